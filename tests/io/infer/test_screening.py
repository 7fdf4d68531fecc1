"""No statistic is read as a sample, and no sample is taken for a statistic."""

import warnings

import anndata
import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

P = 200
NAMES = [f"{group}_{i}" for group in ("ctrl", "drug") for i in range(1, 5)]


def study(scale, seed=0, p=P):
    rng = np.random.default_rng(seed)
    logs = rng.normal(8, 2, (p, 1)) + rng.normal(0, 0.5, (p, 8))
    values = {
        "counts": rng.poisson(2 ** (logs - 2) * rng.uniform(0.3, 3, 8)),
        "logs": logs,
        "intensities": 2**logs,
        "ratios": rng.normal(0, rng.uniform(0.4, 0.8, 8), (p, 8)),
        "centred": logs - logs.mean(axis=1, keepdims=True),
    }[scale]
    return pd.DataFrame(values, pd.Index([f"G{i}" for i in range(p)], name="gene"), NAMES)


@pytest.fixture
def read(save):
    return lambda frame, **options: so.read(save(frame.round(3).to_csv(sep="\t")), **options)


def doubts(adata):
    return so.get.guesses(adata).query("doubtful")["choice"].tolist()


@pytest.mark.parametrize("scale", ["counts", "logs", "intensities", "ratios", "centred"])
def test_clean_tables_lose_nothing_and_raise_no_alarm(scale, read):
    for seed, p in enumerate([20, 30, 60, 300]):
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            assert list(read(study(scale, seed, p)).obs_names) == NAMES


def test_shallow_libraries_and_paired_tissues_raise_no_alarm(read):
    rng = np.random.default_rng(8)
    shallow = study("counts", p=40).map(lambda count: rng.binomial(count, 0.003))
    paired = study("logs") + np.repeat(rng.normal(0, 2, (P, 2)), 4, axis=1)
    for frame in shallow, paired:
        adata = read(frame)
        assert (adata.n_obs, doubts(adata)) == (8, [])


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("name", "shape"), [("srbct_khan", (83, 2308)), ("mouse_liver_female", (66, 3600))]
)
def test_public_studies_load_whole_and_quietly(name, shape, shared_data):
    folder = shared_data / "data/panel" / name
    tables = {part: folder / f"{part}.tsv" for part in ("samples", "probes")}
    tables = {part: path for part, path in tables.items() if path.exists()}
    assert so.read(folder / "expression.tsv.gz", **tables).shape == shape


EXTRAS = {
    "p-value": lambda x, rng: rng.random(P),
    "mean": lambda x, rng: x.mean(axis=1),
    "median": lambda x, rng: x.median(axis=1),
    "maximum": lambda x, rng: x.max(axis=1),
    "deviation": lambda x, rng: x.std(axis=1),
    "sum": lambda x, rng: x.sum(axis=1),
    "group mean": lambda x, rng: x.iloc[:, :4].mean(axis=1),
    "difference": lambda x, rng: x.iloc[:, 4:].mean(axis=1) - x.iloc[:, :4].mean(axis=1),
    "coordinate": lambda x, rng: rng.integers(1e5, 2e8, P),
}


@pytest.mark.parametrize("scale", ["counts", "logs", "ratios"])
@pytest.mark.parametrize("extra", EXTRAS)
def test_a_statistic_of_any_name_moves_to_var(scale, extra, read):
    frame = study(scale)
    values = np.asarray(EXTRAS[extra](frame, np.random.default_rng(1)))
    frame.insert(8 * (len(extra) % 2), "Wert", values)
    with pytest.warns(UserWarning, match=r"Did not read 1 column \('Wert'\)"):
        adata = read(frame)
    assert list(adata.obs_names) == NAMES
    np.testing.assert_allclose(adata.var["Wert"], values, atol=1e-3)


@pytest.mark.parametrize("scale", ["counts", "logs", "intensities"])
def test_lengths_errors_and_scores_never_pass_silently(scale, read):
    frame, rng = study(scale), np.random.default_rng(2)
    for values in rng.lognormal(7.5, 0.7, P).round(), rng.gamma(3, 0.2, P), rng.normal(0, 2, P):
        adata = read(frame.assign(x=values))
        assert "x" not in adata.obs_names or "'x'" in doubts(adata)[0]


def test_an_odd_name_among_numbered_samples_gets_a_closer_look(read):
    rng = np.random.default_rng(9)
    frame = study("counts").map(lambda _: rng.poisson(rng.lognormal(5, 1)))
    assert "'bp'" in doubts(read(frame.assign(bp=rng.integers(500, 5000, P))))[0]
    assert not doubts(read(frame.rename(columns={"drug_4": "pool"})))


def test_results_beside_their_samples(read):
    rng = np.random.default_rng(3)
    counts, logs, t = study("counts"), study("logs"), rng.normal(0, 2, P)
    common = {"logFC": t / 3, "PValue": rng.random(P)}
    tables = [
        counts.assign(baseMean=counts.mean(axis=1), lfcSE=rng.gamma(3, 0.1, P), stat=t, **common),
        counts.assign(logCPM=np.log2(counts.mean(axis=1) + 1), LR=t**2, **common),
        logs.assign(t=t, B=t**2 / 2 - 6, **common),
        logs.assign(fc_a=t / 3, pv_a=rng.random(P), fc_b=t[::-1] / 3, pv_b=rng.random(P)),
    ]
    for table in tables:
        assert list(read(table).obs_names) == NAMES
    with pytest.raises(so.InputError, match="statistics and no samples"):
        read(tables[2].drop(columns=NAMES))


def per_sample(frame, **measures):
    columns = {
        pattern.replace("*", name): make(frame[name])
        for name in frame
        for pattern, make in measures.items()
    }
    return pd.DataFrame(columns, frame.index)


def exports():
    rng = np.random.default_rng(4)
    same, p = (lambda x: x), (lambda x: rng.random(P))
    beads, error = (lambda x: rng.integers(10, 40, P)), (lambda x: x / rng.uniform(10, 20, P))
    return [
        {"*.AVG_Signal": same, "*.Detection": p, "*.BEAD_STDERR": error, "*.Avg_NBEADS": beads},
        {"AVG_Signal-*": same, "BEAD_STDEV-*": error, "NARRAYS-*": lambda x: 1},
        {"*_Wert": same, "*_Ruf": lambda x: rng.choice(["P", "A"], P), "*_w": p},
        {"*": same, "*.se": error, "*.beads": beads},
        {"*_FPKM": same, "*_conf_lo": lambda x: 0.8 * x, "*_conf_hi": lambda x: 1.2 * x},
    ]


@pytest.mark.parametrize("measures", exports(), ids=lambda measures: next(iter(measures)))
@pytest.mark.parametrize("n", [2, 8])
def test_one_measure_is_read_for_each_sample(measures, n, read):
    frame = study("intensities").iloc[:, :n]
    table = per_sample(frame, **measures)
    np.testing.assert_allclose(read(table).X.T, frame, atol=1e-3)
    adata = read(table, samples=pd.DataFrame({"age": range(n)}, NAMES[:n]))
    assert adata.obs["age"].to_dict() == dict(zip(NAMES, range(n), strict=False))


def test_two_amounts_for_each_sample_need_a_choice(read):
    frame = study("intensities")
    measures = {"Intensity *": lambda x: 1.3 * x, "LFQ intensity *": lambda x: x}
    table = per_sample(frame, **measures, **{"Peptides *": lambda x: x // 100}).assign(Score=7.5)
    with pytest.raises(so.InputError, match=r"'LFQ intensity \*'.*set use_samples"):
        read(table)
    adata = read(table, use_samples="LFQ*")
    np.testing.assert_allclose(adata.X.T, frame, atol=1e-3)
    assert not doubts(adata)


def test_p_values_may_all_have_one_name(read):
    frame, rng = study("logs"), np.random.default_rng(5)
    parts = [part for name in frame for part in (frame[name], frame[name] * 0 + rng.random(P))]
    table = pd.concat(parts, axis=1, keys=[key for name in NAMES for key in (name, "P")])
    assert list(read(table).obs_names) == NAMES


def test_a_failed_sample_is_kept_and_doubted_until_the_setting_decides(read):
    frame = study("logs").assign(drug_4=np.random.default_rng(6).random(P))
    assert list(read(frame).obs_names) == NAMES
    assert "'drug_4'" in doubts(read(frame))[0]
    for setting, names in ("*", NAMES), ("!drug_4", NAMES[:-1]), (["ctrl*", "!*1"], NAMES[1:4]):
        adata = read(frame, use_samples=setting)
        assert (list(adata.obs_names), doubts(adata)) == (names, [])
    with pytest.raises(so.InputError, match="fits no sample"):
        read(frame, use_samples="drug_9")


def test_an_empty_column_is_a_sample_only_if_it_is_named_as_one(read):
    assert list(read(study("logs").assign(drug_4=np.nan, remarks=np.nan)).obs_names) == NAMES


def test_a_sample_may_be_named_like_a_statistic(read):
    frame = study("logs").rename(columns={"ctrl_1": "GC"})
    assert read(frame, samples=pd.DataFrame({"age": 1}, frame.columns)).n_obs == 8
    assert read(frame, use_samples=["GC", "*"]).n_obs == 8


def test_other_formats_are_checked_too(read, save, rewritten):
    frame = study("logs").assign(w=np.random.default_rng(7).random(P))
    assert "'w'" in doubts(read(frame.T, orientation="samples_in_rows"))[0]
    with anndata.settings.override(allow_write_nullable_strings=True):  # pandas 3 makes them.
        assert "'w'" in doubts(rewritten(anndata.AnnData(frame.T)))[0]
    frame.insert(0, "Description", "na")
    gct = save(f"#1.2\n{P}\t9\n" + frame.to_csv(sep="\t"))
    assert list(so.read(gct).obs_names) == NAMES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gene,who,n,m\nX,a,1,1.5\nY,a,2,1\nX,b,3,2\nY,b,4,3\n", "long form"),
        ("gene_id,unstranded,tpm_unstranded,fpkm_unstranded\nX,4,1.5,2.5\n", "one sample"),
    ],
)
def test_what_is_no_matrix_is_refused(content, message, save):
    with pytest.raises(so.InputError, match=message):
        so.read(save(content))


def test_a_probe_without_an_id_is_kept(save):
    adata = so.read(save("probe,a,b\nx,1,2\n,3,4\ny,5,6\n"))
    assert adata.to_df().loc["a"].to_dict() == {"x": 1, "row_2": 3, "y": 5}
    assert not doubts(adata)


def test_id_column_names_the_rows(save):
    adata = so.read(save("y,tag,x\n7,071,2\n9,95,3\n"), response="y", id_column="tag")
    assert (list(adata.obs_names), list(adata.var_names)) == (["071", "95"], ["y", "x"])
    assert not doubts(adata)
