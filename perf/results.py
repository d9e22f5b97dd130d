"""The XML that opencv_perf_disflow writes."""

import math
import re
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

Figures = defaultdict[str, float]
"""A test's properties, with its median as "ms". What was not measured is NaN."""


class Results:
    def __init__(self, path: Path) -> None:
        root = ElementTree.parse(path).getroot()
        self.about: dict[str, str] = dict(root.attrib)
        self._tests: dict[str, dict[tuple[str, ...], Figures]] = defaultdict(dict)
        for case in root.iter("testcase"):
            figures = self._nothing()
            for item in case.iter("property"):
                figures[item.attrib["name"]] = float(item.attrib["value"])
            if "median" in figures:
                figures["ms"] = 1e3 * figures["median"] / figures["frequency"]
                test = (
                    f"{case.attrib['classname'].split('/')[-1]}.{case.attrib['name'].split('/')[0]}"
                )
                parameters = tuple(re.findall(r'[^"(), ]+', case.get("value_param", "")))
                self._tests[test].setdefault(parameters, figures)

    @staticmethod
    def _nothing() -> Figures:
        return defaultdict(lambda: math.nan)

    def get(self, test: str, *parameters: str) -> Figures:
        return self._tests[test].get(parameters, self._nothing())

    def all(self, test: str) -> dict[tuple[str, ...], Figures]:
        return self._tests[test]
