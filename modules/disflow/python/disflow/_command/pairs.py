"""flow, stereo and show: one result each."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from .._arrays import Bytes, Floats
from .._context import Context
from .._fields import read_field, write_field
from .._flow import DISOpticalFlow
from .._jobs.files import check_outputs
from .._native import UsageError
from .._reading.images import read_image
from .._reading.masks import read_mask
from .._reading.shaping import Frame, with_channels
from .._stereo import DISStereo
from .._writing.images import format_of_image, write_image
from .._writing.pictures import disparity_picture, flow_picture
from .arguments import configured
from .values import output_file


def _holds_floats(path: Path) -> bool:
    return path.suffix.lower() in (".pfm", ".npy")


def _holds_values(path: Path, arguments: Namespace) -> bool:
    return _holds_floats(path) or path.suffix.lower() == ".flo" or arguments.kitti


def _write_values(path: Path, field: Floats, arguments: Namespace) -> None:
    is_half = arguments.dtype == "float16" and path.suffix.lower() == ".npy"
    write_field(path, field, np.float16 if is_half else np.float32)


def _write_result(path: Path, field: Floats, arguments: Namespace) -> None:
    if _holds_values(path, arguments):
        _write_values(path, field, arguments)
    else:
        paint = flow_picture if field.ndim == 3 else disparity_picture
        write_image(path, paint(field, arguments.scale, not arguments.no_legend))


def _read_inputs(arguments: Namespace, method: Context) -> tuple[Frame, Frame, Bytes | None]:
    first, second = (
        read_image(path, arguments.channel, will_be_scaled=False) for path in arguments.operands
    )
    if first.ndim != second.ndim:
        color = bool(method.get_option("use_color"))
        first, second = with_channels(first, color), with_channels(second, color)
    return first, second, read_mask(arguments.mask) if arguments.mask else None


def _check_flow(arguments: Namespace, output: Path) -> None:
    """Before anything is written."""
    extras = [
        arguments.backward,
        arguments.occlusion,
        arguments.confidence,
        arguments.expected_error,
    ]
    if arguments.initial and any(extras):
        raise UsageError(
            "--initial does not go with --backward, --occlusion, --confidence or --expected-error"
        )
    if arguments.expected_error and not _holds_floats(arguments.expected_error):
        raise UsageError("--expected-error writes pixels as floats: name a .pfm or .npy file")
    check_outputs([output, *extras], [*arguments.operands, arguments.initial, arguments.mask])
    images = [p for p in (output, arguments.backward) if p and not _holds_values(p, arguments)]
    images += [p for p in [arguments.confidence] if p and not _holds_floats(p)]
    for path in filter(None, [*images, arguments.occlusion]):
        format_of_image(path)


def run_flow(arguments: Namespace) -> int:
    _check_flow(arguments, output := output_file(arguments.output))
    method = configured(DISOpticalFlow, arguments)
    first, second, mask = _read_inputs(arguments, method)
    flow = read_field(arguments.initial) if arguments.initial else None
    if flow is not None and flow.shape != (*first.shape[:2], 2):
        size = f"{first.shape[1]}x{first.shape[0]}"
        raise ValueError(f"{arguments.initial} is not a flow of the frames' size, {size}")
    bounds = both = None
    if arguments.expected_error:
        flow, bounds = method.calc_with_error(first, second, mask=mask)
    if arguments.backward or arguments.occlusion or arguments.confidence:
        flow = (both := method.calc_two_way(first, second, mask=mask)).forward
    if flow is None or arguments.initial:
        flow = method._calc_from(first, second, flow, mask)
    _write_result(output, flow, arguments)
    if arguments.quality:
        print(f"{method.match_quality:.3f}")
    if bounds is not None:
        _write_values(arguments.expected_error, bounds, arguments)
    if both and arguments.backward:
        _write_result(arguments.backward, both.backward, arguments)
    if both and arguments.occlusion:
        write_image(arguments.occlusion, both.occlusion)
    if both and arguments.confidence and _holds_floats(arguments.confidence):
        _write_values(arguments.confidence, both.confidence, arguments)
    elif both and arguments.confidence:
        write_image(arguments.confidence, np.rint(both.confidence * 255).astype(np.uint8))
    return 0


def run_stereo(arguments: Namespace) -> int:
    check_outputs([output := output_file(arguments.output)], [*arguments.operands, arguments.mask])
    matcher = configured(DISStereo, arguments)
    left, right, mask = _read_inputs(arguments, matcher)
    _write_result(output, matcher.computeFloat(left, right, mask=mask), arguments)
    return 0


def run_show(arguments: Namespace) -> int:
    (field,) = arguments.operands
    check_outputs([output := output_file(arguments.output or f"{field}.png")], [field])
    _write_result(output, read_field(field), arguments)
    if arguments.output is None:
        print(f"wrote {output}")
    return 0
