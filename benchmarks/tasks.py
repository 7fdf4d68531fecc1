"""Real prediction tasks, and effects planted in real genes."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from common import data_folder

import ssgl_omics as so

N_PROBES, N_FOLDS = 2000, 5
GENE_COHORTS = (
    "rat_eye leukemia myoblast panel/riboflavin panel/liver_toxicity panel/nci60 "
    "panel/mouse_liver_female panel/gtex_blood_age panel/prostate_singh panel/lung_gordon "
    "panel/breast_nki295 panel/dlbcl_chop panel/aml_bullinger panel/cgp_camptothecin"
).split()
PLANTED_COHORTS = (
    "rat_eye leukemia panel/breast_nki295 panel/dlbcl_chop panel/lung_gordon panel/prostate_singh"
).split()
# The shares of the variance that the four genes and the background make.
DESIGNS = {
    "planted": (0.7, 0.0),
    "with background": (0.5, 0.3),
    "background only": (0.0, 0.6),
    "pure noise": (0.0, 0.0),
}


@dataclass(frozen=True)
class RealTask:
    data: str
    family: str
    response: str

    @property
    def name(self) -> str:
        return f"{self.data.removeprefix('panel/')} {self.response.split(':')[0]}"

    def load(self) -> tuple[pd.DataFrame, np.ndarray]:
        """The most variable probes, without the response's own, and the response."""
        X, samples, symbols = cohort(self.data)
        if self.family == "cox":
            y = samples[["time", "event"]]
        elif self.response.startswith("mol.biol"):
            y = samples["mol.biol"].map({"BCR/ABL": 1, "NEG": 0}).where(samples["lineage"] == "B")
        elif self.response in samples:
            y = samples[self.response]
        else:
            symbol = symbols.get(self.response, self.response)
            own = X.columns[(symbols == symbol) | (X.columns == self.response)]
            probe = self.response if self.response in X else X[own].var().idxmax()
            y, X = X[probe], X.drop(columns=own)
        known = pd.DataFrame(y).notna().all(axis=1)
        return most_variable(X[known]), y[known].to_numpy(dtype=float)


@cache
def cohort(name: str) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """The expression, the sample columns, and each probe's symbol or else its id."""
    folder = data_folder() / name
    tables = {key: folder / f"{key}.tsv" for key in ("samples", "probes")}
    present = {key: path for key, path in tables.items() if path.exists()}
    adata = so.read(folder / "expression.tsv.gz", orientation="probes_in_rows", **present)
    ids = adata.var_names.to_series()
    symbols = adata.var.get("symbol", ids).astype(object).replace("", np.nan).fillna(ids)
    X = adata.to_df().astype(float)
    return X.fillna(X.mean()), adata.obs, symbols


def most_variable(X: pd.DataFrame) -> pd.DataFrame:
    return X[X.var().nlargest(N_PROBES).index]


def folds(n: int) -> np.ndarray:
    """Each sample's fold."""
    return np.random.default_rng(1).permutation(n) % N_FOLDS


def listed() -> list[RealTask]:
    table = pd.read_csv(Path(__file__).with_name("tasks.tsv"), sep="\t")
    return [RealTask(*row) for row in table.itertuples(index=False)]


def set_aside() -> list[RealTask]:
    """The third of the listed tasks that played no part in choosing the defaults."""
    return listed()[2::3]


def drawn(seed: int, each: int = 2) -> list[RealTask]:
    """Random variable genes as responses. The defaults were chosen with the seed 100."""
    rng = np.random.default_rng(seed)
    return [
        RealTask(name, "gaussian", probe)
        for name in GENE_COHORTS
        for probe in rng.choice(most_variable(cohort(name)[0]).columns, each, replace=False)
    ]


@dataclass(frozen=True)
class Planted:
    X: pd.DataFrame
    y: np.ndarray
    mean: np.ndarray
    truth: set[str]


def planted(design: str, seed: int, number: int) -> Planted:
    """Two lines, a step and a U in four random genes, over a random linear mix of all genes."""
    rng = np.random.default_rng([seed, number])
    X = most_variable(cohort(PLANTED_COHORTS[number % len(PLANTED_COHORTS)])[0])
    X = X.iloc[:, rng.permutation(X.shape[1])]
    z, acting = _standardized(X.to_numpy()), rng.choice(X.shape[1], 4, replace=False)
    first, second, third, fourth = z[:, acting].T
    shapes = np.column_stack([first, -second, np.tanh(3 * third), np.minimum(fourth**2, 4)])
    parts = [_standardized(shapes).sum(axis=1), z @ rng.normal(size=X.shape[1])]
    shares = np.array(DESIGNS[design])
    mean = _standardized(np.column_stack(parts)) @ np.sqrt(shares)
    y = mean + np.sqrt(1 - shares.sum()) * rng.normal(size=len(X))
    return Planted(X, y, mean, set(X.columns[acting]) if shares[0] else set())


def _standardized(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / values.std(axis=0)
