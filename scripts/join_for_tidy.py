"""Prints the files for clang-tidy:  join_for_tidy.py BUILD FOLDER SOURCE...

clang-tidy spends some 20 seconds on OpenCV's headers in every file, so the C++ sources of each
target are joined into one, in FOLDER. A compilation database for all of them goes there too.
"""

import json
import re
import shutil
import sys
from collections import defaultdict
from pathlib import Path


def main(build: Path, folder: Path, sources: list[Path]) -> None:
    entries = json.loads((build / "compile_commands.json").read_text())
    targets = defaultdict(list)
    for entry in entries:
        target = re.search(r"CMakeFiles/(\w+)\.dir/\S+\.cpp\.o", entry["command"])
        if target and Path(entry["file"]) in sources:
            targets[target[1]].append(entry)
    folder.mkdir(exist_ok=True)
    joined = []
    for name, members in sorted(targets.items(), key=lambda item: -len(item[1])):
        files = [Path(member["file"]) for member in members]
        whole = folder / name / "joined.cpp"
        whole.parent.mkdir(exist_ok=True)
        configs = (parent / ".clang-tidy" for parent in files[0].parents)
        shutil.copy(next(config for config in configs if config.exists()), whole.parent)
        whole.write_text("".join(f"// {file}\n{file.read_text()}" for file in files))
        includes = "".join(f" -I{parent}" for parent in sorted({file.parent for file in files}))
        command = members[0]["command"].replace(str(files[0]), str(whole)) + includes
        entries.append({**members[0], "file": str(whole), "command": command})
        joined.append(whole)
        sources = [source for source in sources if source not in files]
    (folder / "compile_commands.json").write_text(json.dumps(entries))
    print(*joined, *sources, sep="\n")


if __name__ == "__main__":
    build_folder, output, *names = (Path(argument).resolve() for argument in sys.argv[1:])
    main(build_folder, output, names)
