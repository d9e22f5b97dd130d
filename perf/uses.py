"""The tables of what people do with flow."""

from results import Results
from tables import Row, pick, table


def _leads(results: Results, test: str) -> list[Row]:
    return [[*case, f["ms"], f["peer_ms"], f["speed_up"]] for case, f in results.all(test).items()]


def uses(results: Results) -> list[str]:
    return [
        table(
            "Tracking points",
            "Up to 500 corners of each real pair, by `calcOpticalFlowPyrLK` at its defaults. The "
            "error is the geometric mean of the pairs' medians.",
            "tracker | error, px | found within 1 px, % | of the found, over 3 px off, %",
            pick(results, "Tracking.error", ("disflow", "PyrLK"), "error right wrong"),
        ),
        table(
            "Time to track points",
            "Milliseconds on one thread, with the pyramids.",
            "points | size | ours | PyrLK | speed-up",
            _leads(results, "TrackingTime.lead"),
        ),
        table(
            "Time to warp",
            "Milliseconds on one thread, beside building the map and calling `cv::remap`. Features "
            "are 21 floats a pixel; labels are 32-bit, and take the nearest pixel.",
            "image | size | ours | remap | speed-up",
            _leads(results, "Warping.lead"),
        ),
        table(
            "In-between frames",
            "PSNR in dB against up to 30 frames that were dropped from each of OpenCV's sample "
            "videos. The half warp moves both frames half way by OpenCV's MEDIUM, and blends them.",
            "video | `interpolate` | plain blend | half warp | our milliseconds",
            pick(
                results,
                "Between.droppedFrames",
                ("vtest", "Megamind", "tree"),
                "ours blend half_warp ms",
            ),
        ),
    ]
