"""Plots of error against time."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from results import Figures, Results

PRESETS = ("ultrafast", "fast", "medium", "accurate")
POINTS = ("paper-1", "paper-2", "paper-3", "paper-4")
OPENCV = ("opencv-ultrafast", "opencv-fast", "opencv-medium")
BASELINES = {
    "farneback": "Farneback",
    "lk": "pyramidal LK",
    "pcaflow": "PCAFlow",
    "deepflow": "DeepFlow",
}
SWEPT = ("finest_scale", "gradient_descent_iterations", "patch_size", "patch_overlap")


def _curve(axes: Axes, label: str, points: dict[str, Figures], style: str) -> None:
    """Each point is annotated with its key."""
    axes.plot(
        [p["ms"] for p in points.values()],
        [p["epe"] for p in points.values()],
        style,
        label=label,
        markersize=4,
    )
    for note, point in points.items():
        axes.annotate(
            note.strip(),
            (point["ms"], point["epe"]),
            xytext=(3, 3),
            textcoords="offset points",
            fontsize=7,
        )
    axes.set(xscale="log", xlabel="time per pair, ms", ylabel="mean end-point error, px")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)


def error_against_time(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    for axes, (test, title) in zip(
        figure.subplots(1, 2),
        [("Sintel.error", "Sintel, final"), ("Kitti.error", "KITTI, not occluded")],
        strict=True,
    ):
        for label, names in [
            ("disflow", PRESETS),
            ("disflow, paper's points", POINTS),
            ("OpenCV's DIS", OPENCV),
        ]:
            _curve(
                axes, label, {name.split("-")[-1]: results.get(test, name) for name in names}, "o-"
            )
        for base, label in BASELINES.items():
            names = (f"{base}/8", f"{base}/4", f"{base}/2", base)
            _curve(
                axes,
                label,
                {" " * i: results.get(test, name) for i, name in enumerate(names)},
                "x:",
            )
        axes.set(title=title, yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("{x:g}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", fontsize=8)
    figure.savefig(path, dpi=90)


def sweep(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    for axes, setting in zip(figure.subplots(2, 2).flat, SWEPT, strict=True):
        for label, iterations in [("refined", 16), ("unrefined", 0)]:
            marker = f"refinement_iterations={iterations}+{setting}="
            points = {
                name.split("=")[-1]: figures
                for (name,), figures in results.all("Sintel.error").items()
                if marker in name
            }
            _curve(axes, label, points, "o-")
        axes.set_title(setting)
    axes.legend()
    figure.savefig(path, dpi=90)
