import re

import anndata
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.pipeline import manifest
from ssgl_omics.pipeline.config import files_in, read_config
from ssgl_omics.pipeline.steps import prepare


def left_out(adata):
    rows = so.get.findings(adata).query("code == 'samples_left_out'")
    return [fields["n"] for fields in rows["fields"]]


OBS = {"sex": ["F", "M", "F", None], "stage": [1.0, 2, 3, 1], "ok": [True, False, True, True]}


def small():
    return anndata.AnnData(np.eye(4), pd.DataFrame(OBS, list("abcd")))


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        ({"Sex": "f"}, "ac"),
        ({"sex": ["M", None]}, "bd"),
        ({"stage": ["1", 2.0], "ok": "true"}, "ad"),
        ({"ok": False}, "b"),
    ],
)
def test_values_match_as_typed_in_python_or_a_config(values, kept):
    part = so.pp.subset(small(), values)
    assert "".join(part.obs_names) == kept
    assert sum(left_out(part)) == 4 - len(kept)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"stag": 1}, "Did you mean 'stage'"),
        ({"sex": ["F", "X"]}, "no sample has"),
        ({"sex": "M", "ok": True}, "No sample meets"),
    ],
)
def test_a_slip_is_an_error(values, message):
    with pytest.raises(so.InputError, match=message):
        so.pp.subset(small(), values)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_config_reads_a_folder_and_leaves_out_normals_and_outliers(tmp_path):
    rng, folder = np.random.default_rng(0), tmp_path / "counts"
    folder.mkdir()
    names = [f"TCGA-AA-{i:04}-{'11' if i < 4 else '01'}A" for i in range(24)]
    means = rng.lognormal(5, 1, 200)
    for name in names:
        counts = rng.poisson(rng.permutation(means) if name == names[-1] else means)
        pd.Series(counts).add_prefix("G").to_csv(folder / f"{name}.txt", sep="\t", header=False)
    tables = [str(tmp_path / "age.csv"), str(tmp_path / "y.csv")]
    pd.DataFrame({"patient": [n[:12] for n in names], "age": range(24)}).to_csv(tables[0])
    pd.DataFrame({"sample": names, "y": range(24)}).to_csv(tables[1], index=False)
    cohort = {"expression": str(folder), "samples": tables}
    subset = {"ssgl_outlier": "false", "ssgl_tissue": "tumour"}
    config = cohort | {"response": "y", "subset": subset, "validation": cohort}
    settings = read_config(config, tmp_path).datasets["counts"].settings
    adata = prepare.loaded(settings, ["y"])
    assert list(adata.obs["age"]) == list(adata.obs["y"]) == list(range(4, 23))
    assert left_out(adata) == [4, 1]
    for rule in "load", "enrich":
        read = manifest.settings_of(rule, settings)
        assert set(files_in(read).values()) == {str(folder), *tables}
        assert len(re.findall("[0-9a-f]{64}", str(manifest.recipe(rule, settings)))) == 26
