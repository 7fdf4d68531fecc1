import anndata
import numpy as np
import pandas as pd

import ssgl_omics as so


def test_three_classes_are_one_response_with_one_folder(snakemake, write_study, tmp_path):
    values = pd.read_csv(write_study(tmp_path) / "study.tsv", sep="\t", index_col=0)
    labels = pd.Series(np.tile(["A", "B", "C"], 20), values.columns.rename("sample"), name="kind")
    for probe, name in zip(values.index[:3], "ABC", strict=True):
        values.loc[probe] += 5 * values.loc[probe].std() * (labels == name)
    values.to_csv(tmp_path / "study.tsv", sep="\t")
    labels.to_csv(tmp_path / "samples.tsv", sep="\t")
    config = "expression=study.tsv samples=samples.tsv probes=probes.tsv response=kind folds=3"
    config += " stability=4 ontology=go.obo annotations=go.gaf"
    second = values + np.random.default_rng(0).normal(0, 0.2, values.shape)
    second.add_prefix("new_").to_csv(tmp_path / "new.tsv", sep="\t")
    labels.add_prefix("new_").to_csv(tmp_path / "new_samples.tsv", sep="\t")
    (tmp_path / "c.yaml").write_text("validation: {expression: new.tsv, samples: new_samples.tsv}")
    snakemake(tmp_path, "--configfile", "c.yaml", "--config", *config.split())

    folder = tmp_path / "results" / "study" / "kind"
    selected = pd.read_csv(folder / "selected.tsv", sep="\t")
    assert selected.groupby("class")["gene"].first().to_dict() == {"A": "G0", "B": "G1", "C": "G2"}
    for name in ("enrichment.tsv", "probabilities.tsv", "formula.tsv", "../../edges.tsv"):
        assert set(pd.read_csv(folder / name, sep="\t")["class"]) == {"A", "B", "C"}
    assert pd.read_csv(folder / "validation.tsv", sep="\t")["accuracy"][0] > 0.9
    confusion = pd.read_csv(folder / "confusion.tsv", sep="\t")
    right = confusion.query("method == 'ssgl' and observed == predicted")["n"].sum()
    summary = pd.read_csv(tmp_path / "results" / "responses.tsv", sep="\t").iloc[0]
    assert (summary["family"], round(60 * summary["accuracy"])) == ("multinomial", right)
    assert right > 54
    assert list(so.get.confusion(anndata.read_h5ad(folder / "result.h5ad"))["n"]) == [*confusion.n]
    assert "Accuracy and confusion" in (folder / "report.html").read_text("utf-8")
