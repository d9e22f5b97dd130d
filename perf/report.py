"""Markdown tables and plots from the benchmark's XML:  report.py RESULTS.xml FOLDER"""

import sys
from pathlib import Path

import plots
from plots import BASELINES, OPENCV, POINTS, PRESETS
from results import Results
from tables import Row, pick, table
from uses import uses

OURS = PRESETS + POINTS
STEPS = ("pyramid", "search", "densify", "refine", "filter", "upscale")
SINTEL, KITTI, VGA, FULL_HD = "1024x436", "1242x375", "640x480", "1920x1080"

# As printed in the paper.
PAPER_MS = {SINTEL: (1.65, 3.32, 97.8, 1925), VGA: (0.93, 2.35, 70.3, 1280)}
PAPER_THREADS = dict(zip(POINTS, (1.29, 1.75, 2.15, 3.70), strict=True))
PAPER_MEGABYTES = dict(
    zip(
        (*POINTS, "farneback", "pcaflow", "deepflow"),
        (35.52, 35.56, 100.1, 311.9, 43.31, 1216, 6851),
        strict=True,
    )
)
PAPER_LEVEL_MS = {5: 0.23, 4: 0.65, 3: 2.26}
PAPER_SINTEL = [
    ("DIS-Fast (point 2)", 10.13, 2.17, 5.93, 59.70),
    ("PCA-Flow", 8.65, 1.96, 4.52, 51.84),
    ("DeepFlow", 7.21, 1.28, 4.11, 44.12),
]
PAPER_KITTI = [
    ("DIS-Fast (point 2)", 38.58, 46.21, 7.8, 14.4),
    ("PCA-Flow", 15.67, 24.59, 2.7, 6.2),
    ("DeepFlow", 7.22, 17.79, 1.5, 5.8),
]
PAPER_SPARSE = [
    ("NN", 32.06, 13.64, 53.77, 101.00),
    ("DIS without densification", 7.76, 2.16, 8.65, 37.94),
    ("DIS", 4.16, 0.84, 4.98, 23.09),
    ("DeepMatching", 3.60, 1.27, 3.91, 16.49),
]


def run_times(results: Results) -> str:
    rows: list[Row] = []
    for size in (SINTEL, KITTI, VGA, FULL_HD):
        paper = dict(zip(POINTS, PAPER_MS.get(size, ()), strict=False))
        for name in OURS:
            speed, steps = (
                results.get("Speed.calc", name, size),
                results.get("Steps.breakDown", name, size),
            )
            core = speed["ms"] * (1 - steps["pyramid"] / steps["ms"])
            if "median" in speed:
                rows.append(
                    [
                        name,
                        size,
                        speed["ms"],
                        core,
                        speed["peer_ms"],
                        speed["speed_up"],
                        paper.get(name, ""),
                    ]
                )
    note = (
        "Milliseconds on one thread. The peer is OpenCV's DIS: its preset of that name, or set "
        "like the paper's point. For `accurate` it is DeepFlow. The speed-up is the quotient of "
        "the two times. The paper's times leave out preprocessing."
    )
    return table(
        "Run time",
        note,
        "method | size | whole call | without the pyramid | peer | speed-up | paper",
        rows,
    )


def headline(results: Results) -> str:
    tests = results.all("Headline.errorOverOpenCv")
    counts = next(iter(tests.values()), dict[str, float]())
    sets = [key.removeprefix("pairs_") for key in counts if key.startswith("pairs_")]
    keys = " ".join(["ratio", *(f"ratio_{name}" for name in sets), "worst"])
    note = (
        "Our mean end-point error over that of OpenCV's preset of the same name, or of its MEDIUM "
        "for `accurate`. Each pair is taken upright, turned and transposed; the figures are "
        "geometric means over a set's pairs, whose number is in brackets, and then over the sets."
    )
    columns = [f"{name} ({counts[f'pairs_{name}']:.0f})" for name in sets]
    return table(
        "Error beside OpenCV",
        note,
        " | ".join(["method", "all", *columns, "worst pair"]),
        pick(results, "Headline.errorOverOpenCv", [name for (name,) in tests], keys),
    )


def loops(results: Results) -> str:
    note = (
        "Each call follows a decoder, writes a new result, and has that read. The peer is OpenCV's "
        "preset of the same name, or its `calcOpticalFlowPyrLK`. `all_threads` is OpenCV's "
        "default. `avx2` is the same, with our instruction set capped and OpenCV's not."
    )
    rows: list[Row] = [
        [*case, f"{f['threads']:.0f}", f["ms"], f["peer_ms"], f["speed_up"]]
        for case, f in results.all("Loop.decoded").items()
    ]
    return table(
        "In a real loop", note, "method | way | threads | milliseconds | peer | speed-up", rows
    )


def leads(results: Results) -> str:
    caps = ("avx2", "sse4", "scalar")
    rows: list[Row] = [
        [
            name,
            *(results.get("Sets.lead", name, cap)["speed_up"] for cap in caps),
            *(results.get("Colour.lead", name, size)["speed_up"] for size in (SINTEL, FULL_HD)),
        ]
        for name in PRESETS
    ]
    note = (
        f"Speed-up over OpenCV's preset at {SINTEL} with each set below the CPU's own; OpenCV is "
        "not capped. On BGR frames it is timed with `cvtColor`."
    )
    return table(
        "Lead by instruction set", note, f"preset | {' | '.join(caps)} | BGR | BGR, {FULL_HD}", rows
    )


def times_by_scene(results: Results) -> str:
    rows: list[Row] = [
        [
            name,
            *(
                results.get("Scenes.calc", name, kind)["ms"]
                for kind in ("still", "moving", "flicker")
            ),
        ]
        for name in PRESETS
    ]
    note = (
        f"Milliseconds on one thread, for generated frames of {SINTEL} with noise and with texture "
        "everywhere. In front of the still camera, a ninth of the frame moves."
    )
    return table(
        "Time by scene", note, "preset | still camera | all moves | all moves and flickers", rows
    )


def break_down(results: Results) -> list[str]:
    figures = results.get("Steps.breakDown", "paper-2", SINTEL)
    levels: list[Row] = [
        [
            str(level),
            *(figures[f"{step}{level}"] for step in STEPS[1:4]),
            sum(figures[f"{step}{level}"] for step in STEPS[1:4]),
            paper,
        ]
        for level, paper in PAPER_LEVEL_MS.items()
        if "median" in figures
    ]
    shares: list[Row] = []
    for name in OURS:
        steps = results.get("Steps.breakDown", name, SINTEL)
        total = sum(steps[step] for step in STEPS)
        floor = (
            results.get("Floor.memory", SINTEL)["ms"]
            / results.get("Speed.calc", name, SINTEL)["ms"]
        )
        shares.append([name, *(100 * steps[step] / total for step in STEPS), 100 * floor])
    return [
        table(
            "Time by step",
            f"Percent of a call at {SINTEL}. Where a flow is refined or filtered, that step also "
            "writes the output. The last column is what it takes just to read both frames and "
            "write a flow.",
            f"method | {' | '.join(STEPS)} | memory floor",
            shares,
        ),
        table(
            "Time by level",
            "Milliseconds, for point 2. On level 3 the paper has 0.83, 0.14 and 1.29 for the "
            "three steps.",
            "level | search | densify | refine | sum | paper",
            levels,
        ),
    ]


def scaling(results: Results) -> list[str]:
    def per_pixel(name: str, key: str) -> float:
        return (
            results.get("Steps.breakDown", name, "3840x2160")[key]
            / results.get("Steps.breakDown", name, SINTEL)[key]
            * (1024 * 436)
            / (3840 * 2160)
        )

    threads: list[Row] = [
        [name, size, f["speed_up"], PAPER_THREADS.get(name, "")]
        for (name, size), f in results.all("Threads.two").items()
    ]
    memory: list[Row] = [
        [
            name,
            *(results.get("Memory.peak", name, size)["peak_mib"] for size in (SINTEL, FULL_HD)),
            results.get("Steps.breakDown", name, FULL_HD)["working_mib"],
            PAPER_MEGABYTES.get(name, ""),
        ]
        for name in (*OURS, *OPENCV, *BASELINES)
        if results.get("Memory.peak", name, SINTEL)
    ]
    ways: list[Row] = [
        [
            name,
            results.get("Use.objectPerPair", name, SINTEL)["speed_up"],
            results.get("Use.stream", name, SINTEL)["speed_up"],
            per_pixel(name, "ms"),
            per_pixel(name, "working_mib"),
        ]
        for name in PRESETS
    ]
    return [
        table(
            "Threads",
            "The speed-up of two threads over one. The paper's is of four cores.",
            "method | size | speed-up | paper",
            threads,
        ),
        table(
            "Eight cores, simulated",
            "The speed-up over one thread. This is a simulation, and an upper bound: the tasks of "
            "each step run in turn, and count as if they had shared the work evenly, plus 2 µs to "
            "hand it over. It knows nothing of memory bandwidth.",
            f"preset | {SINTEL} | {FULL_HD}",
            [
                [
                    name,
                    *(
                        results.get("Simulated.eightCores", name, size)["speed_up"]
                        for size in (SINTEL, FULL_HD)
                    ),
                ]
                for name in PRESETS
            ],
        ),
        table(
            "Video",
            f"A stream with a depth, at {SINTEL}. The last column is a simulation: eight "
            "threads run on the cores that there are, and their CPU time counts as evenly shared.",
            "preset | one thread, over `calc` | two, over two processes "
            "| eight cores, over `calc` on one",
            [
                [
                    name,
                    *(
                        results.get(f"Streams.{test}", name, SINTEL)["speed_up"]
                        for test in ("overCalc", "overTwoProcesses", "eightCoresSimulated")
                    ),
                ]
                for name in PRESETS
            ],
        ),
        table(
            "Memory",
            "MiB: how far the resident set grows in a first call, less the flow, and what the "
            "context holds. The paper gives the whole process, in MB.",
            f"method | peak, {SINTEL} | peak, {FULL_HD} | held, {FULL_HD} | paper",
            memory,
        ),
        table(
            "Ways of use",
            "The first column makes a new object for each pair, on both sides. The last two give "
            f"the time and memory of a pixel at 3840x2160, over those of a pixel at {SINTEL}.",
            "preset | new object per pair, speed-up over OpenCV's "
            "| `calcNext`, speed-up over `calc` "
            "| 4K time | 4K memory",
            ways,
        ),
    ]


def errors(results: Results) -> list[str]:
    methods = (*OURS, *OPENCV, *BASELINES)
    extensions = [name for (name,) in results.all("Sintel.error") if name.startswith("paper-3")]
    ranges = "EPE all | s0-10 | s10-40 | s40+"
    return [
        table(
            "Sintel",
            "The final pass, in pixels. The paper's rows are of the test set. The plot at the end "
            "sets these errors against time.",
            f"method | {ranges}",
            pick(results, "Sintel.error", methods, "epe s0_10 s10_40 s40"),
            PAPER_SINTEL,
        ),
        table(
            "KITTI",
            "Out is the percentage above 3 px. Only some pairs have a truth for all pixels. The "
            "paper's rows are of the test set.",
            "method | Out-Noc | Out-All | Avg-Noc | Avg-All",
            pick(results, "Kitti.error", methods, "above_3 above_3_all epe epe_all"),
            PAPER_KITTI,
        ),
        table(
            "Middlebury",
            "In pixels.",
            "method | EPE",
            pick(results, "Middlebury.error", methods, "epe"),
        ),
        table(
            "Sparse correspondences",
            "Points 80 px apart on Sintel: exhaustive NCC (`nn`), pyramidal LK, and point 3 "
            "without densification (`alone`) and with it.",
            f"method | {ranges}",
            pick(
                results, "Sparse.error", ("nn", "lk", "alone", "densified"), "epe s0_10 s10_40 s40"
            ),
            PAPER_SPARSE,
        ),
        table(
            "Extensions",
            "On Sintel. Norm 1 is L1, and 2 is Huber. Times are medians over all its pairs, not "
            "over the six of the run-time table.",
            "method | EPE all | ms",
            pick(results, "Sintel.error", extensions, "epe ms"),
        ),
        table(
            "High frame rate",
            "From frame 0 to frame n of Sintel: point 3 chained through every frame, against "
            "DeepFlow on the two ends. Without Sintel's mask, a pixel whose true match differs "
            "by over 12 levels counts as hidden.",
            "n | chained EPE | DeepFlow EPE | chained s40+ | DeepFlow s40+ | chained ms | "
            "DeepFlow ms",
            pick(
                results,
                "FrameRate.error",
                [n for (n,) in results.all("FrameRate.error")],
                "epe peer_epe s40 peer_s40 ms peer_ms",
            ),
        ),
        table(
            "Stereo",
            "Middlebury at quarter size, not occluded. BM and SGBM (3-way) get the true range "
            "and padded frames, and their holes are filled from the left. The time is a median "
            "over the scenes, and the speed-up is that of their sum.",
            "method | mean error | % above 2 px | ms | speed-up over SGBM",
            pick(results, "Stereo.error", (*OURS, "bm", "sgbm"), "epe above_2 ms speed_up"),
        ),
        table(
            "Occlusion and confidence",
            "On Sintel; precision and recall on the pairs that have an occlusion mask. "
            "The time is that of both directions, with occlusion and confidence.",
            "preset | precision | recall | EPE all | EPE of the confident half | ms",
            pick(results, "Confidence.quality", PRESETS, "precision recall epe epe_confident ms"),
        ),
    ]


def main(xml: Path, folder: Path) -> None:
    results = Results(xml)
    about = results.about
    parts = [
        "# Benchmark results\n"
        f"\nWritten by `./run bench`, on {about['instruction_set']} beside OpenCV "
        f"{about['cv_version']}, timing {about['frames']} frames.\n"
        "Errors come from a sample of the training sets, so they are not benchmark scores. The "
        "paper's figures come from the full sets and another CPU, a Core i7 3770K.\n",
        headline(results),
        loops(results),
        run_times(results),
        leads(results),
        times_by_scene(results),
        *break_down(results),
        *scaling(results),
        *uses(results),
        *errors(results),
    ]
    if results.all("Sintel.error") and results.all("Kitti.error"):
        plots.error_against_time(results, folder / "error-time.png")
        plots.sweep(results, folder / "sweep.png")
        parts.append(
            "## Error against time\n"
            "\nThe dotted baselines also run on frames 2, 4 and 8 times smaller.\n"
            "\n"
            "![Error against time](error-time.png)\n"
        )
        parts.append(
            "## Parameter sweep\n"
            "\nOn Sintel, around level 2, 8 iterations, patch size 8 and overlap 0.3.\n"
            "\n"
            "![Parameter sweep](sweep.png)\n"
        )
    (folder / "results.md").write_text("\n".join(parts))
    print(f"Wrote {folder / 'results.md'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
