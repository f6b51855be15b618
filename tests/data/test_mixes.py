"""A known table, written in a random mix of layouts, gives the same numbers or an `InputError`. So do the remedies."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st

import lvexplorer as lv
from tests.remedies import follow
from tests.toy import grid_areas

NAMES = ["North Ash", "South Ash", "Île Verte", "NA", "Fir", "Oak Hill", "Bay", "St. Pine", "Yew", "Elm", "Box", "Lime"]
# The step in days, and the columns' forms. The first is a Monday, and 2020 has an ISO week 53.
TIMES = [
    (1, {"date": "%Y-%m-%d"}), (1, {"x": "%Y%j"}), (1, {"Year": "%Y", "Month": "%m", "Day": "%d"}),
    (1, {"t": "%d%b%Y"}),
    (7, {"week": "%G-W%V"}), (7, {"semaine": "%G%V"}), (7, {"period": "%G-%V"}), (7, {"time": "%GW%V"}),
    (7, {"YEAR": "%G", "WEEK": "%-V"}),
]  # fmt: skip
STRATA = [
    ("age", ["0-14", "15-59", "60+"], "total"), ("sex", ["F", "M"], "T"), ("grp", ["a", "b", "c", "d"], "e"),
    ("sexe", [1, 2], 0), ("Altersgruppe", ["00-14", "15+"], "00+"),
]  # fmt: skip
mixes = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 999),
        "scale": st.sampled_from([3, 12, 400]),
        "times": st.sampled_from(TIMES),
        "ids": st.sampled_from(["codes", "names", "unspaced", "longer on the map", "names and numbers"]),
        "strata": st.lists(
            st.tuples(st.sampled_from(STRATA), st.booleans()), max_size=2, unique_by=lambda each: each[0][0]
        ),
        "extras": st.sets(st.sampled_from(["nation", "beds", "flags", "shuffled", "rates", "copies"]), max_size=3),
        "layout": st.sampled_from(["long", "across", "down", "cases"]),
        "file": st.sampled_from(
            ["csv", "semicolons", "write.csv", "write.table", "eurostat", "dta", "parquet", "frame"]
        ),
    }
)


def the_map(mix):
    areas = grid_areas(4, 3)[["geometry"]].reset_index(drop=True).assign(OBJECTID=range(1, 13))
    names = [f"{name} District" for name in NAMES] if mix["ids"] == "longer on the map" else NAMES
    return areas.assign(key=[f"K{number:02}" for number in range(12)], label=names)


def the_rows(mix, truth, generator):
    ids = {"codes": the_map(mix)["key"], "unspaced": [name.replace(" ", "") for name in NAMES]}.get(mix["ids"], NAMES)
    rows = truth.set_axis(list(ids)).rename_axis(index="geo", columns="day").stack().rename("cases").reset_index()
    is_list = mix["layout"] == "cases"
    for (name, parts, whole), has_total in mix["strata"]:
        dealt = generator.multinomial(rows["cases"], generator.dirichlet(np.full(len(parts), 9)))
        pieces = [rows.assign(**{name: part}, cases=dealt[:, at]) for at, part in enumerate(parts)]
        rows = pd.concat(pieces + [rows.assign(**{name: whole})] * (has_total and not is_list))
    if is_list:
        return rows.iloc[np.repeat(np.arange(len(rows)), rows["cases"])].drop(columns="cases")
    if "nation" in mix["extras"]:
        nation = rows.groupby([name for name in rows if name not in ("geo", "cases")], as_index=False)["cases"].sum()
        rows = pd.concat([nation.assign(geo="Arboria"), rows])
    if "rates" in mix["extras"]:
        rows = pd.concat([rows.assign(unit="RT", cases=rows["cases"] * 1.37), rows.assign(unit="NR")])
    if "flags" in mix["extras"]:
        rows["cases"] = [
            f"{value:g}{flag}"
            for value, flag in zip(rows["cases"], generator.choice(["", " p"], len(rows)), strict=True)
        ]
    return rows


def laid_out(mix, rows, generator):
    forms, layout = mix["times"][1], mix["layout"]
    strata = [name for name in rows if name not in ("geo", "day", "cases")]
    if layout == "across":
        form = next(iter(forms.values())) if len(forms) == 1 else "%Y-%m-%d"
        table = rows.pivot(index=[*strata, "geo"], columns="day", values="cases")
        table = table.set_axis(table.columns.strftime(form), axis=1).reset_index()
    else:
        table = (
            rows.pivot(index=["day", *strata], columns="geo", values="cases").reset_index()
            if layout == "down"
            else rows
        )
        table = table.assign(**{name: table["day"].dt.strftime(form) for name, form in forms.items()}).drop(
            columns="day"
        )
    if "geo" in table and mix["ids"] == "names and numbers":
        table.insert(0, "geo_id", pd.factorize(table["geo"], sort=True)[0] + 1)
    if "beds" in mix["extras"] and layout == "long":
        table["beds"] = generator.integers(1, 13, len(table))
    if "copies" in mix["extras"] and layout != "cases":
        table = pd.concat([table, table.iloc[-3:]])
    return (table.sample(frac=1, random_state=0) if "shuffled" in mix["extras"] else table).reset_index(drop=True)


def saved(mix, table, folder):
    kind, path = mix["file"], Path(folder) / "table"
    table = table.astype(dict.fromkeys(table.columns[table.dtypes.eq(object)], str))
    if kind == "frame":
        return table
    if kind == "parquet":
        table.to_parquet(path)
    elif kind == "dta" and mix["layout"] in ("long", "cases"):
        table.to_stata(path, write_index=False, version=118)
    elif kind == "eurostat" and mix["layout"] == "across":
        sides = list(table.columns[: table.columns.get_loc("geo") + 1])
        packed = table[sides].astype(str).agg(",".join, axis=1)
        table.drop(columns=sides).set_axis(packed).to_csv(path, sep="\t", index_label=",".join(sides) + "\\time")
    elif kind.startswith("write"):
        text = table.set_axis(range(1, len(table) + 1)).to_csv(sep="," if kind == "write.csv" else " ", quoting=2)
        path.write_text(text if kind == "write.csv" else text.removeprefix('"" '), encoding="utf-8")
    else:
        table.to_csv(path, index=False, sep=";" if kind == "semicolons" else ",")
    return path


@pytest.mark.thorough
@settings(max_examples=80, phases=[Phase.generate])  # Shrinking a failure would take minutes.
@given(mixes)
def test_the_same_numbers_or_an_input_error(mix):
    generator, days = (
        np.random.default_rng(mix["seed"]),
        pd.date_range("2020-12-14", periods=24, freq=f"{mix['times'][0]}D"),
    )
    scale = min(mix["scale"], 12) if mix["layout"] == "cases" else mix["scale"]
    truth = pd.DataFrame(generator.poisson(scale * (0.3 + np.sin(np.linspace(0, 3, 24)) ** 2), (12, 24)), columns=days)
    truth.iloc[0, [0, -1]] += 1
    with tempfile.TemporaryDirectory() as folder:
        table = saved(mix, laid_out(mix, the_rows(mix, truth, generator), generator), folder)
        try:
            value = "cases" if "beds" in mix["extras"] and mix["layout"] == "long" else None
            data, errors = follow(table, the_map(mix), most=4, value=value)
        except lv.InputError as error:
            event("refused")
            assert mix["strata"] or mix["extras"] or mix["ids"] != "codes", error  # A refusal needs some excuse.
            return
    event(f"read after {len(errors)} remedies")
    assert list(data.curves.columns) == list(days)
    np.testing.assert_allclose(data.curves, truth, rtol=1e-12)
