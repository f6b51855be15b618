"""Short codes that match by chance, where the names beside them show that the map is another country's."""

import numpy as np
import pytest

import lvexplorer as lv
from tests.remedies import follow, note_with, total

GERMAN = [
    "Bayern",
    "Hessen",
    "Sachsen",
    "Bremen",
    "Hamburg",
    "Berlin",
    "Saarland",
    "Thüringen",
    "Brandenburg",
    "Holstein",
    "Baden",
    "Westfalen",
]
ENGLISH = [
    "Bavaria",
    "Hesse",
    "Saxony",
    "Bremen",
    "Hamburg",
    "Berlin",
    "Saar",
    "Thuringia",
    "Brandenburg",
    "Holstein",
    "Baden",
    "Westphalia",
]
ITALIAN = [
    "Torino",
    "Vercelli",
    "Novara",
    "Cuneo",
    "Asti",
    "Alessandria",
    "Aosta",
    "Imperia",
    "Savona",
    "Genova",
    "Varese",
    "Como",
]
JAPANESE = [
    "北海道",
    "青森県",
    "岩手県",
    "宮城県",
    "秋田県",
    "山形県",
    "福島県",
    "茨城県",
    "栃木県",
    "群馬県",
    "埼玉県",
    "千葉県",
]


@pytest.fixture(params=[list(range(21, 33)), [f"A{letter}" for letter in "ABCDEFGHIJKL"]], ids=["numbers", "letters"])
def files(request, long, areas):
    def with_names(ours, theirs):
        rows = long["code"].astype(int) - 1
        table = long.assign(code=np.array(request.param)[rows], state=np.array(ours)[rows])
        return table, areas.assign(code=request.param, name=theirs)

    return with_names


@pytest.mark.parametrize("form", ["{}", "Province of {}"])
@pytest.mark.parametrize("options", [{}, {"id": "code"}, {"area_id": "code"}])
def test_names_that_disagree_are_refused_until_the_user_insists(files, form, options):
    data, (error,) = follow(*files(*([*map(form.format, names)] for names in (GERMAN, ITALIAN))), **options)
    assert "different places" in error
    assert f'is "{form.format("Bayern")}" in the table, and "{form.format("Torino")}" on the map' in error
    note_with(data, "names disagree")


@pytest.mark.parametrize("theirs", [ENGLISH, JAPANESE, [f"Land {name}".upper() for name in GERMAN]])
def test_another_language_or_script_is_no_disagreement(files, truth, theirs):
    data = lv.read_dataset(*files(GERMAN, theirs), warn=False)
    np.testing.assert_array_equal(data.curves, truth)
    assert not any("disagree" in note for note in data.notes)


def test_text_that_names_no_area_is_not_compared(files):
    table, areas = files(GERMAN, ITALIAN)
    assert len(lv.read_dataset(table.rename(columns={"state": "capital"}), areas, warn=False).curves) == 12


def test_a_code_and_a_name_in_one_cell(long, areas, truth):
    table = long.assign(code=long["code"] + " " + np.array(GERMAN)[long["code"].astype(int) - 1])
    for map_ in (areas.drop(columns="name"), areas.drop(columns="code").assign(name=GERMAN)):
        np.testing.assert_array_equal(lv.read_dataset(table, map_, warn=False).curves, truth)


def test_germanys_table_with_italys_map(user_files):
    files = user_files / "germany_flu/IfSG_Influenzafaelle.tsv", user_files / "italy/limits_IT_provinces.topo.json"
    with pytest.raises(lv.InputError, match='"Schleswig-Holstein" in the table, and "Torino" on the map'):
        lv.read_dataset(*files, value="Fallzahl", where={"Altersgruppe": "00+"})


@pytest.mark.parametrize(
    ("curves", "areas", "value", "shape", "cases"),
    [
        ("austria/CovidFaelle_Timeline_GKZ.csv", "austria/districts.json", "AnzahlFaelle", (94, 312), 364_574),
        ("us_states/flu_admissions.csv", "us_states/us-states.json", "value", (52, 191), 1_108_499),
    ],
)
def test_real_tables_with_their_own_maps(user_files, curves, areas, value, shape, cases):
    data = lv.read_dataset(user_files / curves, user_files / areas, value=value, warn=False)
    assert (data.curves.shape, total(data)) == (shape, cases)
