"""Files as portals and quantifiers hand them out."""

import gzip

import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTS = np.random.default_rng(0).integers(1, 900, (3, 4))
SAMPLES, IDS = ["a", "b.1", "c_2"], ["T1", "T2", "T3", "T4"]
GCT = "#1.2\n1\t4\nNAME\tDescription\ta\tb\tc\td\nX\tna\t1\t2\t3\t4\n"
# The file's name, the lines above the genes, a gene's line and the lines below.
TOOLS = {
    "salmon": ("{}/quant.sf", "Name Length EffectiveLength TPM NumReads\n", "{0} 9 8 1.5 {1}", ""),
    "kallisto": (
        "{}/abundance.tsv",
        "target_id length eff_length est_counts tpm\n",
        "{0} 9 8 {1} 2",
        "",
    ),
    "rsem": (
        "{}.genes.results",
        "gene_id transcript_id(s) length effective_length expected_count TPM FPKM\n",
        "{0} x,y 9 8 {1} 2 3",
        "",
    ),
    "star": (
        "{}_ReadsPerGene.out.tab",
        "N_unmapped 5 5 5\nN_noFeature 7 9999 8\n",
        "{0} 1 0 {1}",
        "",
    ),
    "gdc": (
        "{}/x.rna_seq.augmented_star_gene_counts.tsv",
        "# gene-model: x\ngene_id gene_name gene_type unstranded stranded_first stranded_second "
        "tpm_unstranded\nN_unmapped   5 5 5 \n",
        "{0} G{0} lncRNA {1} 1 2 3.5",
        "",
    ),
    "htseq": ("{}.htseq.counts.gz", "", "{0} {1}", "__no_feature 9\n"),
    "htseq with names": ("{}.txt", "", "{0} G{0} {1}", "__no_feature  9\n"),
    "featureCounts": (
        "{}.txt",
        "# Program\nGeneid Chr Start End Strand Length x.bam\n",
        "{0} 1 5 9 + 4 {1}",
        "",
    ),
}


def write_folder(folder, tool):
    name, above, line, below = TOOLS[tool]
    for seed, (sample, counts) in enumerate(zip(SAMPLES, COUNTS, strict=True)):
        order = np.random.default_rng(seed).permutation(4)
        text = above + "".join(line.format(IDS[i], counts[i]) + "\n" for i in order) + below
        path, data = folder / name.format(sample), text.replace(" ", "\t").encode()
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    (folder / "README.txt").write_text("Counts of our study.\n")
    return [folder / name.format(sample) for sample in SAMPLES]


def doubts(adata):
    return so.get.guesses(adata).query("doubtful")["question"].tolist()


@pytest.mark.parametrize("tool", TOOLS)
def test_a_folder_is_one_matrix_and_a_file_one_sample(tool, tmp_path, rewritten):
    paths = write_folder(tmp_path, tool)
    adata = so.read(tmp_path)
    assert (adata.shape, doubts(adata)) == ((3, 4), [])
    np.testing.assert_array_equal(rewritten(adata).to_df().loc[SAMPLES, IDS], COUNTS)
    alone = so.read(paths[0])
    np.testing.assert_array_equal(alone.to_df()[IDS], COUNTS[:1])
    assert doubts(alone) == ["Which are samples"]


def test_transcripts_are_summed_through_the_probe_table(tmp_path, rewritten):
    write_folder(tmp_path, "salmon")
    probes = pd.DataFrame({"TXNAME": IDS[:3], "GENEID": ["g", "h", "g"], "symbol": list("GHG")})
    adata = rewritten(so.read(tmp_path, probes=probes))[:, ["g", "h", "T4"]]
    np.testing.assert_array_equal(adata.X, COUNTS @ np.eye(3)[[0, 1, 0, 2]])
    assert list(adata.var["symbol"][:2]) == ["G", "H"]
    assert so.read(tmp_path, probes=probes, gene_column="id").n_vars == 4
    assert (so.read(tmp_path, value_column="tpm").X == 1.5).all()


def test_transcripts_match_without_their_version(save):
    path = save("target_id,length,eff_length,est_counts,tpm\nNM_1.2,9,8,3,1\nNM_2.1,9,8,4,1\n")
    probes = pd.DataFrame({"tx": ["NM_1", "NM_2.3"], "symbol": "TP53"})
    assert so.read(path, probes=probes).to_df().iloc[0].to_dict() == {"TP53": 7}


@pytest.mark.parametrize(("lines", "message"), [(0, "named like"), (3, "cut short")])
def test_a_damaged_file_is_not_passed_over(lines, message, tmp_path):
    path = write_folder(tmp_path, "salmon")[1]
    path.write_text("".join(path.read_text().splitlines(True)[:lines]))
    with pytest.raises(so.InputError, match=message):
        so.read(tmp_path)
    path.unlink()
    assert doubts(so.read(tmp_path)) == ["Folders without a sample"]
    write_folder(tmp_path, "rsem")
    with pytest.raises(so.InputError, match="one kind"):
        so.read(tmp_path)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_table_in_any_order(seed, save):
    wide = pd.DataFrame(COUNTS, pd.Index(SAMPLES, name="sample"), pd.Index(IDS, name="gene"))
    long = wide.stack().rename("count").reset_index()
    long["age"] = long["sample"].map(dict(zip(SAMPLES, [30, 40, 50], strict=True)))
    long = long.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    adata = so.read(save(long.to_csv(index=False)))[SAMPLES, IDS]
    np.testing.assert_array_equal(adata.X, COUNTS)
    assert (list(adata.obs["age"]), doubts(adata)) == ([30, 40, 50], [])
    with pytest.raises(so.InputError, match="several rows"):
        so.read(save(pd.concat([long, long[:1]]).to_csv(index=False)))
    both = save(long.assign(tpm=long["count"] / 2).to_csv(index=False))
    with pytest.raises(so.InputError, match="value_column"):
        so.read(both)
    np.testing.assert_array_equal(so.read(both, value_column="tpm")[SAMPLES, IDS].X, COUNTS / 2)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("ids", [("s1", "s2", "s3"), ("1", "2", "3")])
def test_patients_join_through_the_sample_table(order, ids, save):
    above = "A title\n#Patient Id\tOther\n#Code\tText\n#STRING\tSTRING\n#1\t1\nPATIENT_ID\t"
    rows = "".join(f"{patient}\t{name}\n" for patient, name in zip("221", ids, strict=True))
    tables = [
        save(f"{above}SAMPLE_ID\n{rows}", "s"),
        save(f"{above}AGE\n1\t50\n2\t60\n3\t70\n", "p"),
    ]
    path = save(f"Hugo_Symbol,Entrez_Gene_Id,{','.join(ids)}\nTP53,7157,1,2,3\n,983,4,5,6\n")
    adata = so.read(path, samples=tables[::order])
    assert (list(adata.obs["AGE"]), list(adata.var_names)) == ([60, 60, 50], ["TP53", "983"])


def test_barcodes_match_at_the_finest_level_and_never_ambiguously(save):
    names = ["TCGA-AA-0001-01A-11R", "TCGA.AA.0001.11A.11R", "TCGA-AA-0002-01A-11R"]
    path = save(f"gene,{','.join(names)}\nX,1,2,3\n")
    patients = ["TCGA-AA-0001", "TCGA-AA-0002"]
    table = pd.DataFrame({"patient": patients, "age": [5, 6]})
    adata = so.read(path, samples=table)
    assert list(adata.obs["age"]) == [5, 5, 6]
    assert list(adata.obs["ssgl_tissue"]) == ["tumour", "normal", "tumour"]
    table["sample"] = table["patient"] + "-01"
    np.testing.assert_array_equal(so.read(path, samples=table).obs["age"], [5, np.nan, 6])
    by_patient = save(f"gene,{','.join(patients)}\nX,1,2\n")
    adata = so.read(by_patient, samples=pd.DataFrame({"sample": names, "age": [1, 2, 3]}))
    np.testing.assert_array_equal(adata.obs["age"], [np.nan, 3])


def test_an_sdrf_has_a_row_for_each_file(save):
    header = "Source Name,Protocol REF,Protocol REF,Comment[URI],Factor Value[dose]\n"
    rows = "a,P,Q,1,5\na,P,Q,2,5\nb,P,Q,3,6\nb,P,Q,4,7\nz,P,Q,5,8\nz,P,Q,6,8\n"
    adata = so.read(save("gene,a,b\nX,1,2\n"), samples=save(header + rows, "sdrf"))
    np.testing.assert_array_equal(adata.obs["Factor Value[dose]"], [5, np.nan])
    assert doubts(adata) == ["Column 'Factor Value[dose]'"]
    (left_out,) = so.get.findings(adata).query("code == 'samples_left_out'")["fields"]
    assert (left_out["stage"], left_out["n"]) == ("joining", 1)


@pytest.mark.parametrize(
    ("labels", "classes", "doubted"),
    [
        ("B A A B", "BAAB", 0),
        ("0 0 1 1", "AABB", 0),
        ("1 0 0 1", "BAAB", 1),
        ("x y y x", "ABBA", 0),
    ],
)
def test_cls_labels_follow_the_order_of_the_file(labels, classes, doubted, save):
    path, table = save(GCT), save(f"4 2 1\n# A B\n{labels}\n", "cls")
    adata = so.read(path, samples=table)
    assert ("".join(adata.obs["class"]), len(doubts(adata))) == (classes, doubted)
    assert "".join(so.read(path, samples=table, use_samples="!a").obs["class"]) == classes[1:]


def test_continuous_cls(save):
    adata = so.read(save(GCT), samples=save("#numeric\n#dose\n1 2.5 3 4\n", "cls"))
    assert list(adata.obs["dose"]) == [1, 2.5, 3, 4]
    with pytest.raises(so.InputError, match="3 labels for 4 samples"):
        so.read(save(GCT), samples=save("#numeric\n#dose\n1 2 3\n", "cls"))


def test_symbols_with_ids_are_genes(save):
    adata = so.read(save(",TP53 (7157),CDK1 (983)\nx,1,2\ny,3,4\nz,5,6\n"))
    assert adata.var.to_dict("list") == {"symbol": ["TP53", "CDK1"], "entrez": ["7157", "983"]}
    assert (adata.n_obs, doubts(adata)) == (3, [])


def test_stacked_files_are_not_one_sample(save):
    header, rows = "Name,Length,EffectiveLength,TPM,NumReads,", "T1,9,8,1,2,a\nT2,7,6,3,4,a\n"
    rows += "T1,9,8,5,6,b\nT2,7,6,7,8,b\n"
    adata = so.read(save(f"{header}sample\n{rows}"), value_column="NumReads")
    assert adata.to_df().to_dict("list") == {"T1": [2, 6], "T2": [4, 8]}
    with pytest.raises(so.InputError, match="stacked"):
        so.read(save(f"{header}run\n{rows}"))
