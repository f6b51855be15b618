"""Ids need evidence: chance matches are refused, and near misses are offered but never taken unasked."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.data.columns.near_misses import near_misses
from tests.remedies import follow, note_with, remedy_in
from tests.toy import long_table

NAMES = ["Kyoto", "Tokyo", "Osaka", "Aichi", "Akita", "Chiba", "Ehime", "Fukui", "Fukuoka", "Gifu", "Nara", "Nagano"]
ON_THE_MAP = ["Kyoto Fu", "Tokyo To", "Osaka Fu", *(f"{name} Ken" for name in NAMES[3:])]


@pytest.fixture
def japan(areas):
    return areas[["geometry"]].assign(nam=ON_THE_MAP, fid=range(1, 13))


@pytest.fixture
def named(truth):
    return long_table(truth.set_axis(NAMES))


@pytest.mark.parametrize("layout", ["long", "across", "down"])
def test_near_misses_are_shown_and_accepted_in_one_step(truth, named, japan, layout):
    table = {"long": named, "across": truth.set_axis(NAMES), "down": truth.set_axis(NAMES).T}[layout]
    data, (error,) = follow(table, japan)
    assert '"Kyoto" and "Kyoto Fu"' in error
    assert list(data.curves.index) == ON_THE_MAP
    np.testing.assert_array_equal(data.curves, truth)
    note_with(data, *(f'"{ours}" and "{theirs}"' for ours, theirs in zip(NAMES, ON_THE_MAP, strict=True)))


def test_a_few_misses_are_left_out_with_their_share_and_a_remedy(truth, named, japan):
    japan["nam"] = [*ON_THE_MAP[:2], *NAMES[2:]]
    data = lv.read_dataset(named, japan, warn=False)
    shares = (truth.sum(axis=1) / truth.sum().sum()).set_axis(NAMES)[:2]
    note_with(
        data,
        f"They hold {shares.sum():.1%} of all cases",
        f'the largest, "{shares.idxmax()}", holds {shares.max():.1%}',
    )
    assert len(data.curves) == 10
    remedy = remedy_in(note_with(data, "Nearly the same"))
    assert remedy == {"aliases": {"Kyoto": "Kyoto Fu", "Tokyo": "Tokyo To"}}
    np.testing.assert_array_equal(lv.read_dataset(named, japan, warn=False, **remedy).curves, truth)


def test_the_share_of_running_totals_is_that_of_their_last_values(truth, areas):
    totals = truth.cumsum(axis=1).rename({"001": "x"})
    for table in (totals, totals.T, long_table(totals)):
        data = lv.read_dataset(table, areas, cumulative=True, warn=False)
        note_with(data, f"It holds {truth.iloc[0].sum() / truth.sum().sum():.1%} of all cases")


def test_aliases_are_checked_and_can_merge_areas(truth, long, areas):
    with pytest.raises(lv.InputError, match='areas table has no id "Atlantis"'):
        lv.read_dataset(long, areas, aliases={"001": "Atlantis"})
    with pytest.raises(lv.InputError, match='curves table has no id "Atlantis"'):
        lv.read_dataset(long, areas, aliases={"Atlantis": "001"})
    data, _ = follow(long, areas, aliases={"001": "002"})
    np.testing.assert_array_equal(data.curves.loc["002"], truth.iloc[:2].sum())


@pytest.mark.parametrize(
    ("names", "targets", "pairs"),
    [
        (
            ["Thueringen", "Sachsen"],
            ["Thüringen", "Land Sachsen", "Land Sachsen-Anhalt"],
            ["Thüringen", "Land Sachsen"],
        ),
        (["東京", "京都"], ["京都府", "東京都"], None),
        (["North Ayrshire"], ["South Ayrshire"], []),
        (["Virginia"], ["West Virginia"], []),
        (["E06000001"], ["E06000002"], []),
        (["Ash"], ["Ash Vale", "Ash Hill"], []),
        (["Iran"], ["Iraq"], []),
    ],
)
def test_only_a_clear_miss_is_offered(names, targets, pairs):
    found = near_misses(names, targets)
    if pairs is None:
        assert found.get("東京", "東京都") == "東京都"
        assert found.get("京都", "京都府") == "京都府"
    else:
        assert found == dict(zip(names, pairs, strict=False))


@pytest.mark.parametrize("shape", ["full", "sparse", "strata"])
@pytest.mark.parametrize("most", [4, 12, 15])
def test_a_column_that_changes_over_time_is_not_an_id(long, japan, shape, most):
    table = pd.concat([long.assign(sex="F"), long.assign(sex="M")]) if shape == "strata" else long
    table = table.sample(frac=0.6 if shape == "sparse" else 1, random_state=0).assign(
        code=lambda each: "q" + each["code"]
    )
    table["wards"] = np.random.default_rng(0).integers(1, most + 1, len(table))
    with pytest.raises(lv.InputError, match="change over time") as caught:
        lv.read_dataset(table, japan, value="cases", duplicates="sum")
    assert remedy_in(str(caught.value)) is None
    insisted = lv.read_dataset(table, japan, id="wards", value="cases", duplicates="sum", warn=False)
    note_with(insisted, "change over time")


def test_row_numbers_lose_to_names_even_to_near_ones(truth, named, japan):
    table = named.assign(number=named["code"].map(dict(zip(sorted(NAMES), range(1, 13), strict=True))))
    data, (error,) = follow(table, japan)
    assert "row numbers, and the names lead to other areas" in error
    np.testing.assert_array_equal(data.curves, truth)


def test_row_numbers_serve_where_the_names_agree_or_there_is_nothing_else(truth, named, japan):
    table = named.assign(number=named["code"].map(dict(zip(NAMES, range(1, 13), strict=True))))
    agreed = lv.read_dataset(table, japan, warn=False)
    alone = lv.read_dataset(table.drop(columns="code"), japan, warn=False)
    for data in (agreed, alone):
        np.testing.assert_array_equal(data.curves, truth)
    assert not any("chance" in note for note in agreed.notes)
    note_with(alone, "row numbers, which can match by chance")
    with pytest.raises(lv.InputError, match="can match by chance"):
        lv.read_dataset(table.drop(columns="code").assign(number=table["number"] - 1), japan)


def test_a_tables_row_numbers_do_not_pick_its_first_stratum(truth, japan):
    table = pd.concat([truth.assign(sex="F"), truth.assign(sex="M")]).assign(nam=ON_THE_MAP * 2).set_axis(range(1, 25))
    np.testing.assert_array_equal(follow(table.reset_index(names=""), japan)[0].curves, 2 * truth)


def test_row_names_that_are_codes_are_not_row_numbers(long, japan):
    codes = {f"{number:03}": str(3400 + 3 * number) for number in range(1, 13)}
    data = lv.read_dataset(long.replace(codes), japan.set_axis(list(codes.values())).drop(columns="fid"), warn=False)
    assert not any("chance" in note for note in data.notes)


def test_two_sets_of_row_numbers_are_no_match(truth, japan):
    table = truth.set_axis([f"Z{letter}" for letter in "abcdefghijkl"]).reset_index().set_axis(range(1, 13))
    with pytest.raises(lv.InputError, match="row numbers, which can match by chance"):
        lv.read_dataset(table.reset_index(names="Unnamed: 0"), japan)


def test_codes_that_the_names_contradict_are_not_taken_in_silence(truth, named, japan):
    japan = japan.assign(nam=[*NAMES[:8], *"wxyz"], fid=np.arange(12) * 5 + 20).rename(columns={"fid": "key"})
    table = named.assign(key=named["code"].map(dict(zip(NAMES[::-1], japan["key"], strict=True))))
    data, (_,) = follow(table, japan)
    np.testing.assert_array_equal(data.curves, truth.iloc[:8])


def test_spaces_points_and_hyphens_do_not_matter_except_between_digits(truth, areas):
    areas["code"] = ["North Ash", "St. Elm", "Oak-on-Sea", "1-12", "11-2", "A 1 12", "A 11 2", *areas["code"][7:]]
    ids = ["NorthAsh", "St Elm", "Oak.on.Sea", "1-12", "112", "A1 12", "A112", *truth.index[7:]]
    data = lv.read_dataset(truth.set_axis(ids), areas, warn=False)
    np.testing.assert_array_equal(data.curves, truth.drop(truth.index[[4, 6]]))


def test_a_column_taken_by_default_is_noted(long, areas, tmp_path):
    areas.assign(POPULATION=9).to_file(tmp_path / "a.gpkg")
    data = lv.read_dataset(long, tmp_path / "a.gpkg", warn=False)
    for words in ('column "region" groups the areas into 2 regions', 'column "POPULATION"', 'column "name"'):
        note_with(data, words)


@pytest.mark.parametrize("name", ["NO2", "weight", "T2M"])
def test_a_measure_is_not_set_aside_for_its_name(truth, areas, name):
    table = long_table(truth.set_axis(range(1, 21), axis=1)).rename(columns={"date": "day", "cases": name})
    table["size"] = table["code"].astype(int) * 100
    np.testing.assert_array_equal(lv.read_dataset(table, areas, warn=False).curves, truth)
    with pytest.raises(lv.InputError, match="several columns could hold the values"):
        lv.read_dataset(table.assign(PM10=table[name] // 3), areas)


@pytest.mark.parametrize("name", ["zip", "number", "case_area"])
def test_nor_is_an_id(truth, long, areas, name):
    np.testing.assert_array_equal(lv.read_dataset(long.rename(columns={"code": name}), areas, warn=False).curves, truth)
