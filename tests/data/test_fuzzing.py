"""Damaged files give a dataset or an InputError, and nothing else."""

import pytest

import lvexplorer as lv
from tests.fuzzing import opens
from tests.hostile_files import SAVED, manifest, repacked


@pytest.mark.thorough
@pytest.mark.parametrize("first", range(0, 1200, 300))
def test_a_seeded_run(tmp_path, first):
    seeds = range(first, first + 300)
    assert 0.15 < sum(opens(seed, tmp_path) for seed in seeds) / len(seeds) < 0.6


@pytest.mark.parametrize(
    "changes",
    [{"simulated": "x"}, {"simulated": 10**400}, {"notes": 3}, {"ids": None}, {"metrics": [[]]}, {"name": {}}],
)
def test_a_manifest_with_the_wrong_kind_of_value(tmp_path, changes):
    repacked(SAVED, tmp_path / "fit.lvx", manifest(**changes))
    with pytest.raises(lv.InputError, match=r"fit\.lvx was not written by"):
        lv.load(tmp_path / "fit.lvx")
