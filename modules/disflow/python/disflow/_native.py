"""The C library through ctypes, which releases the GIL during each call."""

import ctypes
from ctypes import (
    POINTER,
    Structure,
    c_char,
    c_char_p,
    c_double,
    c_float,
    c_int,
    c_size_t,
    c_ssize_t,
    c_void_p,
)
from pathlib import Path
from typing import Any


class Image(Structure):
    _fields_ = (
        ("data", c_void_p),
        ("width", c_int),
        ("height", c_int),
        ("stride", c_ssize_t),
        ("depth", c_int),
        ("channels", c_int),
    )


class Map(Structure):
    _fields_ = (("data", c_void_p), ("width", c_int), ("height", c_int), ("stride", c_ssize_t))


class Field(Structure):
    _fields_ = (
        ("values", POINTER(c_float)),
        ("width", c_int),
        ("height", c_int),
        ("channels", c_int),
    )


class OptionInfo(Structure):
    _fields_ = (
        ("name", c_char_p),
        ("help", c_char_p),
        ("type", c_int),
        ("min", c_double),
        ("max", c_double),
    )


class Setting(Structure):
    _fields_ = (("name", c_char_p), ("value", c_double))


class Match(Structure):
    _fields_ = (("x", c_float), ("y", c_float), ("residual", c_float), ("found", c_int))


class RawScores(Structure):
    _fields_ = (
        ("mean", c_double),
        ("root_mean_square", c_double),
        ("mean_by_speed", c_double * 3),
        ("above_2", c_double),
        ("above_3", c_double),
        ("pixels", c_size_t),
        ("pixels_by_speed", c_size_t * 3),
        ("missing", c_size_t),
    )


class error(ValueError):
    """A bad argument, setting or file, under cv2's name."""


class UsageError(ValueError):
    """What is asked of the command makes no sense."""


class SettingError(error):
    """A setting that is out of range, or contradicts another."""


library = ctypes.CDLL(str(next(Path(__file__).parent.glob("*disflow.*"))))

_image, _map, _int = POINTER(Image), POINTER(Map), POINTER(c_int)

# These return a status, and take a disflow_error after the arguments listed.
_FALLIBLE: dict[str, tuple[Any, ...]] = {
    "create": (c_int, POINTER(c_void_p)),
    "set_threads": (c_void_p, c_int, c_void_p, c_void_p),
    "set": (c_void_p, c_int, c_double),
    "restore": (c_void_p, POINTER(Setting), c_size_t, c_char_p),
    "load_stereo_preset": (c_void_p, c_int),
    "output_size": (c_void_p, c_int, c_int, _int, _int),
    "calc": (c_void_p, _image, _image, _map, _map),
    "calc_two_way": (c_void_p, _image, _image, _map, _map, _map, _map),
    "calc_with_error": (c_void_p, _image, _image, _map, _map),
    "interpolate": (c_void_p, _image, _image, c_void_p, c_size_t, _map),
    "interpolate_cubic": (c_void_p, _image, _image, c_void_p, c_size_t, _map),
    "stream_push": (c_void_p, _image, _map, _int),
    "open_stream": (c_void_p, _image, c_int, POINTER(c_void_p)),
    "stream_send": (c_void_p, _image, _map),
    "stream_receive": (c_void_p, POINTER(c_double)),
    "open_follower": (c_void_p, _image, POINTER(c_void_p)),
    "follow": (c_void_p, _image, _map, _map, _int),
    "open_mask_follower": (c_void_p, _image, _image, POINTER(c_void_p)),
    "follow_mask": (c_void_p, _image, _map, _int),
    "locate_points": (c_void_p, c_void_p, c_size_t, c_void_p, c_void_p),
    "stereo": (c_void_p, _image, _image, _map),
    "set_mask": (c_void_p, _map),
    "refine": (c_void_p, _image, _image, _map),
    "track_with_error": (
        c_void_p,
        _image,
        _image,
        *[c_void_p] * 2,
        c_size_t,
        c_int,
        *[c_void_p] * 3,
    ),
    "chain": (_map, _map, _map, _map),
    "score": (_map, _map, c_int, _map, POINTER(RawScores)),
    "outlier_share": (_map, _map, c_int, _map, POINTER(c_double)),
    "warp_bilinear": (c_void_p, _image, _map, _map),
    "warp_cubic": (c_void_p, _image, _map, _map),
    "warp_forward": (c_void_p, _image, _map, c_float, c_int, _map, _map),
    "invert": (_map, _map, _map, _map),
    "warp_nearest": (c_void_p, _map, c_int, _map, _map),
    "reverse": (_image, c_int, c_int, _map),
    "write_npy": (c_char_p, _map, c_int, c_int),
    "colorize": (_map, c_float, _map),
    "typical_radius": (_map, POINTER(c_float)),
    "read_field": (c_char_p, POINTER(Field)),
    "write_flo": (c_char_p, _map),
    "write_pfm": (c_char_p, _map, c_int),
    "write_bytes": (c_char_p, c_char_p, c_size_t),
    "encode_kitti": (_map, c_int, _map),
    "decode_kitti": (_map, c_int, _map),
    "check_kitti_png": (c_char_p, c_size_t),
}

# The result, then the arguments.
_PLAIN: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "destroy": (None, c_void_p),
    "release_memory": (None, c_void_p),
    "stream_reset": (None, c_void_p),
    "stream_is_due": (c_int, c_void_p),
    "stream_depth": (c_int, c_void_p),
    "close_stream": (None, c_void_p),
    "close_follower": (None, c_void_p),
    "close_mask_follower": (None, c_void_p),
    "instruction_set": (c_char_p, c_void_p),
    "memory_used": (c_size_t, c_void_p),
    "match_quality": (c_double, c_void_p),
    "step_seconds": (c_double, c_void_p, c_int, c_int),
    "get": (c_double, c_void_p, c_int),
    "is_set": (c_int, c_void_p, c_int),
    "get_preset": (c_int, c_void_p),
    "is_basic_option": (c_int, c_int),
    "describe_option": (POINTER(OptionInfo), c_int),
    "free_field": (None, POINTER(Field)),
}

for _name, _arguments in _FALLIBLE.items():
    getattr(library, f"disflow_{_name}").argtypes = (*_arguments, c_char_p)
for _name, _signature in _PLAIN.items():
    getattr(library, f"disflow_{_name}").restype = _signature[0]
    getattr(library, f"disflow_{_name}").argtypes = _signature[1:]

Message = c_char * 512
_EXCEPTIONS: dict[int, type[Exception]] = {2: SettingError, 4: MemoryError, 5: OSError}


def call(function: Any, *arguments: object) -> None:
    """Calls a function that returns a status, and raises what it reports."""
    cause = Message()
    status = function(*arguments, cause)
    if status != 0:
        raise _EXCEPTIONS.get(status, error)(cause.value.decode(errors="replace"))


def _list_options() -> dict[str, int]:
    options: dict[str, int] = {}
    while info := library.disflow_describe_option(len(options)):
        options[info.contents.name.decode()] = len(options)
    return options


OPTIONS = _list_options()
