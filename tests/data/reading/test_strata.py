"""Rows that repeat an area and a time. Each remedy is taken from the message, applied, and checked by its total."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.app.flags import in_flags
from lvexplorer.cli import _job, _parser
from tests.remedies import flags_in, follow, note_with, remedy_in, total


def split(long, column, labels, seed=0):
    """Each count is dealt out at random among the labels."""
    generator = np.random.default_rng(seed)
    parts = generator.multinomial(long["cases"].astype(int), generator.dirichlet(np.full(len(labels), 8)))
    return pd.concat([long.assign(**{column: label}, cases=parts[:, at]) for at, label in enumerate(labels)])


def with_sum(table, column, label, among=None):
    rows = table if among is None else table[table[column].isin(among)]
    sums = rows.groupby([name for name in table if name not in (column, "cases")], as_index=False)["cases"].sum()
    return pd.concat([table, sums.assign(**{column: label})])


AGES = ["0-14", "15-59", "60+"]


def ages(long):
    return split(long, "age", AGES)


def districts(long):
    table = split(long, "place", list("abcd"))
    return table.assign(place=table["code"] + table["place"])


def by_age_or_by_sex(long):
    by_sex = split(long, "sex", ["F", "M"]).assign(age="All")
    return pd.concat([ages(long).assign(sex="All"), by_sex])


def with_own_totals(long):
    return pd.concat([districts(long), long.assign(place="Province " + long["code"])])


def editions(long):
    return pd.concat([long.assign(issued="2021-03-01"), long.assign(issued="2021-02-01", cases=long["cases"] - 9)])


# Every table holds the same cases, however often.
TABLES = {
    "parts": ages,
    "named total": lambda long: with_sum(ages(long), "age", "Total"),
    "total, spelt two ways": lambda long: with_sum(ages(long), "age", "Total").pipe(
        lambda table: table.assign(age=table["age"].mask(table["code"] == "003", table["age"].str.upper()))
    ),
    "total in Finnish": lambda long: with_sum(ages(long), "age", "Kaikki ikäryhmät"),
    "total with no name": lambda long: with_sum(ages(long), "age", ""),
    "total by number": lambda long: with_sum(split(long, "sexe", [1, 2]), "sexe", 0),
    "total by a code": lambda long: with_sum(split(long, "grp", [7, 8, 9]), "grp", 3),
    "total, and a part withheld": lambda long: with_sum(ages(long), "age", "00+").query("age != '60+'"),
    "total, and one part": lambda long: with_sum(ages(long), "age", "All ages").query("age in ['60+', 'All ages']"),
    "total for some areas only": lambda long: with_sum(ages(long), "age", "All").query("age != 'All' or code > '004'"),
    "subtotal": lambda long: with_sum(split(long, "kind", list("pqrs")), "kind", "z", ["p", "r"]),
    "subtotal and total": lambda long: with_sum(with_sum(ages(long), "age", "T"), "age", "15+", AGES[1:]),
    "two strata": lambda long: with_sum(split(with_sum(ages(long), "age", "all"), "sex", ["F", "M"]), "sex", "T"),
    "one total of two": lambda long: with_sum(split(ages(long), "sex", ["F", "M"]), "sex", "Both"),
    "margins only": by_age_or_by_sex,
    "zeros left out": lambda long: with_sum(split(long, "age", range(0, 100, 5)), "age", "x").query("cases > 0"),
    "single years": lambda long: split(long, "age", range(40)),
    "districts": districts,
    "districts and their totals": with_own_totals,
    "unexplained parts": lambda long: ages(long).drop(columns="age"),
    "laboratories": lambda long: split(long, "lab", ["A", "B"]),
    "copies": lambda long: pd.concat([long, long.iloc[:30]]),
    "copies in strata": lambda long: pd.concat([ages(long), ages(long).iloc[:30]]),
    "indicators": lambda long: pd.concat([long.assign(x="deaths", cases=long["cases"] // 9), long.assign(x="cases")]),
    "units": lambda long: pd.concat([long.assign(unit="RT", cases=long["cases"] * 7.31), long.assign(unit="NR")]),
    "units and ages": lambda long: pd.concat(
        [ages(long).assign(unit="RT", cases=lambda each: each["cases"] / 7), ages(long).assign(unit="NR")]
    ),
    "editions": editions,
    "awkward text": lambda long: with_sum(split(long, "it's", ['a "b"', "c\\d"]), "it's", "$(all) `ages`, " + "x" * 70),
}
SAFE_TO_ADD = {"parts", "single years", "districts", "unexplained parts", "laboratories"}


def laid_out(table, layout):
    strata = [name for name in table if name not in ("code", "date", "cases")]
    table = table.assign(copy=table.groupby(["code", "date", *strata]).cumcount())
    if layout == "long":
        return table.drop(columns="copy").sample(frac=1, random_state=0)
    side, top = ("code", "date") if layout == "across" else ("date", "code")
    wide = table.pivot(index=[side, *strata, "copy"], columns=top, values="cases")
    return wide.reset_index().drop(columns="copy")


def options_for(name):
    return {"time": "date"} if name == "editions" else {}


@pytest.mark.thorough
@pytest.mark.parametrize("name", TABLES)
def test_the_remedy_gives_the_true_numbers_in_one_step(name, long, truth, areas, tmp_path):
    laid_out(TABLES[name](long), "long").to_csv(tmp_path / "a.csv", index=False)
    data, (error,) = follow(tmp_path / "a.csv", areas, value="cases", **options_for(name))
    np.testing.assert_array_equal(data.curves, truth)
    assert not any("probably wrong" in note for note in data.notes)
    assert 'duplicates="sum"' not in error or name in SAFE_TO_ADD
    flags = flags_in(in_flags(error))
    given = _job(_parser().parse_args(["run", "a.csv", "--value", "cases", *flags])).reading
    assert total(lv.read_dataset(tmp_path / "a.csv", areas, warn=False, **given | options_for(name))) == total(data)


@pytest.mark.parametrize("layout", ["across", "down"])
@pytest.mark.parametrize(
    "name", ["parts", "total with no name", "subtotal", "two strata", "units and ages", "indicators"]
)
def test_wide_tables_have_strata_too(name, layout, long, truth, areas):
    data, (_,) = follow(laid_out(TABLES[name](long), layout), areas)
    np.testing.assert_array_equal(data.curves, truth)


@pytest.mark.parametrize("name", TABLES)
def test_a_sum_that_was_asked_for_is_right_or_warns_with_both_totals(name, long, truth, areas):
    table, options = TABLES[name](long), {"value": "cases", "duplicates": "sum", **options_for(name)}
    data = lv.read_dataset(table, areas, warn=False, **options)
    assert total(data) == pytest.approx(table["cases"].sum())
    warnings = [note for note in data.notes if "probably wrong" in note]
    assert len(warnings) == (name not in SAFE_TO_ADD)
    for warning in warnings:
        assert f"{total(data):,.10g} in all" in warning
        assert warning.endswith(f" it is {truth.sum().sum():,.0f}.")
        mended = lv.read_dataset(table, areas, warn=False, **options | remedy_in(warning))
        np.testing.assert_array_equal(mended.curves, truth)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda long: ages(long).assign(cases=lambda each: each["cases"] / 7), "look like rates"),
        (lambda long: ages(long).rename(columns={"cases": "rate_per_100k"}), "look like rates"),
        (lambda long: split(long, "age", ["0-14", "10-59", "60+"]), '"0-14" overlaps "10-59"'),
        (lambda long: split(long, "disease", ["measles", "polio"]), "different measures"),
        (lambda long: split(long, "type", ["new", "cumulative"]), "different measures"),
        (lambda long: split(long, "indicator", ["flu", "rsv"]), "different measures"),
        (lambda long: split(long, "x", ["total_cases", "total_tests"]), "different measures"),
        (lambda long: with_sum(ages(long), "age", "T").drop(columns="age"), "equals the sum of the rest"),
        (lambda long: ages(long).drop(columns="age").assign(cases=lambda each: each["cases"] / 7), "cannot be added"),
    ],
)
def test_no_sum_is_advised_of_what_does_not_add_up(make, reason, long, areas):
    with pytest.raises(lv.InputError, match=reason) as caught:
        lv.read_dataset(make(long), areas)
    remedy = remedy_in(str(caught.value)) or {"where": {}}
    assert list(remedy) == ["where"]
    assert all(isinstance(level, str) for level in remedy["where"].values())
    note_with(lv.read_dataset(make(long), areas, duplicates="sum", warn=False), "probably wrong")


def test_levels_of_unknown_meaning_are_added_only_on_request(long, truth, areas):
    table = split(long, "x", ["p", "q"])
    data, (error,) = follow(table, areas)
    assert total(data) == table.groupby("x")["cases"].sum().max()
    assert "Only if they are separate parts" in error
    np.testing.assert_array_equal(lv.read_dataset(table, areas, where={"x": ["p", "q"]}, warn=False).curves, truth)


def test_the_largest_part_is_not_taken_for_a_total(long, truth, areas):
    for shares in ([0.5, 0.3, 0.2], [0.97, 0.02, 0.01]):
        parts = np.random.default_rng(1).multinomial(long["cases"].astype(int), shares)
        table = pd.concat([long.assign(age=label, cases=parts[:, at]) for at, label in enumerate(AGES)])
        np.testing.assert_array_equal(follow(table, areas)[0].curves, truth)


def test_where_keeps_values_and_adds_up_lists(long, areas):
    table = with_sum(ages(long), "age", "Total")

    def read(**where):
        return lv.read_dataset(table, areas, where=where, warn=False)

    amounts = table.groupby("age")["cases"].sum()
    assert total(read(AGE="total")) == amounts["Total"]
    assert total(read(age=AGES[1:])) == total(read(age="15-59,60+")) == amounts[AGES[1:]].sum()
    note_with(read(age=["Total", "60+"]), "probably wrong", f"{amounts['Total']:,.0f}")
    with pytest.raises(lv.InputError, match=r'has "65\+" in column "age". Give where= one of "0-14", "15-59"'):
        read(age="65+")
    with pytest.raises(lv.InputError, match='no column "sex"'):
        read(sex="T")


def test_a_list_does_not_add_up_what_it_does_not_name(long, truth, areas):
    table = with_sum(split(ages(long), "sex", ["F", "M"]), "sex", "T")
    data, (error,) = follow(table, areas, where={"age": AGES})
    assert remedy_in(error) == {"where": {"age": AGES, "sex": "T"}}
    np.testing.assert_array_equal(data.curves, truth)


def test_a_withheld_part_is_noted(long, areas):
    table = ages(long).astype({"cases": object})
    table.iloc[5, table.columns.get_loc("cases")] = ":"
    note_with(follow(table, areas)[0], "1 sum left out a missing part")


def test_running_totals_in_strata(long, truth, areas):
    table = with_sum(ages(long), "age", "all")
    table["cases"] = table.groupby(["code", "age"])["cases"].cumsum().to_numpy()
    data, (error,) = follow(table, areas, cumulative=True)
    assert f"gives {truth.sum().sum():,.0f} in all" in error
    np.testing.assert_array_equal(data.curves, truth)


def test_repeated_columns_of_times_are_never_added(truth, areas):
    with pytest.raises(lv.InputError, match="Keep one column for each time"):
        follow(pd.concat([truth, truth // 9], axis=1), areas)
    np.testing.assert_array_equal(follow(pd.concat([truth, truth.iloc[:, :2]], axis=1), areas)[0].curves, truth)


@pytest.fixture
def few(truth):
    """Counts with many zeros, and a day on which nobody fell ill."""
    counts = (truth // 600).astype(float)
    counts.iloc[:, [0, -1]], counts.iloc[:, 7] = 1.0, 0.0
    return counts


@pytest.mark.parametrize(
    "columns",
    [[], ["age"], ["age", "sex", "case_id"], ["age", "days_ill"], ["days_ill"], ["sex", "Alter", "n"], ["n"], ["hour"]],
)
def test_a_list_of_cases_is_offered_a_count(columns, few, areas):
    rows = few.stack().rename_axis(["code", "date"])
    table = rows.index.repeat(rows.astype(int)).to_frame(index=False).sample(frac=1, random_state=0)
    generator, size = np.random.default_rng(0), len(table)
    cells = {"sex": generator.choice(["F", "M"], size), "case_id": np.arange(size) * 7 + 1000, "n": 1, "hour": "x"}
    table = table.assign(**{name: cells.get(name, generator.integers(2, 30, size)) for name in columns})
    if "hour" in columns:
        table["date"] += pd.to_timedelta(generator.integers(0, 86_400, size), unit="s")
    data, (error,) = follow(table, areas)
    assert remedy_in(error) == {"count_rows": True}
    np.testing.assert_array_equal(data.curves, few)


@pytest.mark.parametrize("numbers", [["density"], ["density", "ward"]])
def test_a_rare_disease_with_numbered_areas_and_few_cases_a_day(numbers, areas):
    generator = np.random.default_rng(0)
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(generator.integers(0, 900, 400), unit="D")
    table = pd.DataFrame(
        {"date": days, "state": generator.choice(areas["code"], 400), "type": generator.choice(["B", "C"], 400)}
    )
    table = table.assign(**{name: generator.integers(1000, 9000, 400) for name in numbers}).set_axis(range(1, 401))
    data, (_,) = follow(table.reset_index(names=""), areas)
    assert data.curves.sum(axis=1).to_dict() == table["state"].value_counts().to_dict()


def test_counting_rows_by_week_with_some_left_out(few, areas):
    few.columns = pd.date_range("2020-11-02", periods=20, freq="7D")
    rows = few.stack().rename_axis(["code", "week"])
    table = rows.index.repeat(rows.astype(int)).to_frame(index=False).assign(status="confirmed")
    table["week"] = table["week"].dt.strftime("%G-W%V")
    extra = pd.DataFrame(
        {"code": "001", "week": ["2020-W99", "Unknown", "2020-W50"], "status": ["confirmed"] * 2 + ["no"]}
    )
    data = lv.read_dataset(pd.concat([table, extra]), areas, count_rows=True, where={"status": "confirmed"}, warn=False)
    np.testing.assert_array_equal(data.curves, few)
    note_with(data, "unknown time", "holds 2 in all")


def test_counting_the_rows_of_a_table_of_counts_warns(long, areas):
    note_with(
        lv.read_dataset(long.sample(frac=0.7, random_state=0), areas, count_rows=True, warn=False), "could hold counts"
    )
    with pytest.raises(lv.InputError, match="Leave out value="):
        lv.read_dataset(long, areas, count_rows=True, value="cases")
