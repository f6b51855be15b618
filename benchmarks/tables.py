"""The benchmarks' results, as Markdown tables."""

import os
import platform
import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]

    def __str__(self):
        heading, *rows = (f"| {' | '.join(cells)} |".replace("  ", " ") for cells in (self.headings, *self.rows))
        return "\n".join([heading, "|---" * len(self.headings) + "|", *rows]) + "\n"

    def replacing_in(self, page):
        """The page's text, with this table in place of the one whose first two headings are the same."""
        start = re.escape(f"| {self.headings[0]} | {self.headings[1]} |")
        text, count = re.subn(rf"(?m)^{start}.*\n(\|.*\n)+", lambda _: str(self), page)
        if count != 1:
            raise ValueError(f"The page has {count} tables that start with {self.headings[:2]}, and needs one.")
        return text


def hardware():
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    name = processor[1] if processor else platform.machine()
    return f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def figure(value, digits=2):
    return f"{float(f'{value:.{digits}g}'):,g}"


def duration(seconds):
    return f"{figure(1000 * seconds)} ms" if seconds < 0.995 else f"{figure(seconds)} s"


def size(megabytes):
    return f"{figure(megabytes)} MB" if megabytes < 995 else f"{figure(megabytes / 1000)} GB"


def beside(seconds, baseline):
    return f"{duration(seconds)} ({figure(seconds / baseline)}×)"


def print_markdown(headings, rows):
    print(Table(headings, rows), flush=True)


def print_times(rows):
    """Rows are (work, seconds, baseline's name, baseline's seconds)."""
    print(hardware(), end="\n\n")
    cells = [[work, beside(seconds, other), baseline, duration(other)] for work, seconds, baseline, other in rows]
    print_markdown(["Work", "Time", "Baseline", "Its time"], cells)
