"""The limits on frames, checked from headers before anything is decoded."""

from .._native import error

MIN_SIDE, MAX_SIDE, MAX_PIXELS = 12, 32768, 1 << 28


class TooLarge(error):
    """No damage, though it may be found where damage is."""


def require_frame_size(width: int, height: int, will_be_scaled: bool = False) -> None:
    """A frame that will be scaled first may have four times the pixels."""
    side, pixels = (1 << 20, 4 * MAX_PIXELS) if will_be_scaled else (MAX_SIDE, MAX_PIXELS)
    if max(width, height) > side or width * height > pixels:
        raise TooLarge(
            f"a frame of {width}x{height} is too large: the limit is {side} a side and {pixels} "
            "pixels"
        )
