"""Each command's operands and flags."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .._writing.names import FLOW_FORMATS
from . import values


class Flag(NamedTuple):
    name: str
    value: str
    """Its name in the help; empty for a switch."""
    help: str
    parse: Callable[[str], Any] = Path
    choices: tuple[str, ...] | None = None


class Command(NamedTuple):
    module: str
    operands: str
    summary: str
    flags: list[Flag]
    preset: str | None = None
    """None if it computes no flow."""


def _output(text: str, value: str = "FILE") -> Flag:
    return Flag("output", value, text, values.output_name)


def _also(name: str, text: str) -> Flag:
    return Flag(name, "FILE", f"also {text}", values.output_file)


_CHANNEL = Flag("channel", "N", "of a TIFF that has several, counted from 0", values.index)
_MASK = Flag("mask", "IMAGE", "leave out its black or transparent pixels")
_DTYPE = Flag(
    "dtype", "NAME", "of .npy files: float32 (default) or float16", str, ("float32", "float16")
)
_NO_LEGEND = Flag("no-legend", "", "leave the legend out of pictures")
_RESULT = [
    Flag("kitti", "", "write .png as KITTI's 16-bit values, not as a picture"),
    _DTYPE,
    Flag("scale", "PX", "motion or disparity of the strongest colour", values.positive),
    _NO_LEGEND,
]
_CLIP = [
    Flag("size", "WxH|N", "scale frames to this size, or to this shorter side, first", values.size),
    _CHANNEL,
    Flag("codec", "NAME", "FFmpeg's encoder for a video (default for .mp4: H.264)", str),
    Flag(
        "quality",
        "Q",
        "the encoder's CRF, or else its quantiser; lower is better",
        values.not_negative,
    ),
    Flag("frames", "N", "stop after N frames of the input", values.count),
    Flag("restart", "", "replace what an earlier run wrote"),
    Flag("quiet", "", "show no progress"),
]
_CUTS = Flag("cuts", "FILE", "the frames that start a new scene, or none (default: detect them)")
_VIDEO = "a .mp4, .mkv, .mov, .avi or .webm video"

COMMANDS = {
    "flow": Command(
        "pairs",
        "A B",
        "Compute the flow from image A to image B.",
        [
            _output(".flo, .pfm or .npy for the values; .png, .jpg, ... for a picture"),
            _CHANNEL,
            _MASK,
            Flag(
                "quality", "", "print how well the frames matched, from 0 to 1; a cut is below 0.15"
            ),
            Flag("initial", "FILE", "a flow to try as a start"),
            _also("backward", "write the flow from B to A"),
            _also("occlusion", "write an image, white where A is hidden in B"),
            _also("confidence", "write the confidence, as .pfm, .npy or an image"),
            _also("expected-error", "write, as .pfm or .npy, a bound in px on nine errors in ten"),
            *_RESULT,
        ],
        "fast",
    ),
    "video": Command(
        "video",
        "INPUT",
        "Compute the flow between successive frames.\n"
        "INPUT is a video, a TIFF stack, a folder of images, a pattern such as frame_%04d.png,\n"
        "- for a pipe, or a camera's number. An interrupted run resumes when it is started again.\n"
        "Ctrl-C ends a camera's recording.",
        [
            _output(f"a folder for flow files, or {_VIDEO}", "PATH"),
            Flag(
                "format",
                "NAME",
                "in a folder: flo (default), pfm, kitti, npy, jpg or picture",
                str,
                tuple(FLOW_FORMATS),
            ),
            Flag(
                "bound",
                "PX",
                "motion that is white in jpg; its negative is black (default: 32)",
                values.positive,
            ),
            _DTYPE,
            Flag("step", "N", "flow from each frame n to n + N (default: 1)", values.count),
            _MASK,
            _also("cuts", "list the frames that start a new scene, counted from 0"),
            Flag("arrows", "", "draw arrows on the frames, instead of colours"),
            Flag(
                "scale",
                "PX",
                "motion of the strongest colour (default: from a dozen pairs)",
                values.positive,
            ),
            _NO_LEGEND,
            *_CLIP,
        ],
        "fast",
    ),
    "follow": Command(
        "follow",
        "INPUT",
        "Carry a mask, a picture or points through a clip.\n"
        "They lie on its first frame, or on that of --start. What is hidden is found again when\n"
        "it comes back, and a cut ends the run. INPUT is as for 'disflow video'.",
        [
            _output(f"a folder for images, {_VIDEO}, or a .csv of points", "PATH"),
            Flag("mask", "IMAGE", "carry this mask, whose values are labels; black is none"),
            Flag("picture", "IMAGE", "carry this picture, but for its transparent parts"),
            Flag("points", "FILE", "carry these points: x,y on each line"),
            Flag(
                "start", "N", "they lie on frame N, counted from 0; follow both ways", values.index
            ),
            Flag("ignore", "IMAGE", "leave its black or transparent pixels out of the matching"),
            _CUTS,
            *_CLIP,
        ],
        "medium",
    ),
    "slow": Command(
        "slow",
        "INPUT",
        "Slow a video down, or raise its frame rate.\n"
        "New frames are made between the old ones, and cuts stay sharp. The sound is kept if the\n"
        "length stays. INPUT is as for 'disflow video'.",
        [
            _output(f"{_VIDEO}, or a folder for images", "PATH"),
            Flag("factor", "N", "make it N times as long", values.ratio),
            Flag(
                "fps",
                "RATE",
                "frames a second, such as 60 or 30000/1001 (default: the input's)",
                values.ratio,
            ),
            Flag("skip-repeats", "", "spread the motion over frames that are shown 2 to 4 times"),
            _CUTS,
            *_CLIP,
        ],
        "medium",
    ),
    "stereo": Command(
        "pairs",
        "LEFT RIGHT",
        "Compute the disparity of a rectified pair.",
        [
            _output(".pfm or .npy for the values; .png, .jpg, ... for a picture"),
            _CHANNEL,
            _MASK,
            *_RESULT,
        ],
        "medium",
    ),
    "show": Command(
        "pairs",
        "FILE",
        "Paint a flow or disparity file, or convert it.\nFILE is .flo, PFM, .npy or KITTI's PNG.",
        [_output("a picture (default: FILE.png); or .flo, .pfm or .npy"), *_RESULT],
    ),
    "eval": Command(
        "evaluate",
        "FILE TRUTH",
        "Measure the error of a flow or disparity file, or of a folder of them.\n"
        "In folders, files pair up by their names, and 'all' is over all pixels.\n"
        "Against KITTI's flow_noc, 'EPE all' is Avg-Noc and 'Out >3px' is Out-Noc; against\n"
        "flow_occ, they are Avg-All and Out-All. 'Fl' is KITTI 2015's share above both 3 px and\n"
        "5%. 'missing' counts pixels with a truth but no estimate.",
        [
            Flag("mask", "IMAGE", "count only its white pixels; may be a folder of PNG files"),
            Flag("exclude", "IMAGE", "leave out its white pixels, such as Sintel's occlusions"),
            Flag("json", "", "print JSON"),
        ],
    ),
}
