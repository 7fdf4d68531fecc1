"""Sums of transcripts allow for their lengths."""

import numpy as np
import pandas as pd

import ssgl_omics as so

# tximport 1.26.1 gave these for `small_study`, with countsFromAbundance = "lengthScaledTPM".
TXIMPORT = [
    [390.2337, 0.0, 168.2253, 0.0],
    [192.207, 328.6445, 88.6035, 0.0],
    [371.7205, 426.6958, 47.5478, 0.0],
]


def write_salmon(folder, counts, lengths, genes):
    ids = [f"tx{j}" for j in range(len(genes))]
    for at, (reads, length) in enumerate(zip(counts, lengths, strict=True)):
        columns = {"Name": ids, "Length": length + 200, "EffectiveLength": length}
        columns |= {"TPM": 1e6 * reads / length / np.sum(reads / length), "NumReads": reads}
        (folder / f"s{at:02}").mkdir()
        pd.DataFrame(columns).to_csv(folder / f"s{at:02}" / "quant.sf", sep="\t", index=False)
    return pd.DataFrame({"TXNAME": ids, "GENEID": genes})


def small_study(folder):
    rng = np.random.RandomState(0)
    counts = rng.gamma(2, 50, (3, 7)).round(3)
    counts[0, 2:4] = counts[:, 6] = 0
    lengths = (rng.uniform(300, 3000, 7) + rng.normal(0, 20, (3, 7))).round(1)
    return write_salmon(folder, counts, lengths, list("aabbccd"))


def test_the_sums_are_those_of_tximport(tmp_path):
    adata = so.read(tmp_path, probes=small_study(tmp_path))
    np.testing.assert_allclose(adata.X, TXIMPORT, atol=1e-3)
    assert not adata.layers


def test_a_switch_of_isoforms_is_no_change_even_in_one_new_sample(tmp_path):
    lengths = np.tile([500.0, 2000, *[1000] * 300], (12, 1))
    molecules = np.array([[100 * (s < 6), 100 * (s >= 6), *range(20, 320)] for s in range(12)])
    names = ["switch", "switch", *(f"g{j}" for j in range(300))]
    genes = write_salmon(tmp_path, molecules * lengths / 100, lengths, names)
    adata = so.pp.transform(so.read(tmp_path, probes=genes), copy=True)
    assert adata.uns["ssgl_transform"]["method"] == "median_of_ratios"
    assert np.ptp(adata[:, "switch"].X) < 1e-6
    new = so.read(tmp_path / "s11" / "quant.sf", probes=genes)
    np.testing.assert_allclose(so.pp.transform(new, like=adata, copy=True).X[0], adata.X[11])
