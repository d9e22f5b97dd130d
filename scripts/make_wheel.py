"""Packs a built library as a wheel:  make_wheel.py SDIST LIBRARY PLATFORM_TAG FOLDER"""

import sys
import tarfile
from pathlib import Path

from wheel.wheelfile import WheelFile  # type: ignore[import-untyped]

PACKAGE = "/modules/disflow/python/"


def main(sdist: Path, library: Path, platform: str, folder: Path) -> None:
    name = sdist.name.removesuffix(".tar.gz")
    info = f"{name}.dist-info"
    path = folder / f"{name}-py3-none-{platform}.whl"
    with tarfile.open(sdist) as sources, WheelFile(path, "w") as wheel:
        places = {
            f"{name}/PKG-INFO": f"{info}/METADATA",
            f"{name}/LICENSE": f"{info}/licenses/LICENSE",
        }
        for member in sources:
            place = places.get(member.name) or member.name.partition(PACKAGE)[2]
            if place and (file := sources.extractfile(member)):
                wheel.writestr(place, file.read())
        wheel.writestr(f"disflow/{library.name}", library.read_bytes())
        project = sources.extractfile(f"{name}/pyproject.toml")
        assert project is not None
        scripts = project.read().decode().partition("[project.scripts]")[2].partition("\n\n")[0]
        entries = scripts.replace('"', "")
        wheel.writestr(f"{info}/entry_points.txt", f"[console_scripts]{entries}\n")
        wheel.writestr(
            f"{info}/WHEEL",
            f"Wheel-Version: 1.0\nGenerator: disflow\nRoot-Is-Purelib: false\n"
            f"Tag: py3-none-{platform}\n",
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], Path(sys.argv[4]))
