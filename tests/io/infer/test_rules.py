"""The five rules of docs/data.md, each on files in the image of public ones."""

import io
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.cli import main
from ssgl_omics.io.annotations.genes import gene_names, probes_of_same_gene
from ssgl_omics.study.columns import find_column

# A test that expects a warning says so. Any other warning is noise.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

IDS = [f"S{i}" for i in range(18)]
SYMBOLS = [f"{a}{b}X{n}" for a in "ABCDE" for b in "KLMN" for n in (1, 2)]
ENSEMBL = [f"ENSG{900000 + i:011}" for i in range(300)]


def logs(genes=SYMBOLS, samples=IDS):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 2, (len(genes), 1)) + rng.normal(0, 0.5, (len(genes), len(samples)))
    return pd.DataFrame(values.round(3), pd.Index(genes, name="gene"), samples)


def counts(genes=ENSEMBL, samples=IDS):
    return (2 ** logs(genes, samples)).round().astype(int)


@pytest.fixture
def read(save):
    """Reads frames from files. The index is written if it has a name."""

    def path(table, name):
        if isinstance(table, pd.DataFrame):
            table = table.to_csv(index=table.index.name is not None)
        return save(table, f"{name}.csv")

    def read(table, *samples, probes=None, **options):
        samples = [path(one, f"samples{i}") for i, one in enumerate(samples)]
        probes = None if probes is None else path(probes, "probes")
        return so.read(path(table, "table"), samples=samples, probes=probes, **options)

    return read


def described(**columns):
    return pd.DataFrame({"sample": IDS, **columns})


def beside(table, **columns):
    return pd.concat([pd.DataFrame(columns), table.reset_index(drop=True)], axis=1)


# ---- Content decides what a column is ----


@pytest.mark.parametrize("header", ["Gene stable ID", "V2", "gene", "symbol"])
def test_transcripts_are_summed_by_ensembl_ids_under_any_header(header, tmp_path, save):
    names = [*SYMBOLS[:22], "Y_RNA", "Y_RNA", ""]
    rows = [(ENSEMBL[g], f"ENST{2 * g + k:011}", x) for g, x in enumerate(names) for k in (0, 1)]
    probes = pd.DataFrame(rows, columns=[header, "Transcript stable ID", "Gene name"])
    body = "".join(f"{transcript}.1\t900\t750\t20000\t100\n" for _, transcript, _ in rows)
    for sample in "ab":
        (tmp_path / "quants" / sample).mkdir(parents=True)
        save(f"Name\tLength\tEffectiveLength\tTPM\tNumReads\n{body}", f"quants/{sample}/quant.sf")
    adata = so.read(tmp_path / "quants", probes=save(probes.to_csv(index=False)))
    assert list(adata.var_names) == ENSEMBL[:25]
    assert (adata.X == 200).all()
    assert list(gene_names(adata))[:24] == names[:24]


def test_gtex_has_its_symbols_beside_row_numbers_and_ensembl_ids(save):
    table = beside(counts(SYMBOLS), id=range(40), Name=ENSEMBL[:40], Description=SYMBOLS)
    adata = so.read(save("#1.3\n40\t18\t2\t0\n" + table.to_csv(sep="\t", index=False)))
    assert adata.var[["symbol", "ensembl"]].T.to_numpy().tolist() == [SYMBOLS, ENSEMBL[:40]]


@pytest.mark.parametrize("header", ["", "Approved", "Associated Gene Name"])
def test_symbols_are_found_under_any_header(header, read):
    table = counts(ENSEMBL[:40]).rename_axis("")
    table.insert(0, header, SYMBOLS)
    adata = read(table.to_csv() + "__no_feature," + ",5" * 18 + "\n")
    assert list(gene_names(adata)) == SYMBOLS
    np.testing.assert_array_equal(adata.X.T, table[IDS])


@pytest.mark.parametrize(
    "form", ["Q9Y{}K9", "AF0012{}", "ILMN_{}", "{}q21.1", "{} // kinase // IEA", "chr{}:5-9"]
)
def test_other_names_are_no_symbols(form, read):
    other = [form.format(i % 10 if form[0] == "Q" else i) for i in range(40)]
    adata = read(beside(logs(), gene_id=ENSEMBL[:40], other=other))
    assert list(gene_names(adata)) == ENSEMBL[:40]


def test_a_plain_platform_table_has_its_genes_in_gene_assignment(read):
    ids = [str(7900000 + 7 * j) for j in range(12)]
    rows = [
        f"{x}\tNM_9{j} // FAK{max(j, 1)} // title // 1p1 // 99\tmain" for j, x in enumerate(ids)
    ]
    platform = "\n".join(["#ID = cluster", "ID\tgene_assignment\tcategory", *rows])
    assert probes_of_same_gene(read(logs(ids), probes=platform), ids[0]) == ids[:2]


@pytest.mark.parametrize(
    "first",
    [
        {"CodeClass": ["Endogenous"] * 34 + ["Housekeeping", "Positive"] * 3},
        {"Chromosom": [1, 2, 3, "X"] * 10},
    ],
)
def test_a_few_repeated_values_name_no_probes(first, read):
    accessions = [f"NM_{900000 + i}.1" for i in range(40)]
    adata = read(beside(counts(SYMBOLS), **first, Name=SYMBOLS, Accession=accessions))
    assert (list(adata.var_names), list(adata.obs_names)) == (SYMBOLS, IDS)


@pytest.mark.parametrize("filler", ["1E+08", "100000000", "unknown"])
def test_an_id_of_many_genes_identifies_none(filler, read):
    ids = [f"p{j}_at" for j in range(12)]
    entrez = [filler] * 4 + ["7", "7", *map(str, range(900, 906))]
    probes = pd.DataFrame({"probe": ids, "symbol": SYMBOLS[:12], "entrez": entrez})
    adata = read(logs(ids), probes=probes)
    assert [probes_of_same_gene(adata, ids[j]) for j in (0, 4)] == [ids[:1], ids[4:6]]


@pytest.mark.parametrize(
    "labels", [["1", "2", "3", "4ER+", "4ER-", "5"] * 3, ["0"] * 16 + ["H1047R", "E545K"]]
)
def test_words_among_a_few_digits_are_classes(labels, read):
    inside = read(beside(logs(ENSEMBL).T, patient_id=IDS, cluster=labels))
    for adata in inside, read(logs(), described(cluster=labels)):
        assert list(adata.obs["cluster"]) == labels


@pytest.mark.parametrize(
    "levels", ["wt het null", "WT NULL WT", "+/+ +/- null", "present null null"]
)
def test_null_is_a_genotype_beside_one(levels, read):
    p53 = levels.split() * 6
    inside = read(beside(logs(ENSEMBL).T, sample=IDS, p53=p53))
    for adata in inside, read(logs(), described(p53=p53), response="p53"):
        assert list(adata.obs["p53"]) == p53


def test_null_is_otherwise_a_gap(read):
    with pytest.warns(UserWarning, match="'kind' .* null was read as a gap"):
        assert read(logs(), described(kind=["a", "b", "null"] * 6)).obs["kind"].count() == 12
    exported = described(sex=["F", "M", "NULL"] * 6, age=[30, "NULL", 40] * 6)
    assert list(read(logs(), exported).obs.count()) == [12, 12]


@pytest.mark.parametrize(
    "header",
    ["Source Name,Characteristics[age],Unit[time unit],Protocol REF", "id,age,age_units,lab"],
)
def test_times_come_in_one_unit(header, read):
    rows = "S0,6,month,P\nS1,9,months,P\nS2,2,year,P\nS3,18,month,P\n"
    ages = read(logs(samples=IDS[:4]), f"{header}\n{rows}").obs.iloc[:, 0]
    np.testing.assert_allclose(ages, [6, 9, 24, 18])


def test_other_mixed_units_are_named_and_a_ward_is_none(read):
    with pytest.warns(UserWarning, match="'dose' .* different units .'mg', 'ml'"):
        read(logs(), described(dose=range(18), unit=["mg", "ml"] * 9))
    doses = read(logs(), described(dose=[2, 2, 500] * 6, unit=["mg", "mg", "µg"] * 6)).obs["dose"]
    np.testing.assert_allclose(doses, [2, 2, 0.5] * 6)
    assert read(logs(), described(age=range(18), unit=["ICU", "ward"] * 9)).obs["age"].max() == 17


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["6 months", "9 Months old", "2 years", "18mo", "6 months"], [6, 9, 24, 18, 6], "month"),
        (["3.5 kg", "900 g", "4 kg", "unknown", "5kg"], [3.5, 0.9, 4, np.nan, 5], "kg"),
        (["3,5 mg/dl", "4,25 mg/dl", "5 mg/dl", "", ""], [3.5, 4.25, 5, np.nan, np.nan], "mg/dl"),
        (["50%", "61 %", "72%", "80%", "NA"], [50, 61, 72, 80, np.nan], "%"),
    ],
)
def test_a_unit_in_a_cell_belongs_to_its_number(cells, values, unit, read):
    table = pd.DataFrame({"sample": IDS[:5], "x (1)": cells, "n": range(5)})
    inside = read(beside(logs(ENSEMBL, IDS[:5]).T, **table.iloc[:, :2]))
    for adata in inside, read(logs(samples=IDS[:5]), table):
        np.testing.assert_allclose(adata.obs["x (1)"], values)
        assert set(adata.obs["x (1)_unit"].dropna()) == {unit}


def test_cells_whose_units_do_not_convert_are_named(read):
    with pytest.warns(UserWarning, match="'weight' .* different units .'kg', 'lb'"):
        read(logs(), described(weight=[f"{60 + i} {'lbs' if i % 2 else 'kg'}" for i in range(18)]))


@pytest.mark.parametrize("cells", [["0h", "6h", "2d"] * 6, [f"{40 + i}M" for i in range(18)]])
def test_groups_and_codes_keep_their_letters(cells, read):
    assert read(logs(), described(x=cells)).obs.to_dict("list") == {"x": cells}


def test_points_beside_decimal_commas_mark_thousands(read):
    rows = [f"{name};{20 + i},5;{i + 1}.171" for i, name in enumerate(IDS)]
    obs = read(logs(), "\n".join(["sample;bmi;cells", *rows])).obs
    assert list(obs.iloc[1]) == [21.5, 2171]


# ---- Tables join on the best pair of columns ----

CASES = [f"TCGA-ZZ-{1000 + i}" for i in range(18)]


def clinical(cases, treatments=("Radiation", "Drug")):
    table = pd.DataFrame(
        {
            "project.project_id": "MADE-UP",
            "cases.case_id": [f"aaaa-{i:04}" for i in range(18)],
            "cases.submitter_id": cases,
            "age": range(40, 58),
            "days_to_death": [100, "'--"] * 9,
        }
    )
    return pd.concat(table.assign(treatment=kind) for kind in treatments)


def test_repeated_rows_merge_and_a_disagreement_matters_only_if_used(read, rewritten):
    values = logs(samples=[f"{case}-01A" for case in CASES])
    adata = read(values, clinical(CASES))
    assert list(find_column(adata, "age", None, "response").values) == list(range(40, 58))
    assert adata.obs["days_to_death"].count() == 9
    adata.obs["y"] = adata.X[:, 0]
    for use in (
        lambda: so.tl.ssgl(adata, "treatment"),
        lambda: so.tl.ssgl(adata, "y", covariates="treatment"),
        lambda: so.pp.subset(adata, {"treatment": "Drug"}),
    ):
        with pytest.raises(so.InputError, match=r"disagree in 'treatment'\. Keep one row"):
            use()
    assert so.pp.subset(read(values, clinical(CASES, ["Drug"])), {"treatment": "Drug"}).n_obs == 18


@pytest.mark.parametrize("treatments", ["a", "abc"])
@pytest.mark.parametrize("order", [1, -1])
def test_gdcs_tables_join_through_the_case_and_not_the_project(treatments, order, read):
    cases = [f"MADE-{i:03}" for i in range(18)]
    sheet = pd.DataFrame({"File ID": IDS, "Project ID": "MADE-UP", "Case ID": cases})
    table = clinical(cases, treatments).rename(columns={"project.project_id": "project_id"})
    assert list(read(logs(), *[sheet, table][::order]).obs["age"]) == list(range(40, 58))
    with pytest.raises(so.InputError, match="No sample id"):
        read(logs(), sheet, table.drop(columns="cases.submitter_id"))


@pytest.mark.parametrize("options", [{}, {"id_column": "SequencingID"}])
def test_the_files_own_columns_join(options, read):
    models = [f"ACH-9{i:05}" for i in range(16)]
    genes = [f"{symbol} ({9000 + i})" for i, symbol in enumerate(SYMBOLS)]
    runs = beside(logs(genes).T, SequencingID=IDS, ModelID=models + models[:2], IsDefault="Yes")
    table = pd.DataFrame({"ModelID": models, "Age": range(16)})
    adata = read(runs.to_csv(), table, **options)
    assert adata.obs["Age"].to_dict() == dict(zip(IDS, [*range(16), 0, 1], strict=True))


def test_a_normal_sample_does_not_get_the_row_of_its_tumour(read):
    sheet = described(patient=[f"P{i // 2}" for i in range(18)])
    with pytest.warns(UserWarning, match="no row for 9 of 18"):
        adata = read(logs(), sheet, sheet[::2].assign(purity=0.5))
    assert list(adata.obs["purity"].notna()) == [True, False] * 9


@pytest.mark.parametrize("subjects", [[f"c{i}" for i in range(9)], list(range(1, 10))])
def test_repeated_subjects_are_a_design_and_never_join_by_position(subjects, read):
    table = beside(counts().T, individual=np.repeat(subjects, 2), treatment=["virus", "mock"] * 9)
    adata = read(table, response="treatment")
    assert (adata.shape, adata.obs["individual"].nunique()) == ((18, 300), 9)
    ages = pd.DataFrame({"individual": subjects, "age": range(9)})
    for saved in table, table.set_axis(range(1, 19)).to_csv():
        assert list(read(saved, ages).obs["age"]) == list(np.repeat(range(9), 2))
    if subjects[0] == 1:
        with pytest.raises(so.InputError, match="same name in both"):
            read(table, ages.rename(columns={"individual": "id"}))


# ---- What the user says wins ----


def test_the_sample_table_says_which_columns_are_samples(read):
    table = "gene,logFC,AveExpr,t,P.Value,stat,S0,S1,S2\nA,1.1,3.3,5.1,0.01,5.5,10,12,9\n"
    assert list(read(table, described(age=1)[:3]).obs_names) == IDS[:3]
    shrunken = logs().assign(B=logs(samples=["x"])["x"].to_numpy() + 0.1)
    adata = read(shrunken, described(age=1))
    assert list(adata.obs_names) == IDS
    assert "B" in adata.var
    with pytest.warns(UserWarning, match="no row for 1 of 19"):
        assert read(shrunken, described(age=1), use_samples="*").n_obs == 19


def plates(names=("Well", "PlateID", "Sample", "Detector", "Cq")):
    pairs = [("caseA", "caseB"), ("controlA", "controlB")] * 2
    rows = [
        (well, plate, sample, f"gene_{gene}", 18 + gene / 4 + well % 7 + ord(plate) / 100)
        for plate, pair in zip("ABCD", pairs, strict=True)
        for well, (sample, gene) in enumerate(((s, g) for s in pair for g in range(25)), 1)
    ]
    return pd.DataFrame(rows, columns=list(names))


@pytest.mark.parametrize(
    ("probes", "options"),
    [("Detector", {}), ("Assay", {}), ("Detector", {"id_column": "Detector"})],
)
def test_plates_and_wells_do_not_stand_in_for_replicates(probes, options, read):
    table = plates().rename(columns={"Detector": probes})
    with pytest.raises(so.InputError, match=f"pair of 'Sample' and '{probes}', with the mean"):
        read(table, **options)
    means = table.groupby(["Sample", probes], as_index=False)["Cq"].mean()
    for fixed in means, table[:100]:
        assert read(fixed, **options).shape == (4, 25)


def test_id_column_chooses_the_keys_of_a_long_table(read):
    adata = read(plates(("a", "b", "c", "d", "Cq"))[:100], id_column="d", value_column="Cq")
    assert list(adata.obs_names) == ["caseA", "caseB", "controlA", "controlB"]


@pytest.mark.parametrize("orientation", ["probes_in_rows", "samples_in_rows"])
def test_a_long_table_has_no_orientation(orientation, read):
    with pytest.raises(so.InputError, match=r"long form.*Unset orientation"):
        read(plates()[:100], orientation=orientation)


def test_orientation_keeps_a_table_with_two_factors_wide(read):
    table = beside(logs(SYMBOLS, IDS[:4]), gene=np.repeat(SYMBOLS[:20], 2), exon=["a", "b"] * 20)
    with pytest.raises(so.InputError, match="long form"):
        read(table)
    assert read(table, orientation="probes_in_rows").shape == (4, 40)


def test_sample_columns_are_moved_or_refused(read):
    table = beside(logs().T, sample=IDS, kps=80.5)
    adata = read(table, sample_columns=["KPS", SYMBOLS[9]])
    assert (list(adata.obs), adata.n_vars) == (["kps", SYMBOLS[9]], 39)
    with pytest.raises(so.InputError, match="Did you mean 'kps'"):
        read(table, sample_columns="kpss")


# ---- What is unlike the genes does not pass for one ----


def patients(n=60):
    rng = np.random.default_rng(1)
    time = rng.gamma(4, 2, n).round(3)
    return {
        "eventdeath": rng.integers(0, 2, n),
        "survival": time,
        "timerecurrence": (time * rng.uniform(0.5, 1, n)).round(3),
        "chemo": rng.integers(0, 2, n),
        "diam": rng.integers(5, 50, n),
        "age": rng.integers(26, 54, n),
    }


def expression(scale, genes, n=60):
    table = logs(genes, [f"s{i}" for i in range(n)]).T.rename_axis("patient")
    scales = {"logs": table, "ratios": table - table.mean(), "tpm": 2**table}
    return (scales | {"counts": (2**table).round()})[scale].round(3)


GENES = {
    "accessions": ENSEMBL,
    "symbols": [f"{symbol}{tail}" for tail in ("", *"ABCDEFG") for symbol in SYMBOLS],
    "lower case": [f"{symbol}{tail}".lower() for tail in "ABCDEFG" for symbol in SYMBOLS],
    "a panel": ["ESR1", *SYMBOLS[:20], "TP53", "MYC", "EGFR", *SYMBOLS[20:]],
}


@pytest.mark.parametrize(
    ("genes", "place"), list(zip(GENES, ["after", "above", "before", "before"], strict=True))
)
@pytest.mark.parametrize("scale", ["logs", "ratios", "tpm", "counts"])
def test_clinical_variables_go_to_the_samples(scale, genes, place, read):
    table = expression(scale, GENES[genes])
    own = pd.DataFrame(patients(), table.index)
    table = table.join(own.iloc[:, ::-1]) if place == "after" else own.join(table)
    adata = read(table.T.rename_axis("gene") if place == "above" else table, response="survival")
    assert list(adata.var_names) == GENES[genes]
    np.testing.assert_allclose(adata.obs[list(own)], own)


@pytest.mark.parametrize("scale", ["logs", "ratios", "tpm", "counts"])
def test_clinical_variables_in_capitals_never_pass_silently(scale, read):
    table, own = expression(scale, GENES["symbols"]), patients()
    amid = {"AGE": own["age"], "BMI": own["survival"] + 20, "DFS_MONTHS": own["timerecurrence"]}
    first = pd.DataFrame({"ER": own["chemo"], "T": own["diam"] % 3 + 1}, table.index)
    with warnings.catch_warnings(action="ignore"):
        adata = read(first.join(table.assign(**amid, HER2=own["eventdeath"]).sort_index(axis=1)))
    named = " ".join(so.get.guesses(adata).query("doubtful")["choice"])
    assert all(name in adata.obs or repr(name) in named for name in (*amid, *first, "HER2"))
    assert not any(name in adata.obs or repr(name) in named for name in table)


def test_the_genes_of_the_fly_are_no_clinical_variables(read):
    genes = [name.lower() if i % 2 else name.title() for i, name in enumerate(GENES["symbols"])]
    genes[150:160] = "rin Pmi pr dpp wg hh Act Adh Myc Ras".split()
    assert list(read(expression("counts", genes)).var_names) == genes


def test_unassigned_reads_are_no_genes_in_any_format(save):
    names = [*SYMBOLS[:38], "N_unmapped", "__no_feature"]
    table = beside(counts(names), Name=names, Description="na").to_csv(sep="\t", index=False)
    assert list(so.read(save(f"#1.2\n40\t18\n{table}")).var_names) == SYMBOLS[:38]


@pytest.mark.parametrize("scale", ["logs", "tpm", "counts"])
def test_controls_and_abundant_genes_stay_probes(scale, read):
    genes = ["AGER", "OS9", *GENES["symbols"], "ERCC-00002", "AFFX-BioB-5_at", "MT-CO1", "eGFP"]
    genes.insert(100, "IDS")
    table = expression(scale, genes)
    table.iloc[:, -4:-1] = (
        table.iloc[:, -4:-1] + 5 if scale == "logs" else table.iloc[:, -4:-1] * 99
    )
    assert list(read(table).var_names) == genes


def test_clinical_variables_beside_a_few_unknown_assays_are_only_named(read):
    table = expression("logs", [f"miR-{i}" for i in range(80)])
    with pytest.warns(UserWarning, match="kept 'eventdeath', 'timerecurrence', 'chemo'"):
        assert (
            read(pd.DataFrame(patients(), table.index).join(table), response="survival").n_vars
            == 86
        )


def test_a_doubtful_variable_is_named_until_the_user_decides(read):
    table = expression("logs", GENES["symbols"]).assign(Ki67=[60, 70, 90] * 20)
    with pytest.warns(UserWarning, match="kept 'Ki67', perhaps wrongly.*sample_columns"):
        assert "Ki67" in read(table).var_names
    assert "Ki67" in read(table, sample_columns="Ki67").obs
    table = table.assign(age=patients()["age"])
    probes = pd.DataFrame({"probe": table.columns, "kind": "assay"})
    assert list(read(table, probes=probes).var_names) == list(table)


@pytest.mark.parametrize(
    ("corner", "label", "classes"),
    [
        ("#NAME", "#CLASS", ["CONTROL", "INFECTED"]),
        ("#NAME", "#CLASS", [0, 1]),
        ("Sample", "Label", ["a", "b"]),
        ("", "time", ["0h", "24h"]),
    ],
)
@pytest.mark.parametrize("at", [1, 41])
def test_a_row_of_classes_describes_the_samples(corner, label, classes, at, read):
    lines = logs().rename_axis(corner).to_csv().splitlines()
    lines.insert(at, ",".join(map(str, [label, *classes * 9])))
    adata = read("\n".join(lines))
    assert adata.obs.to_dict("list") == {label.strip("#"): classes * 9}
    np.testing.assert_array_equal(adata.X.T, logs())


@pytest.mark.parametrize("row", [["gene", *IDS[::-1]], ["X", *["<LOD"] * 18]])
def test_a_second_header_or_a_failed_probe_is_no_row_of_classes(row, read):
    with pytest.raises(so.InputError, match="Values must be numbers"):
        read(logs().to_csv() + ",".join(row))


def test_calls_are_no_samples(read):
    table = counts([f"X{i}_at" for i in range(40)], [str(i) for i in range(1, 13)])
    parts = [part for name in table for part in (table[name], table[name].map(lambda _: "P"))]
    keys = [key for name in table for key in (name, "call")]
    adata = read(pd.concat(parts, axis=1, keys=keys).rename_axis("Gene Accession Number"))
    pd.testing.assert_frame_equal(
        adata.to_df(),
        table.T,
        check_dtype=False,
        check_names=False,
        check_index_type=False,
        check_column_type=False,
    )


def test_bootstraps_are_no_samples(tmp_path, save):
    for sample in "ab":
        (tmp_path / sample).mkdir()
        for name in "abundance", "bs_abundance_0", "bs_abundance_1":
            save("target_id,length,eff_length,est_counts,tpm\nt,9,8,5,1\n", f"{sample}/{name}.tsv")
    assert list(so.read(tmp_path).obs_names) == ["a", "b"]


@pytest.mark.parametrize("genes", [ENSEMBL, SYMBOLS, [str(7 * i + 1) for i in range(40)]])
def test_a_first_row_of_counts_is_no_header(genes, read):
    table = counts(genes, IDS[:4])
    with pytest.raises(so.InputError, match=r"no header.*starting with 'id'"):
        read(table.to_csv(header=False))
    assert read(table.rename_axis("id"), orientation="probes_in_rows").shape == (4, len(genes))


# ---- A warning is for something to act on ----


def test_listed_samples_are_not_doubted(read):
    ids = [
        f"d{i:02}-{'case' if i < 6 else 'ctrl'}-{arm}"
        for i in range(20)
        for arm in ("mock", "virus")
    ]
    table = counts(samples=ids)
    table.iloc[:, :2] = np.random.default_rng(0).poisson(0.5, (300, 2))
    assert read(table, pd.DataFrame({"sample": ids, "arm": ["mock", "virus"] * 20})).n_obs == 40


def test_a_few_unrounded_values_raise_no_doubt(read):
    table = counts(samples=[f"tissue {a}{b}" for a in "abc" for b in "uvwxyz"]).astype(float)
    table.iloc[0, [4, 11]] = 0.7
    assert read(table).n_obs == 18


def test_well_known_genes_tell_the_orientation(read):
    table = logs(["Actb", "Gapdh", "Myc", *SYMBOLS]).rename_axis("")
    assert read(table).shape == read(table.T.rename_axis("")).shape == (18, 43)


def test_a_doubt_about_a_column_waits_for_its_use(read):
    samples = described(y=range(18), sex=["F", "f", "M"] * 6)
    adata = read(logs(), samples, response="y")
    (finding,) = find_column(adata, "sex", None, "covariate").findings
    assert (finding.code, finding.is_warning) == ("levels_differ_in_case", True)
    with pytest.warns(UserWarning, match="'F', 'f'"):
        read(logs(), samples, response="sex")


def test_check_prints_what_its_output_cannot_encode(save, monkeypatch):
    table = save(logs().to_csv())
    samples = save(described(drug=["control", "TNF\u03b1"] * 9).to_csv(index=False), "samples.csv")
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    settings = [f"expression={table}", f"samples={samples}", "response=drug"]
    assert main(["check", "--config", *settings]) == 0
    output.flush()
    assert b"TNF\\u03b1" in output.buffer.getvalue()
