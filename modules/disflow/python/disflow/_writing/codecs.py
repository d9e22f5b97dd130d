"""Which encoder and pixel format hold a clip's look, and the options for their quality."""

from collections.abc import Iterator
from typing import Any

import av

from .._reading.facts import FULL_RANGE, Look
from .._reading.pictures import chroma_step, has_alpha, is_grey

_ENCODERS = {
    ".mp4": ("libx264", "libopenh264", "mpeg4", "libx265"),
    ".mkv": ("mpeg4", "libx264", "ffv1"),
    ".mov": ("mpeg4", "libx264", "prores_ks", "png"),
    ".avi": ("mjpeg", "libx264", "ffv1"),
    ".webm": ("libvpx-vp9",),
}
"""The first that holds the look is taken."""
_WITH_CRF = ("libx26", "libvpx", "libsvtav1", "libaom")
_WIDE_PRIMARIES, _HDR_CURVES = (9, 11, 12), (16, 18)
_QUANTISER, _LAMBDAS_A_STEP = 3, 118


def _encoder_named(name: str) -> Any:
    try:
        codec = av.Codec(name, "w")
    except ValueError:
        return None
    return codec if codec.type == "video" else None


def depth_of(form: av.VideoFormat) -> int:
    return 0 if form.has_palette else min(part.bits for part in form.components)


def _is_usable(form: av.VideoFormat) -> bool:
    """Not one of a GPU, of floats, or of a sensor."""
    return bool(form.components) and not any(
        word in form.name for word in ("f16", "f32", "bayer", "xyz")
    )


def _shortfall(form: av.VideoFormat, look: Look, is_lossless: bool) -> tuple[int, ...]:
    """The less the better. The first three are what would be lost."""
    # Players show little else than YUV, so only a lossless encoder keeps grey and RGB as they are.
    model = look.model if is_lossless else "uyv"
    step = look.chroma_step if look.model == "uyv" else (1, 1) if is_lossless else (2, 2)
    own_model = "bgr" if form.is_rgb or form.has_palette else "grey" if is_grey(form) else "uyv"
    own_step = chroma_step(form)
    return (
        own_model == "grey" and look.model != "grey",
        look.has_alpha and (form.has_palette or not has_alpha(form)),
        max(look.depth - depth_of(form), 0),
        own_model != model,
        own_step[0] > step[0] or own_step[1] > step[1],
        own_step != step,
        form.bits_per_pixel,
        not form.is_planar or form.is_big_endian or form.name.startswith(("yuvj", "nv", "p0")),
    )


def _best_format(codec: Any, look: Look) -> tuple[tuple[int, ...], av.VideoFormat]:
    usual = ("yuv420p", "yuv444p", "yuv444p16le", "gray", "gray16le", "bgr24", "bgra", "rgba64le")
    forms = filter(_is_usable, codec.video_formats or map(av.VideoFormat, usual))
    if codec.name == "libx265":  # it lists alpha, which few builds have
        forms = filter(lambda form: not has_alpha(form), forms)
    is_lossless = (codec.lossless and not codec.lossy) or codec.name == "png"
    ranked = ((_shortfall(form, look, is_lossless), form) for form in forms)
    return min(ranked, key=lambda pair: pair[0], default=((1,), av.VideoFormat("nv12")))


def _holds_tags(name: str, look: Look) -> bool:
    if name == "mjpeg":  # its colours are converted to JPEG's own
        return look.tags.primaries not in _WIDE_PRIMARIES and look.tags.transfer not in _HDR_CURVES
    is_full = look.is_video and look.model != "bgr" and look.tags.range == FULL_RANGE
    return name != "mpeg4" or not (is_full or (look.model == "uyv" and look.chroma_step != (2, 2)))


def choose_encoder(extension: str, name: str | None, look: Look) -> tuple[str, av.VideoFormat]:
    def candidates() -> Iterator[tuple[tuple[int, ...], str, av.VideoFormat]]:
        for candidate in [name] if name else _ENCODERS[extension]:
            if (codec := _encoder_named(candidate)) is not None:
                shortfall, form = _best_format(codec, look)
                losses = [*shortfall[:3], not _holds_tags(candidate, look)]
                # Measurements are stretched unless all their bits fit, and then 10 will do.
                losses[2] = min(losses[2], 1 + (depth_of(form) < 10)) if look.span else losses[2]
                yield tuple(losses), candidate, form

    if not (best := min(candidates(), key=lambda entry: entry[0], default=None)):
        raise ValueError(f"FFmpeg has no encoder {name or _ENCODERS[extension][0]} for video")
    return best[1:]


def options_of(
    name: str, extension: str, quality: float | None, is_footage: bool
) -> dict[str, str]:
    """Footage is kept closer to its source than pictures of flow are."""
    if name.startswith(_WITH_CRF):
        usual = (18 if is_footage else 23) if name.startswith("libx26") else 24
        options = {"crf": f"{usual if quality is None else quality:g}", "b": "0"}
        if name.startswith("libx26"):
            options |= {"preset": "superfast"}
            options |= {"x265-params": "log-level=none"} if name == "libx265" else {}
            options |= {"bf": "0"} if extension == ".avi" else {}
        return options
    if name.endswith("_nvenc"):
        return {"cq": f"{20 if quality is None else quality:g}", "b": "0"}
    step = max(round((_QUANTISER - is_footage) if quality is None else quality), 1)
    return {
        "flags": "+qscale",
        "global_quality": str(step * _LAMBDAS_A_STEP),
        "qmin": str(step),  # PyAV cannot give each frame its quality
        "qmax": str(step),
        # Tables of its own would take a second pass.
        **({"huffman": "default"} if name == "mjpeg" else {}),
    }
