import gzip
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.data import limits


def refused_in_little_memory(message, read):
    tracemalloc.start()
    try:
        with pytest.raises(lv.InputError, match=message):
            read()
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


@pytest.mark.thorough
@pytest.mark.parametrize("form", ["plain", "gzip", "zip"])
def test_a_file_over_the_limit_is_refused_unread(tmp_path, areas, form):
    path, block = tmp_path / "big.csv", bytes(2**20)
    if form == "plain":
        with path.open("wb") as sparse:
            sparse.truncate(limits.MAX_FILE_BYTES + 1)
    elif form == "gzip":
        path.write_bytes(gzip.compress(block) * 501)
    else:
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("big.csv", "w") as member,
        ):
            for _ in range(501):
                member.write(block)
    refused_in_little_memory(r"big\.csv.*500 MB", lambda: lv.read_dataset(path, areas))


def test_too_many_areas(tmp_path, long):
    feature = '{"type": "Feature", "properties": {}, "geometry": null}'
    (tmp_path / "map.json").write_text(f'{{"type": "FeatureCollection", "features": [{",".join([feature] * 10_001)}]}}')
    refused_in_little_memory("10,001 areas", lambda: lv.read_dataset(long, tmp_path / "map.json"))
    refused_in_little_memory("50,000 areas", lambda: lv.Dataset(np.broadcast_to(1.0, (50_000, 4000)), [(0, 0)]))


@pytest.mark.thorough
def test_a_sparse_table_is_refused_before_it_is_pivoted():
    count = 9000
    places = pd.DataFrame({"code": [f"a{row}" for row in range(count)], "lon": np.arange(count) / 1e3, "lat": 50.0})
    rows = pd.DataFrame({"code": places["code"], "date": pd.date_range("1990-01-01", periods=count), "cases": 1})
    options = {"id": "code", "time": "date", "value": "cases", "area_id": "code"}
    refused_in_little_memory("9,000 time points", lambda: lv.read_dataset(rows, places, **options))
