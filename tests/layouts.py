"""One table of counts, written as agencies and programs write it. The dates are worked out here, by the calendar."""

import csv
from dataclasses import dataclass, field
from random import Random

import numpy as np
import openpyxl
import pandas as pd

TOWNS = ["Ashby", "Brook", "Carlton", "Denholm", "Eastwick", "Fenton"]
SITES = pd.DataFrame({"site": TOWNS, "lon": [10, 10.3, 10.6] * 2, "lat": [50.0] * 3 + [50.3] * 3})


def cdc_week(sunday):
    """A week belongs to the year of its Wednesday."""
    wednesday = sunday + pd.Timedelta(days=3)
    return wednesday.year, (wednesday.day_of_year - 1) // 7 + 1


def _fields(calendar, time):
    """What a style's braces may hold: the year, the number within it, and the first and last day."""
    if calendar.startswith("numbered"):
        return {"n": time}
    year, number = {
        "iso": time.isocalendar()[:2],
        "mmwr": cdc_week(time),
        "stata": (time.year, time.day_of_year // 7 + 1),
        "months": (time.year, time.month),
        "quarters": (time.year, time.quarter),
        "half-years": (time.year, 1 + time.month // 7),
    }.get(calendar, (time.year, time.day_of_year))
    return {"y": year, "n": number, "t": time, "z": time + pd.Timedelta(days=6)}


def _times(calendar, random, count):
    year, day = random.randint(2009, 2027), random.randint(0, 364)
    start = pd.Timestamp(year, 1, 1) + pd.Timedelta(days=day)
    if calendar == "stata":
        weeks = (divmod(day // 7 + step, 52) for step in range(count))
        return [pd.Timestamp(year + years, 1, 1) + pd.Timedelta(weeks=week) for years, week in weeks]
    if calendar.startswith("numbered"):
        return list(range(first := random.randint(1, 9), first + count))
    if calendar == "half-years":
        return list(pd.date_range(f"{year}-{random.choice(['01', '07'])}", periods=count, freq="6MS"))
    step = {"days": "D", "iso": "W-MON", "mmwr": "W-SUN", "months": "MS", "quarters": "QS"}[calendar]
    return list(pd.date_range(start, periods=count, freq=step))


# For each calendar, the ways to write a time: by the name of each of its columns, the form of its cells.
STYLES = {
    "days": [
        *({"date": form} for form in ("{t:%Y-%m-%d}", "{t:%d.%m.%Y}", "{t:%m/%d/%Y}", "{t:%d%b%Y}", "{t:%Y%m%d}")),
        {"日付": "{y}年{t.month}月{t.day}日"},
        {"날짜": "{y}년 {t.month}월 {t.day}일"},
        {"month": "{t:%B %Y}", "day": "{t.day}"},
        {"year": "{y}", "month": "{t:%b}", "day": "{t.day}"},
    ],
    "iso": [
        *({"year_week": form} for form in ("{y}-W{n:02}", "{y}-{n:02}", "{y}{n:02}", "Week {n}, {y}", "KW{n}/{y}")),
        *({"period": form} for form in ("{t:%F}/{z:%F}", "{t:%d.%m.%Y} - {z:%d.%m.%Y}", "{t:%d %b} to {z:%d %b %Y}")),
        *(
            {"x": form}
            for form in ("{y}年第{n}週", "{y}年第{n:02}周", "{y}년 {n}주", "{y}-S{n:02}", "Week {n} ({t:%F})")
        ),
        {"year": "{y}", "week": "{n}"},
        {"Jahr": "{y}", "Woche": "KW {n}"},
        {"年": "{y}年", "週": "第{n}週"},
    ],
    "mmwr": [
        *({"x": form} for form in ("SE {n:02}/{y}", "{y}-EW{n:02}", "Epiweek {n} {y}", "MMWR week {n}, {y}")),
        {"MMWR year": "{y}", "MMWR week": "{n}"},
        {"ano": "{y}", "semana_epidemiologica": "{n}"},
    ],
    "stata": [{"wdate": "{y}w{n}"}],
    "months": [
        *({"month": form} for form in ("{y}-{n:02}", "{y}M{n:02}", "{y}m{n}", "{t:%b %Y}", "{t:%Y %b}", "{y}年{n}月")),
        {"year": "{y}", "month": "{t:%B}"},
        {"年": "{y}", "月": "{n}月"},
    ],
    "quarters": [
        *({"x": form} for form in ("{y}Q{n}", "{y} Q{n}", "Q{n} {y}", "{y}-T{n}", "{y}q{n}", "{y}年第{n}季度")),
        {"year": "{y}", "quarter": "Q{n}"},
        {"ano": "{y}", "trimestre": "{n}"},
    ],
    "half-years": [
        *({"x": form} for form in ("{y}-S{n}", "{y}H{n}", "H{n} {y}", "{y}h{n}")),
        {"year": "{y}", "half": "H{n}"},
    ],
    "numbered weeks": [
        *(
            {"x": form}
            for form in ("Semana {n:02}", "Week {n}", "W{n}", "{n:02}週", "第{n}周", "{n}주차", "{n}. Woche")
        ),
        {"week": "{n}"},
    ],
    "numbered days": [{"x": "Day {n}"}, {"day": "{n}"}],
}


@dataclass
class Written:
    truth: pd.DataFrame
    rows: list[list]
    calendar: str
    choices: dict = field(default_factory=dict)

    def true_answers(self):
        """What its author would say, if asked."""
        weeks = self.calendar if self.calendar in ("iso", "mmwr", "stata") else None
        unit = self.calendar.removeprefix("numbered ")
        return {"value": "Cases", "weeks": weeks, "time_unit": unit, "dayfirst": "%d." in str(self.choices["style"])}

    def save(self, folder):
        if self.choices["file"] != "xlsx":
            with (folder / "table.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=self.choices["file"]).writerows(self.rows)
            return folder / "table.csv"
        book = openpyxl.Workbook()
        for row in self.rows:
            book.active.append([int(cell) if str(cell).isdigit() and cell[0] != "0" else cell or None for cell in row])
        book.save(folder / "table.xlsx")
        return folder / "table.xlsx"


def _merged(tiers):
    """A merged cell keeps its text in its first column. None reaches across a break in a row above it."""
    paths = list(zip(*tiers, strict=True))
    return [
        [cell if not at or paths[at][: row + 1] != paths[at - 1][: row + 1] else "" for at, cell in enumerate(tier)]
        for row, tier in enumerate(tiers)
    ]


def _wide(keys, key_names, labels, label_names, counts, choices):
    """`keys` go across, each in as many rows as it has parts, and `labels` go down."""
    measures = ["Cases"] if choices["measures"] == "none" else choices["order"]
    columns = [(key, measure) for key in range(len(keys)) for measure in measures]
    if choices["measures"] == "above":
        columns.sort(key=lambda column: measures.index(column[1]))
    tiers = [[keys[key][part] for key, _ in columns] for part in range(len(key_names))]
    corners = [[""] * (len(label_names) - 1) + [name if len(key_names) > 1 else ""] for name in key_names]
    if choices["measures"] != "none":
        at = 0 if choices["measures"] == "above" else len(tiers)
        tiers.insert(at, [measure for _, measure in columns])
        corners.insert(at, [""] * len(label_names))
    if len(key_names) == 1:
        corners[choices["corner"]] = label_names
    header = [
        [*corner, *tier] for corner, tier in zip(corners, _merged(tiers) if choices["merged"] else tiers, strict=True)
    ]

    def cells(values):
        return [str(values[key]) if measure == "Cases" else f"{values[key] / 37:.2f}" for key, measure in columns]

    body = [[*label, *cells(values)] for label, values in zip(labels, counts, strict=True)]
    return header, body, [*["Total"] + [""] * (len(label_names) - 1), *cells(counts.sum(axis=0))]


def write(seed):
    random = Random(seed)
    calendar = random.choices(list(STYLES), [len(styles) for styles in STYLES.values()])[0]
    times = _times(calendar, random, random.choice([9, 14, 24, 40]))
    peaks, steps = np.linspace(0.4, 0.6, len(TOWNS))[:, None], np.linspace(0, 1, len(times))
    size = random.choice([8, 900])
    counts = np.random.default_rng(seed).poisson(size * (0.05 + np.exp(-(((steps - peaks) / 0.2) ** 2))))
    options = {
        "style": STYLES[calendar],
        "layout": ["long", "across", "across", "down"],
        "measures": ["none", "below", "above"],
        "order": [["Cases", "Rate"], ["Rate", "Cases"], ["Cases", "Deaths", "Rate"]],
        "merged": [True, True, False],
        "corner": [0, -1],
        "total": ["none", "first", "last"],
        "title": [False, True],
        "counter": [False, False, True],
        "file": [",", ";", "\t", "xlsx"],
    }
    choices = {name: random.choice(each) for name, each in options.items()}
    names, towns = list(choices["style"]), [[town] for town in TOWNS]
    parts = [[form.format(**_fields(calendar, time)) for form in choices["style"].values()] for time in times]
    if choices["layout"] == "long":
        header, total = [[*names, "Town", "Cases"]], ["Total", *[""] * len(names), str(counts.sum())]
        body = [
            [*part, town, str(n)]
            for town, row in zip(TOWNS, counts, strict=True)
            for part, n in zip(parts, row, strict=True)
        ]
    elif choices["layout"] == "across":
        header, body, total = _wide(parts, names, towns, ["Town"], counts, choices)
    else:
        header, body, total = _wide(towns, ["Town"], parts, names, counts.T, choices)
    body = {"none": body, "first": [total, *body], "last": [*body, total]}[choices["total"]]
    if choices["counter"]:
        period = len(times) if choices["layout"] == "long" and choices["total"] == "none" else len(body)
        header, body = [["", *row] for row in header], [[str(at % period), *row] for at, row in enumerate(body)]
    title, footnote = ([["Weekly report, 2024"], []], [[], ["Source: invented"]]) if choices["title"] else ([], [])
    return Written(pd.DataFrame(counts, TOWNS, times), [*title, *header, *body, *footnote], calendar, choices)
