"""Shows each test's figures and result, with a count and the time so far."""

import re
import sys
import time


def main() -> None:
    start, total, done = time.monotonic(), "?", 0
    for line in sys.stdin:
        if running := re.match(r"\[=+\] Running (\d+)", line):
            total = running[1]
        elif ended := re.match(r"\[ +(OK|SKIPPED|FAILED) +\] (\S+).* \(\d+ ms\)$", line):
            done += 1
            minutes, seconds = divmod(int(time.monotonic() - start), 60)
            print(
                f"{minutes}:{seconds:02d} [{done}/{total}] {ended[2]} {ended[1].lower()}",
                flush=True,
            )
        elif line.startswith("[ FIGURES") or (line.strip() and not line.startswith("[")):
            print(line, end="", flush=True)


if __name__ == "__main__":
    main()
