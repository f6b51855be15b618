"""The benchmarks' results, as Markdown tables."""

import os
import platform
import re
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Measurement


@dataclass(frozen=True)
class Row:
    by: str
    measurement: Measurement
    accuracy: str = ""


@dataclass(frozen=True)
class Contest:
    """Our row, and those of its peers or baselines."""

    work: str
    ours: Row
    others: list[Row]
    target: str = ""
    is_met: bool = True


def hardware():
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    name = processor[1] if processor else platform.machine()
    return f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def figure(value, digits=2):
    return f"{float(f'{value:.{digits}g}'):,g}"


def duration(seconds):
    return f"{figure(1000 * seconds, 3)} ms" if seconds < 1 else f"{figure(seconds, 3)} s"


def size(megabytes):
    return "" if megabytes is None else f"{megabytes:,.0f} MB"


def print_markdown(headings, rows):
    for cells in (headings, None, *rows):
        print("|---" * len(headings) + "|" if cells is None else f"| {' | '.join(cells)} |".replace("  ", " "))
    print(flush=True)


def print_contests(contests):
    rows = []
    for contest in contests:
        for row in (contest.ours, *contest.others):
            is_ours, ratio = row is contest.ours, row.measurement.seconds / contest.ours.measurement.seconds
            comparison = f"{figure(ratio)} × faster" if ratio >= 1 else f"{figure(1 / ratio)} × as long"
            rows.append(
                [
                    contest.work if is_ours else "",
                    row.by,
                    duration(row.measurement.seconds),
                    size(row.measurement.megabytes),
                    row.accuracy,
                    "" if is_ours else comparison,
                    f"{contest.target}{'' if contest.is_met else ' (missed)'}" if is_ours else "",
                ]
            )
    print_markdown(["Work", "By", "Time", "Peak memory", "Accuracy", "Ours is", "Target"], rows)


def print_times(rows):
    """Rows are (work, seconds, target in seconds or None, baseline's name, baseline's seconds)."""
    print(hardware(), end="\n\n")
    cells = [
        [
            work,
            duration(seconds),
            f"{duration(target)}{' (missed)' * (seconds > target)}" if target else "",
            baseline,
            duration(baseline_seconds),
            figure(seconds / baseline_seconds),
        ]
        for work, seconds, target, baseline, baseline_seconds in rows
    ]
    print_markdown(["Work", "Time", "Target", "Baseline", "Its time", "Ratio"], cells)
