"""LibreOffice recalculates the workbooks, and must arrive at what `tl.predict` gives."""

import shutil
import subprocess

import anndata as ad
import numpy as np
import openpyxl
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.report import write_calculator

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUICK = {"folds": 3, "stability": 0, "bands": False, "n_jobs": 1}
GENES = [
    "SEPT2",
    "1-Mar",
    "1E+08",
    "=1+1",
    "a\x07_x0041_",
    "#N/A",
    *(f"G{j}" for j in range(6, 12)),
]
LEVELS, CLASSES = ["1", "=2+2", "x*", "xy", "XY"], ['="a"', "1-Mar", "TRUE"]
COVARIATES = {"covariates": ["=age", "site"]}
STUDIES = {
    "y": COVARIATES,
    "case": {},
    "time": {"event": "dead", **COVARIATES},
    "count": {"family": "poisson", "offset": "depth"},
    "kind": {},
    "flat": {"event": "dead"},
}
MISTAKES = {
    "blank": ("SEPT2", None, "Enter a value"),
    "text": ("SEPT2", "7,5 or so", "Enter a number, not text"),
    "level": ("site", "x?", "Enter a level from the list"),
}
N_NEW = 3


def cohort(seed, n):
    rng = np.random.default_rng(seed)
    X, age, depth = rng.normal(size=(n, 12)), rng.normal(60, 10, n), rng.normal(1, 0.3, n)
    risk = X[:, [0, 2, 3, 4, 5]].sum(axis=1) + X[:, 1] ** 2 - 1 + (age - 60) / 20
    obs = {
        "y": risk + 0.4 * rng.normal(size=n),
        "case": np.where(risk + rng.logistic(size=n) / 2 > 0, "yes", "no"),
        "time": 5 * rng.exponential(np.exp(-risk / 2)),
        "dead": rng.uniform(size=n) < 0.8,
        "count": rng.poisson(np.exp(depth + risk / 4)),
        "kind": np.array(CLASSES)[X[:, :3].argmax(axis=1)],
        "flat": rng.exponential(size=n),
        "=age": age,
        "site": np.resize(LEVELS, n),
        "depth": depth,
    }
    var = pd.DataFrame({"symbol": GENES}, [f"00{j}" for j in range(12)])
    return ad.AnnData(X + 8, pd.DataFrame(obs, [f"c{seed}_{i}" for i in range(n)]), var)


def rows_of(sheet):
    return {row[0].value: row for row in sheet.iter_rows(min_row=6) if row[0].value}


def fill(template, target, values):
    book = openpyxl.load_workbook(template)
    for name, row in rows_of(book["Calculator"]).items():
        if (term := row[1].value or name) in values:
            row[2].value = value = values.get(name, values[term])
            row[2].data_type = "s" if isinstance(value, str) else "n"
    book.save(target)


@pytest.fixture(scope="module")
def fits():
    found = {}
    for name, settings in STUDIES.items():
        found[name] = adata = cohort(0, 90)
        if name == "flat":  # Each sample has a twin with opposite genes, so no gene has a slope.
            adata.X[45:] = 16 - adata.X[:45]
            adata.obs[["flat", "dead"]] = adata.obs[["flat", "dead"]].iloc[:45].pipe(twice)
        if name in ("y", "kind"):
            so.tl.compare(adata, name, panel=6, **settings, **QUICK)
            continue
        so.tl.ssgl(adata, name, df=1 if name == "flat" else 3, **settings, **QUICK)
        if name != "count":
            so.tl.posterior(adata, n_sweeps=400)
        so.tl.panel(adata, 6, n_jobs=1)
    return found


def twice(table):
    return pd.concat([table, table]).set_axis([f"c0_{i}" for i in range(2 * len(table))])


@pytest.fixture(scope="module")
def new():
    adata = cohort(1, N_NEW)
    adata.X[0, :3], adata.obs["=age"] = [20, -5, 20], [120, 50, 60]
    adata.obs["site"], adata.obs["depth"] = ["x*", "1", "XY"], [5, 1, 0]
    return adata


@pytest.fixture(scope="module")
def written(fits, tmp_path_factory):
    folder = tmp_path_factory.mktemp("calculators") / "new"
    for name, adata in fits.items():
        write_calculator(adata, folder / f"{name}.xlsx")
    return folder


@pytest.fixture(scope="module")
def recalculated(written, new, tmp_path_factory):
    """Returns the rows of a filled workbook, as their values by their labels."""
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed.")
    folder = tmp_path_factory.mktemp("filled")
    samples = new.to_df().join(new.obs).to_dict("records")
    for name in STUDIES:
        for at, sample in enumerate(samples):
            fill(written / f"{name}.xlsx", folder / f"{name}{at}.xlsx", sample)
    for name, (label, value, _) in MISTAKES.items():
        fill(written / "time.xlsx", folder / f"{name}.xlsx", samples[1] | {label: value})
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*convert, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)

    def read(name):
        book = openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True)
        return {k: [cell.value for cell in row] for k, row in rows_of(book["Calculator"]).items()}

    return read


@pytest.mark.parametrize("name", STUDIES)
def test_the_workbook_gives_the_prediction(name, fits, new, recalculated):
    times = list(so.get.formula(fits[name]).attrs.get("baseline_survival", [])) or None
    assert bool(times) == ("event" in STUDIES[name])
    found = so.tl.predict(new, fits[name], method="panel", times=times, copy=True).obs
    label = {
        "y": "Predicted y",
        "case": "Probability of yes",
        "count": "Expected count of count",
        "kind": "Likeliest class",
    }.get(name, "Score")
    columns = {label: "ssgl_predicted"}
    columns |= {
        f"Survival at {name} = {t:g}": f"ssgl_predicted_survival_{t:g}" for t in times or ()
    }
    if name == "time":
        columns["Risk group"] = "ssgl_predicted_risk_group"
        assert found["ssgl_predicted_risk_group"].nunique() == 2
    if name == "kind":
        classes = found["ssgl_predicted"].cat.categories
        columns |= dict(zip("Probability of " + classes, found.columns[-3:], strict=True))
    for at in range(N_NEW):
        rows = recalculated(f"{name}{at}")
        shown = [rows[label][2] for label in columns]
        assert shown == pytest.approx(list(found.iloc[at][list(columns.values())]), abs=1e-9)


def test_it_says_what_is_clipped(fits, recalculated):
    rows, inside = recalculated("y0"), recalculated("y1")
    assert "4 outside the training range" in rows["Inputs"][2]
    assert "clipped" in rows["SEPT2"][5]
    assert rows["SEPT2"][3:5] == pytest.approx(np.quantile(fits["y"].X[:, 0], [0, 1]))
    assert (inside["Inputs"][2], inside["SEPT2"][5]) == ("Complete", None)


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_gets_a_message_and_no_number(name, recalculated):
    (label, _, message), rows = MISTAKES[name], recalculated(name)
    assert rows[label][5] == message
    shown = {row[2] for at, row in rows.items() if at.startswith(("Score", "Risk", "Survival"))}
    assert shown == {"No result until every input is valid"}


def test_names_stay_text(written, recalculated):
    assert {*GENES[:4], "a\\x07_x0041_", "#N/A", "=age"} <= set(recalculated("y1"))
    book = openpyxl.load_workbook(written / "y.xlsx")
    assert {cell.data_type for sheet in book for cell in sheet["A"] + sheet["B"]} <= {"s", "n"}
    (choices,) = book["Calculator"].data_validations.dataValidation
    listed = book["Formula"][choices.formula1.removeprefix("Formula!")]
    expected = {(one, "s") for one in [*LEVELS, "(other)"]}
    assert {(cell.value, cell.data_type) for (cell,) in listed} == expected


def notes(path):
    return " ".join(str(cell.value) for cell in openpyxl.load_workbook(path).active["A"])


def test_it_states_the_held_out_figure_or_that_there_is_none(fits, written):
    error = so.get.comparison(fits["y"]).set_index("method")["cv_error"]["panel"]
    assert f"mean squared error of {error:#.3g}" in notes(written / "y.xlsx")
    assert "an accuracy of 0." in notes(written / "kind.xlsx")
    assert "not been scored" in notes(written / "case.xlsx")
    assert "as in the training table" in notes(written / "case.xlsx")


def test_an_empty_panel_has_no_risk_groups(fits, new, written):
    assert "The panel has no gene" in notes(written / "flat.xlsx")
    assert "Risk group" not in notes(written / "flat.xlsx")
    found = so.tl.predict(new, fits["flat"], method="panel", copy=True)
    assert found.obs["ssgl_predicted_risk_group"].isna().all()


def test_the_risk_groups_halve_the_training_samples_and_are_replaced(fits):
    found = so.tl.predict(fits["time"], fits["time"], method="panel", copy=True)
    higher = found.obs["ssgl_predicted"] > so.get.formula(fits["time"]).attrs["risk_cut"]
    assert higher.sum() == 45
    assert higher.equals(found.obs["ssgl_predicted_risk_group"] == "Higher risk")
    so.tl.predict(found, fits["y"])
    assert "ssgl_predicted_risk_group" not in found.obs


def test_no_score_is_offered_if_nothing_beats_the_baseline(empty, tmp_path):
    write_calculator(empty, tmp_path / "c.xlsx")
    (sheet,) = openpyxl.load_workbook(tmp_path / "c.xlsx")
    assert sheet["A2"].value.startswith("No score is offered. In held-out samples, no method")
    assert sheet.max_row == 2


def test_the_unit_follows_the_transform(tmp_path):
    adata = cohort(0, 40)
    adata.X = np.round(2**adata.X)
    adata.obs["count"] = adata.X[:, 0] // 10
    so.pp.transform(adata, "logcpm")
    so.tl.ssgl(adata, "count", family="poisson", covariates="=age", **QUICK)
    so.tl.panel(adata, 2, n_jobs=1)
    table = so.get.formula(adata)
    assert table.attrs["unit"] == table["unit"][1] == "log2(1 + counts per million)"
    assert table["unit"].iloc[-1] == "as in the training table"
    write_calculator(adata, tmp_path / "c.xlsx")
    assert "total count over all 12 genes" in notes(tmp_path / "c.xlsx")
    with pytest.raises(so.InputError, match="names no workbook"):
        write_calculator(adata, tmp_path / "c.csv")
