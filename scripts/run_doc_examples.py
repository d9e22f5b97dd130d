"""Runs the examples in Markdown files:  run_doc_examples.py PREFIX FILE...

Each block of C, C++ or Python is run, and each shell line that starts with one of our commands.
They find the inputs that the docs name in their folder.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

import disflow

PYTHON_START = 'import cv2\nfirst, second = cv2.imread("a.png"), cv2.imread("b.png")\n'
CPP_START = "#include <opencv2/disflow.hpp>\n#include <opencv2/opencv.hpp>\n"
CPP_INPUTS = """cv::Mat first = cv::imread("a.png"), second = cv::imread("b.png"), flow;
cv::VideoCapture capture("clip.mp4");
auto use = [](const cv::Mat &) {};
"""
NEEDS_MORE = re.compile(r"--scheduler|video 0 ")  # a cluster, a camera


def write_inputs() -> None:
    noise = np.random.default_rng(1).integers(0, 255, (30, 60, 3), np.uint8)
    texture = cv2.resize(noise, (480, 240), interpolation=cv2.INTER_CUBIC)
    for folder in ("frames", "videos", "truths", "estimates"):
        Path(folder).mkdir()
    for i in range(6):
        cv2.imwrite(f"frames/{i}.png", texture[:, 2 * i : 2 * i + 320])
    for names, offset in ((("a", "left"), 0), (("b", "right"), 3)):
        for name in names:
            cv2.imwrite(f"{name}.png", texture[:, offset : offset + 320])
    cv2.imwrite("mask.png", np.full((240, 320), 255, np.uint8))
    Path("points.csv").write_text("100,80\n")
    cv2.imwrite("occlusions.png", np.zeros((240, 320), np.uint8))
    for name in ("truth.flo", "truths/a.flo", "estimates/a.npy"):
        disflow.write_field(name, np.full((240, 320, 2), (-3, 0)))
    shell("ffmpeg -v error -i frames/%d.png clip.mp4 && cp clip.mp4 videos")


def shell(line: str) -> None:
    subprocess.run(line, shell=True, check=True, stdin=subprocess.DEVNULL)


def run_block(language: str, code: str) -> None:
    if language == "python":
        Path("example.py").write_text(PYTHON_START + code)
        subprocess.run([sys.executable, "example.py"], check=True)
    elif language == "c":
        Path("example.c").write_text(code)
        shell("cc example.c $(pkg-config --cflags --libs disflow) && ./a.out")
    elif language == "cpp":
        body = re.sub(r"#include.*", "", code)
        start = CPP_START + "".join(re.findall(r"#include.*\n", code))
        Path("example.cpp").write_text(f"{start}int main() {{\n{CPP_INPUTS}{body}}}\n")
        shell("c++ example.cpp $(pkg-config --cflags --libs opencv_disflow opencv4) && ./a.out")
    for line in code.splitlines() if language == "sh" else ():
        if re.search(r"(^|\| )disflow", line) and not NEEDS_MORE.search(line):
            shell(line)


def main(prefix: Path, pages: list[Path]) -> None:
    libraries = next(prefix.rglob("libdisflow.so")).parent
    os.environ["PATH"] = f"{prefix / 'bin'}:{os.environ['PATH']}"
    os.environ["PKG_CONFIG_PATH"] = str(libraries / "pkgconfig")
    os.environ["LD_LIBRARY_PATH"] = str(libraries)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs()
        for page in pages:
            for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
                print(f"{page.name}: {code.splitlines()[0]}", flush=True)
                run_block(language, code)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), [Path(name).resolve() for name in sys.argv[2:]])
