import gzip
import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.io import read_annotations
from ssgl_omics.io.tables import delimited, limits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLE = "probe\t01\t02\t10\nNA\t1\t2.5\t3\n007\t4\tNA\t6\n12\t7\t8\t\n"


@pytest.mark.parametrize("limit", ["values", "columns", "bytes", "characters in a line"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_input_beyond_a_limit_is_refused(limit, pack, save, monkeypatch):
    monkeypatch.setitem(limits.MOST, limit, 3)
    content = TABLE + "x" * 600_000 * (limit == "characters in a line")
    with pytest.raises(so.InputError, match="the limit of"):
        so.read(save(pack(content.encode())))


def test_a_packed_table_is_sized_up_from_its_start(save, monkeypatch):
    monkeypatch.setitem(limits.MOST, "values", 1_000_000)
    path = save(gzip.compress(b"probe,a,b\n" + b"x,0,0\n" * 1_000_000))
    with pytest.raises(so.InputError, match=r"about (1,99|2,00)\d,\d{3} values"):
        so.read(path)


@pytest.mark.parametrize("place", ["obsm", "obsp", "uns", "raw", "layers"])
@pytest.mark.parametrize(("shape", "kind"), [((20, 200_000_000), "i1"), ((20, 90_000_000), "c16")])
def test_every_part_of_an_h5ad_file_is_sized_up(place, shape, kind, tmp_path, save):
    so.read(save(TABLE)).write_h5ad(path := tmp_path / "a.h5ad")
    with h5py.File(path, "a") as file:
        file.pop(place, None)
        file.create_dataset(f"{place}/X", shape, kind, chunks=True)
    with pytest.raises(so.InputError, match="the limit of"):
        so.read(path)


@pytest.mark.parametrize("blank", [b"\n", b",,\r\n"])
@pytest.mark.parametrize("above", [b"", TABLE.encode()])
def test_endless_blank_lines_are_refused(blank, above, save, monkeypatch):
    monkeypatch.setitem(limits.MOST, "empty lines in a row", 50_000)
    path = save(gzip.compress(above + blank * 2_000_000))
    for reader in so.read, read_annotations:
        with pytest.raises(so.InputError, match="empty lines in a row"):
            reader(path)


def test_a_wide_table_is_read_in_strips_that_save_memory(save, monkeypatch):
    values = np.random.default_rng(0).integers(10, 99, (8, 6000)) / 10
    table = pd.DataFrame(values, [f"0{i}" for i in range(8)]).add_prefix("cg").rename_axis("sample")
    table.iloc[2, 3000], table["site"] = np.nan, "Basel, CH"
    path = save(table.to_csv())
    so.read(save(TABLE, "small.tsv"))  # The imports are not counted.
    monkeypatch.setattr(delimited, "_WIDEST", 2500)
    tracemalloc.start()
    adata = so.read(path, orientation="samples_in_rows")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(adata.X, table.iloc[:, :-1])
    assert adata.obs["site"].to_dict() == table["site"].to_dict()
    assert peak < 30 * values.size + 2000 * values.shape[1]
