"""On standard error: one line that is redrawn on a terminal, else a line now and then."""

import sys
import time


class Progress:
    def __init__(self, unit: str, is_quiet: bool) -> None:
        self._unit, self._is_quiet = unit, is_quiet
        self._is_terminal = sys.stderr.isatty()
        self._start = time.monotonic()
        self._count = self._width = 0
        self._shown: float | None = None

    def report(self, done: int, total: int) -> None:
        """After each result. total is an estimate, or 0."""
        self._count += 1
        seconds = max(time.monotonic() - self._start, 1e-3)
        is_due = self._shown is None or seconds - self._shown >= (0.2 if self._is_terminal else 5)
        if self._is_quiet or not (is_due or done == total):
            return
        self._shown, rate = seconds, self._count / seconds
        line = f"{done}{f'/{total}' * (done <= total)} {self._unit}, {rate:.1f} a second"
        if done <= total:
            line += ", {}:{:02} left".format(*divmod(int((total - done) / rate), 60))
        if self._is_terminal:
            print(line.ljust(self._width), end="\r", file=sys.stderr, flush=True)
            self._width = len(line)
        else:
            print(line, file=sys.stderr)

    def end_line(self) -> None:
        if self._width > 0:
            print(file=sys.stderr)
            self._width = 0
