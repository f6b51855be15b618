"""An input for each way in which reading can be refused, and what its user does if the message says to edit a file."""

import gzip
import io
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tests.toy import grid_areas, long_table, toy_curves

AREAS = grid_areas(4, 3).rename_axis("code").reset_index()
DAILY = toy_curves(grid_areas(4, 3), days=20).astype(int) * 13
WIDE = DAILY.rename(columns="{:%F}".format).rename_axis("code")
LONG = long_table(WIDE)
SITES = pd.DataFrame({"code": AREAS["code"], "lon": AREAS.bounds["minx"], "lat": AREAS.bounds["miny"]})
PAIRS = SITES[["code"]].merge(SITES[["code"]], how="cross").assign(km=50.5)
COVARIATES = SITES[["code"]].assign(height=np.arange(12) * 9.5)
TREES = ["Alder", "Beech", "Cedar", "Damson", "Elder", "Hazel", "Larch", "Maple", "Olive", "Poplar", "Rowan", "Willow"]
BIRDS = ["Crane", "Eagle", "Finch", "Goose", "Heron", "Ibis", "Kite", "Lark", "Owlet", "Raven", "Swift", "Wren"]
STEP, AREA = LONG["date"].str[-2:].astype(int), LONG["code"].astype(int) - 1


@dataclass
class Refusal:
    """Text and bytes are written to a file first. With no `mend`, the message must name an option that works."""

    words: str
    curves: object = field(default_factory=lambda: LONG)
    options: dict = field(default_factory=dict)
    mend: dict | None = None
    """The arguments that change when the user does as the message says."""


def csv(table, **options):
    return table.to_csv(index=table.index.name is not None, lineterminator="\n", **options)


def headed(labels):
    labels = list(labels)
    return WIDE.iloc[:, : len(labels)].set_axis(labels, axis=1)


def workbook(**sheets):
    with pd.ExcelWriter(output := io.BytesIO()) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return output.getvalue()


def archive(**members):
    with zipfile.ZipFile(output := io.BytesIO(), "w") as packed:
        for name, text in members.items():
            packed.writestr(name, text)
    return output.getvalue()


def named(ids):
    return LONG.assign(code=np.array(ids)[AREA])


def edit(words, curves, mended=LONG, **options):
    return Refusal(words, curves, options, {"curves": mended})


def option(words, mend=None, **options):
    return Refusal(words, options=options, mend=mend)


def of_files():
    text, two_rows = csv(LONG), headed(f"Week {week}" for week in range(1, 21))
    measures = pd.concat({"Cases": two_rows, "Rate": two_rows / 7}, axis=1)
    accented = text.replace("cases", "Fälle") + "Größe"
    return [
        edit("file is empty", b""),
        edit("is empty", LONG.iloc[:0]),
        edit("Expected a path", 7),
        edit("archive is damaged", gzip.compress(text.encode())[:60], gzip.compress(text.encode())),
        edit("Unpack it, and name one", archive(**{"a.csv": text, "b.csv": text}), text),
        edit("Word or PowerPoint", archive(**{"word/document.xml": "x"}), text),
        edit("Save it as xlsx", b"\xd0\xcf\x11\xe0 old", workbook(a=LONG)),
        edit("workbook is damaged", archive(**{"xl/workbook.xml": "x"}), workbook(a=LONG)),
        edit("an SPSS file", b"$FL2 x", text),
        edit("Parquet file is damaged", LONG.to_parquet()[:900], LONG.to_parquet()),
        edit("a binary file of a kind", bytes(range(256)), text),
        edit("perhaps a web page", "<html>", text),
        edit("no columns were found", text.replace(",", ":"), text),
        edit("no rows of data below a header", "code,date,cases\n"),
        edit("below the header in row", "Title,\ncode,date,cases\n"),
        edit(
            "more fields than the header", text.replace(",39\n", ",1,039\n", 1), text.replace(",39\n", ',"1,039"\n', 1)
        ),
        edit("unclosed quote", text.replace("003", '"003', 1), text),
        edit("cut off in the middle of this row", text[:-9], text[: text.rindex("\n", 0, -1) + 1]),
        edit("middle of a letter", accented.encode()[:-2], accented),
        edit("Save it again as CSV UTF-8", accented.encode("cp1252"), accented, encoding="utf-8"),
        edit(
            "between commas",
            csv(WIDE.rename(index="T,{}".format).rename(index={"T,002": "002"}).rename_axis(r"sex,geo\time")),
            csv(WIDE.rename(index="T,{}".format).rename_axis(r"sex,geo\time")),
        ),
        Refusal("is not known. Give one", text, {"encoding": "ansi-x"}),
        Refusal("one with the curves", workbook(a=LONG, b=LONG)),
        Refusal("has no sheet", workbook(a=LONG), {"sheet": "b"}),
        option("one with the areas", areas=workbook(a=LONG, b=SITES)),
        option("Choose layer=", areas=workbook(b=SITES), layer="a"),
        option("as a file of its own", {"covariate_table": COVARIATES}, covariate_table=workbook(a=LONG, b=SITES)),
        Refusal("header has several rows", measures.to_csv()),
        Refusal("header has several rows", measures.to_csv(), {"value": "Deaths"}),
    ]


def of_numbers():
    marked = LONG.assign(cases=LONG["cases"].map("{:,}".format).str.replace(",", "."))
    mixed = LONG.assign(cases=np.where(STEP > 9, "1.5", "2,5"))
    return [
        Refusal("could be a decimal", csv(marked, sep="\t")),
        option("is not known. Pass", decimal=";"),
        edit("Use one of them", mixed, mixed.replace("2,5", "2.5")),
        Refusal("nor are most", LONG.assign(note="x"), {"value": "note"}, {"value": "cases"}),
        option("not running totals", cumulative=True),
    ]


def of_times():
    weeks, seasons = (
        [f"2021-W{week:02}" for week in range(34, 54)],
        [f"{year}/{year - 1999:02}" for year in range(2001, 2011)],
    )
    parts = LONG.drop(columns="date").assign(year=2021, week=STEP)
    odd = LONG.assign(date=LONG["date"].str.replace("-", "~"))
    counted = named(AREAS["name"]).drop(columns="date").set_axis(STEP.to_numpy() - 1)[:-1]
    shuffled = parts.rename(columns={"year": "season"}).assign(season="2020/21").sample(frac=1, random_state=0)
    return [
        Refusal("day or the month first", headed(f"{day}/1/2021" for day in range(1, 13))),
        Refusal("a week or a month", headed(f"2021-{number:02}" for number in range(1, 13))),
        Refusal("first Monday", headed(f"2021-W{week:02}" for week in range(12))),
        Refusal("is not among the", headed(f"2025-{week}" for week in range(44, 54)), {"weeks": "iso"}),
        edit("not an ISO or a CDC week", headed(weeks), headed(pd.date_range("2021-08-23", periods=20, freq="7D"))),
        edit("look like seasons", headed(seasons), headed(season[:4] for season in seasons)),
        edit(
            "is no month of",
            headed(f"2021M{month}" for month in range(2, 14)),
            headed([*(f"2021M{month}" for month in range(2, 13)), "2022M1"]),
        ),
        edit(
            "is not a date. Write it as in 2",
            WIDE.rename(columns={"2021-01-03": "2021-01-33"}),
            WIDE.drop(columns="2021-01-03"),
        ),
        edit(
            "Correct it, or remove it",
            headed(f"Jan {day}" for day in (1, 2, 4, 7, 8, 15, 31, 45, 46)),
            headed(f"Jan {day}" for day in (1, 2, 4, 7, 8, 15, 16, 31)),
        ),
        Refusal("not a known form of time", odd, mend={"time_format": "%Y~%m~%d"}),
        Refusal("no column holds dates", headed(odd["date"][:20]), mend={"time_format": "%Y~%m~%d"}),
        option("none of strptime's codes", {"time_format": "%Y-%m-%d"}, time_format="YYYY-MM-DD"),
        option("is not a date. Write it as in end", end="soon"),
        option("has no year", start="Jan 5"),
        Refusal("must be a number", headed(range(20)), {"end": "2021-01-05"}),
        option("no time lies between", {"start": "1 Jan 2021"}, start="2022-01-01"),
        option("cannot be smoothed", {"end": "2021-01-15"}, end="2021-01-05"),
        Refusal("several columns could hold the times", LONG.assign(seen=LONG["date"])),
        Refusal(
            "several columns could hold the times", LONG.drop(columns="date").assign(x="t" + STEP.astype(str), k=STEP)
        ),
        Refusal("several pairs of columns", parts.rename(columns={"week": "onset week"}).assign(report_week=STEP + 1)),
        Refusal(
            "some rows are weeks",
            parts[STEP < 13]
            .rename(columns={"week": "time"})
            .assign(unit=np.where(AREA[STEP < 13] > 5, "weekly", "monthly")),
            {"time": ["year", "time"]},
        ),
        edit("where a season starts", shuffled, shuffled.rename(columns={"season": "year"}).assign(year=2021)),
        Refusal("are not a year with", parts.assign(month=1), {"time": ["week", "month"]}, {"time": ["year", "week"]}),
        option("one to four columns", {"time": "date"}, time=[]),
        Refusal(
            "holds no dates or numbers", LONG.assign(note=""), {"time": "note", "value": "cases"}, {"time": "date"}
        ),
        Refusal("several series of times", pd.concat([WIDE.add_prefix("cases_"), WIDE.add_prefix("deaths_")], axis=1)),
        edit(
            "stands among the times but", WIDE.rename(columns={"2021-01-03": "Note"}), WIDE.drop(columns="2021-01-03")
        ),
        edit("but has no heading", csv(WIDE.rename(columns={"2021-01-03": ""})), WIDE),
        edit("like the values of", csv(WIDE, header=False), WIDE),
        Refusal("If they are times after all", WIDE.cumsum(axis=1).set_axis(np.arange(1, 21) ** 2, axis=1)),
        edit("first row holds a date", csv(LONG, header=False)),
        edit("holds an area and a number", csv(named(AREAS["name"]).assign(date=STEP), header=False)),
        edit("only numbers the rows", named(AREAS["name"]).drop(columns="date").to_csv()),
        Refusal("number each area's rows", counted.to_csv()),
    ]


def of_columns():
    cases = LONG.loc[LONG.index.repeat(LONG["cases"] // 400), ["code", "date"]]
    trees = {"areas": AREAS.assign(name=TREES)}
    square = pd.DataFrame(WIDE.to_numpy()[:, :12], pd.Index(range(1, 13), name="k"), range(1, 13))
    return [
        option("has no column", value="count"),
        edit("two columns named", csv(LONG.assign(x=1)).replace(",x", ",cases", 1), LONG.assign(x=1), value="cases"),
        Refusal("could hold the values", LONG.assign(deaths=LONG["cases"] // 7)),
        Refusal("list of cases", cases),
        Refusal("Add a column of values", LONG.drop(columns="cases"), mend={"curves": LONG}),
        option("needs different columns", {"id": "code"}, id="date", time="date"),
        edit("no column of area ids", WIDE.reset_index(drop=True), WIDE),
        Refusal("both the header and column", square),
        Refusal("more than one way", LONG.assign(other=LONG["code"].to_numpy()[::-1])),
        option("matches all 12", area_id="name"),
        Refusal(
            "Nearly the same",
            named([f"{tree} District" for tree in TREES[:3]] + [f"{tree}e" for tree in TREES[3:]]),
            trees,
        ),
        Refusal("to keep only those", named(TREES[:4] + BIRDS[4:]), trees),
        Refusal("Check that both files", named(BIRDS), trees, {"aliases": dict(zip(BIRDS, TREES, strict=True))}),
        Refusal("different places", LONG.assign(name=np.array(BIRDS)[AREA]), trees),
        Refusal(
            "give the table's name first",
            named(["Erle", *TREES[1:]]),
            {**trees, "aliases": {"Alder": "Erle"}},
            {"aliases": {"Erle": "Alder"}},
        ),
        option("aliases= takes", {"aliases": "nearest"}, aliases="near"),
        Refusal("Leave out value=", cases, {"value": "code", "count_rows": True}, {"value": None}),
        Refusal("Leave those options out", cases, {"cumulative": True, "count_rows": True}, {"cumulative": False}),
        edit("give a long table", WIDE, LONG.assign(tests=9999), trials="tests"),
        Refusal("holds no numbers", LONG.assign(tests=""), {"value": "cases", "trials": "tests"}, {"trials": None}),
        edit("can be used", LONG[AREA < 2]),
    ]


def of_repeats():
    ages = pd.concat([LONG.assign(age="0-59"), LONG.assign(age="60+"), LONG.assign(age="all", cases=2 * LONG["cases"])])
    down = WIDE.T.rename_axis("date").rename(columns=dict(zip(AREAS["code"], AREAS["name"], strict=True)))
    return [
        Refusal("equals the sum", ages),
        Refusal("exact copies", pd.concat([LONG, LONG[:3]])),
        Refusal("separate parts of one count", pd.concat([LONG, LONG.assign(cases=LONG["cases"] // 3 + STEP)])),
        Refusal("columns are exact copies", pd.concat([WIDE, WIDE.iloc[:, :1]], axis=1)),
        Refusal("parts of one area", pd.concat([down, down.iloc[:, :1] + 1], axis=1)),
        edit("Keep one column for each", pd.concat([WIDE, WIDE.iloc[:, :1] + 1], axis=1), WIDE),
        Refusal("Give where= one of", ages, {"where": {"age": "old"}}, {"where": {"age": "60+"}}),
        Refusal("has no value for", ages, {"where": {"age": []}}, {"where": {"age": "all"}}),
        Refusal("where= takes", ages, {"where": "all"}, {"where": {"age": "all"}}),
    ]


def of_other_tables():
    def distances(words, table, mended=PAIRS):
        return option(words, {"distances": {"km": mended}}, distances={"km": table})

    def covariates(words, table):
        return option(words, {"covariate_table": COVARIATES}, covariate_table=table)

    metres = SITES.assign(lon=400_000 + 1e5 * (SITES["lon"] - 10), lat=300_000 + 1e5 * (SITES["lat"] - 45))
    return [
        option("named like a longitude", areas=SITES.rename(columns={"lon": "east"})),
        option("is not a longitude and latitude", areas=metres),
        option("not a known coordinate system", areas=metres, crs="OSGB-x"),
        option("positions but no ids", {"areas": SITES}, areas=SITES.drop(columns="code")),
        option("has no areas", {"areas": AREAS}, areas=AREAS[:0]),
        option("no ids or attributes", {"areas": AREAS}, areas=AREAS[["geometry"]]),
        option("Choose region=", region="state"),
        Refusal(
            "needs one for each area",
            LONG.assign(size=STEP),
            {"value": "cases", "population": "size"},
            {"curves": LONG.assign(size=AREA + 900)},
        ),
        option("must map names to tables", {"distances": {"rail": PAIRS}}, distances=PAIRS),
        option(
            "takes the names of columns", {"covariates": None, "covariate_table": COVARIATES}, covariates=COVARIATES
        ),
        distances("is an array", np.ones((12, 12)), pd.DataFrame(50.5, SITES["code"], SITES["code"].tolist())),
        distances("neither its header", PAIRS.drop(columns="code_y")),
        distances(
            "is negative",
            PAIRS.assign(km=PAIRS["km"].mask(PAIRS.index == 1, -1)),
            PAIRS.assign(km=PAIRS["km"].mask(PAIRS.index == 1)),
        ),
        distances("Keep one column of numbers", PAIRS.rename(columns={"km": "a"}).assign(b=70.5), PAIRS.assign(b=70.5)),
        distances("is given again", pd.concat([PAIRS, PAIRS[1:2].assign(km=7.5)])),
        covariates("Add the ids", COVARIATES[["height"]].assign(depth=0.5)),
        covariates("has an earlier row", pd.concat([COVARIATES, COVARIATES[:1]])),
    ]


def all_refusals():
    return [*of_files(), *of_numbers(), *of_times(), *of_columns(), *of_repeats(), *of_other_tables()]
