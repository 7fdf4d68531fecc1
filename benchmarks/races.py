"""Our times beside the peers', on rat_eye: 120 samples, 5,000 probes, 3 terms each."""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import ONE_THREAD, PEERS, data_folder, hardware, peer_python, rat_eye
from sklearn.linear_model import ElasticNetCV
from sklearn.preprocessing import scale

import ssgl_omics as so
from ssgl_omics.hooks.basis import CheckedBasis
from ssgl_omics.models.data import Fit
from ssgl_omics.models.posterior_chains import sample
from ssgl_omics.models.posterior_model import Problem
from ssgl_omics.models.spike_slab import PREDICTION_SWEEPS
from ssgl_omics.models.training import read_training
from ssgl_omics.solver.modes import Solver

REPEATS = 3


def seconds(work: Callable[[], Any], repeats: int = REPEATS) -> float:
    """The shortest of several runs, which leaves out compilation."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


class Race:
    """The orthonormalized design that the peers are given ready, and our path on it."""

    def __init__(self, peers: Path, y: Any, family: str = "gaussian") -> None:
        self.python, self.family = peer_python(peers), family
        self.model = so.GroupLassoCV(so.Additive(), family=family)
        self.data, (grouping,) = read_training(self.model, rat_eye()[0], y)
        self.layout, self.solver = self.data.solver(grouping)
        self.x = self.solver.groups.x[1:, : self.solver.n]
        self.alphas = self.solver.alpha_max * np.geomspace(1, 0.05, 100)

    def peer(self, job: str, repeats: int = REPEATS) -> tuple[float, np.ndarray]:
        y = self.data.outcome.arguments["y"] if self.family == "cox" else self.data.y
        design = {"x": self.x.T, "y": y, "alphas": self.alphas, "family": self.family}
        with tempfile.TemporaryDirectory() as folder:
            given, taken = Path(folder, "design.npz"), Path(folder, "result.npz")
            np.savez(given, group_size=3, **design)
            command = [self.python, Path(__file__).with_name("peers.py"), given, taken, job]
            subprocess.run([*command, str(repeats)], check=True, env=os.environ | ONE_THREAD)
            with np.load(taken) as result:
                return float(result["seconds"]), result["result"]

    def our_path(self) -> Any:
        """As in a fold of GroupLassoCV, at its tolerance."""
        plan = self.model._candidates(self.data, self.solver)
        return list(plan(Solver(self.solver.groups, self.data.y), self.model.tol))

    def our_coefs(self) -> np.ndarray:
        return Fit.of(self.data, self.layout, self.our_path()).path.coef.toarray()[:, 1:]

    def objective(self, coefs: np.ndarray) -> np.ndarray:
        norms = np.linalg.norm(coefs.reshape(len(coefs), -1, 3), axis=2).sum(axis=1)
        return ((self.data.y - coefs @ self.x) ** 2).mean(axis=1) / 2 + self.alphas * 3**0.5 * norms


def _in_turns(peers: Path, ours: dict[str, Callable[[], float]], rounds: int) -> pd.DataFrame:
    """Seconds by round and contestant. A shared machine's speed drifts, so ratios are per round."""
    race = Race(peers, rat_eye()[1])
    timers = {"adelie": lambda: race.peer("adelie_cv", 2)[0], **ours}
    return pd.DataFrame([{name: timer() for name, timer in timers.items()} for _ in range(rounds)])


def _median(ratios: pd.Series) -> str:
    return f"{ratios.median():.1f} ({ratios.min():.1f} to {ratios.max():.1f})"


def machine(options: Namespace) -> list[dict[str, Any]]:
    code = f"import importlib.metadata as m; print(*(f'{{p}} {{m.version(p)}},' for p in {PEERS}))"
    peers = subprocess.check_output([peer_python(options.peers), "-c", code], text=True)
    return [{"machine": hardware(), "peers": peers.strip(",\n")}]


def cross_validation(options: Namespace) -> list[dict[str, Any]]:
    names, timers = ("GroupLassoCV", "SSGLCV"), {}
    for name, threads in product(names, (1, 2)):
        model = getattr(so, name)(so.Additive(), n_jobs=threads)
        timers[f"{name} {threads}"] = partial(seconds, partial(model.fit, *rat_eye()), 2)
    times = _in_turns(options.peers, timers, 9)
    adelie, race = times["adelie"], Race(options.peers, rat_eye()[1])
    excess = race.objective(race.our_coefs()) / race.objective(race.peer("adelie_path", 1)[1]) - 1
    rows = [{"10-fold cross-validation": "`adelie.cv_grpnet`", "seconds": f"{adelie.median():.2f}"}]
    for name in names:
        one, two = times[f"{name} 1"], times[f"{name} 2"]
        rows.append(
            {
                "10-fold cross-validation": f"`{name}`",
                "seconds": f"{one.median():.2f}",
                "times as fast as adelie": _median(adelie / one),
                "2 threads against 1": _median(one / two),
            }
        )
    rows[1]["worst objective on the path, against adelie's"] = f"{excess.max():+.0e}"
    return rows


def families(options: Namespace) -> list[dict[str, Any]]:
    """Outcomes drawn from Trim32's ranks, so that they carry its signal."""
    X, trim32 = rat_eye()
    linear, rng = 4 * (trim32.rank(pct=True).to_numpy() - 0.5), np.random.default_rng(0)
    event, censoring = rng.exponential(np.exp(-linear)), rng.exponential(3, len(X))
    outcomes = {
        "binomial": (linear > 0).astype(float),
        "cox": np.column_stack([np.minimum(event, censoring), event <= censoring]),
    }
    rows = []
    for family, y in outcomes.items():
        adelie = Race(options.peers, y, family).peer("adelie_cv", 2)[0]
        models = (kind(so.Additive(), family=family) for kind in (so.GroupLassoCV, so.SSGLCV))
        lasso, ssgl = (seconds(partial(model.fit, X, y), 2) for model in models)
        rows.append(
            {
                "family": family,
                "adelie, seconds": f"{adelie:.2f}",
                "`GroupLassoCV`": f"{lasso:.2f}",
                "times as fast": f"{adelie / lasso:.1f}",
                "`SSGLCV`": f"{ssgl:.2f}",
            }
        )
    return rows


def paths(options: Namespace) -> list[dict[str, Any]]:
    race = Race(options.peers, rat_eye()[1])
    one_pass = seconds(lambda: race.x @ race.data.y, 50)
    results = {"ssgl-omics": (seconds(race.our_path), race.our_coefs())}
    results |= {name: race.peer(f"{name}_path", 1 if name == "skglm" else 3) for name in PEERS}
    reference = race.objective(results["adelie"][1])
    return [
        {
            "one path of 100 penalties": name,
            "seconds": f"{time:.3f}",
            "in plain passes": f"{time / one_pass:,.0f}",
            "worst objective against adelie's": f"{max(race.objective(path) / reference - 1):+.0e}",
        }
        for name, (time, path) in results.items()
    ]


def _run(responses: list[str], data: str = "rat_eye", *keys: str) -> None:
    expression = data_folder() / data / "expression.tsv.gz"
    command = [sys.executable, "-m", "ssgl_omics", "run", "--cores", "2", "--config"]
    command += [f"expression={expression}", f"response=[{','.join(responses)}]", *keys]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def workflow(options: Namespace) -> list[dict[str, Any]]:
    further = list(rat_eye()[0].sample(3, axis=1, random_state=0))
    runs = {"one": ["Trim32"], "more": ["Trim32", *further]}
    timers = {name: partial(seconds, partial(_run, own), 1) for name, own in runs.items()}
    times = _in_turns(options.peers, timers, options.rounds)
    rows = {
        "one response, all methods": times["one"],
        "each further response": (times["more"] - times["one"]) / len(further),
    }
    return [
        {
            "the workflow on 2 cores": name,
            "seconds": f"{own.median():.0f}",
            "in adelie calls": f"{(own / times['adelie']).median():.0f}",
        }
        for name, own in rows.items()
    ]


def screen(options: Namespace) -> list[dict[str, Any]]:
    """E. coli's targets against its transcription factors, beside the two estimators alone."""
    data = "panel/ecoli_network"
    table = pd.read_csv(data_folder() / data / "expression.tsv.gz", sep="\t", index_col=0).T
    known = pd.read_csv(data_folder() / data / "gold_edges.tsv", sep="\t")
    factors = table.columns.intersection(known["regulator"].unique())
    targets = list(table.drop(columns=factors).sample(options.targets, axis=1, random_state=0))

    def fit(names: list[str]) -> None:
        for name, kind in product(names, (so.SSGLCV, so.SpikeSlab)):
            kind(so.Additive(), n_jobs=1, random_state=0).fit(table[factors], table[name])

    fit(targets[:1])  # This leaves out compilation.
    bare = seconds(partial(fit, targets), 1)
    keys = "screen=true", f"candidates=[{','.join(factors)}]"
    whole = seconds(partial(_run, targets, data, *keys), 1)
    return [
        {
            "targets": len(targets),
            "bare fits on 1 core, seconds": f"{bare:.0f}",
            "the screen on 2 cores": f"{whole:.0f}",
            "ratio": f"{whole / bare:.2f}",
        }
    ]


_SUSIE = """x <- matrix(readBin("x", "double", 6e5), 120); y <- readBin("y", "double", 120)
library(susieR); cat(min(replicate(3, system.time(susie(x, y))[["elapsed"]])))"""


def posterior(options: Namespace) -> list[dict[str, Any]]:
    """Beside susieR, if Rscript has it, and the elastic net's cross-validation."""
    X, y = rat_eye()
    net = ElasticNetCV(l1_ratio=0.5, eps=0.01, cv=10)
    model, short = (so.SpikeSlab(so.Additive(), n_sweeps=n) for n in (None, PREDICTION_SWEEPS))
    times = {
        "`SpikeSlab`, until the probabilities are precise": seconds(partial(model.fit, X, y), 1),
        f"`SpikeSlab`, {PREDICTION_SWEEPS} sweeps, as in a fold": seconds(partial(short.fit, X, y)),
        "`ElasticNetCV`, 10 folds": seconds(partial(net.fit, scale(X), y), 1),
    }
    with tempfile.TemporaryDirectory() as folder, suppress(OSError, subprocess.CalledProcessError):
        X.to_numpy().T.tofile(f"{folder}/x")
        y.to_numpy().tofile(f"{folder}/y")
        command, environment = ["Rscript", "-e", _SUSIE], os.environ | ONE_THREAD
        taken = subprocess.check_output(command, cwd=folder, env=environment)
        times["susieR's `susie`: lines only, variational, no background"] = float(taken)
    return [{"on one thread": name, "seconds": f"{time:.2f}"} for name, time in times.items()]


def floor(options: Namespace) -> list[dict[str, Any]]:
    """Each stage on all samples, beside one product of the design with a vector."""
    race = Race(options.peers, rat_eye()[1])
    data, grouping = race.data, so.Additive()
    one_pass = seconds(lambda: race.x @ data.y, 50)
    values = data.inputs.values.T
    basis = CheckedBasis(grouping.basis, 3)
    chunks = [values[:, chunk] for chunk in data.inputs.chunks(values.shape[1])]
    states = [basis.fit(chunk) for chunk in chunks]
    knots = seconds(lambda: [basis.fit(chunk) for chunk in chunks], 9)
    splines = seconds(lambda: list(map(basis.transform, chunks, states)), 9)
    ladders = so.SSGLCV()._candidates(data, race.solver)
    problem = Problem.of(data, grouping, True)
    sweeps = [seconds(partial(sample, problem, n, 0, 1)) for n in (400, 2400)]
    times = {
        "knots: sorting each probe": knots,
        "spline terms": splines,
        "orthonormalizing": seconds(partial(data.design, grouping), 9) - knots - splines,
        "the group lasso's 100 penalties": seconds(race.our_path, 9),
        "SSGL's ladders": seconds(lambda: ladders(Solver(race.solver.groups, data.y), 1e-5), 9),
        "a sweep of the sampler": (sweeps[1] - sweeps[0]) / 2000,
    }
    return [
        {"kernel": name, "ms": f"{1000 * time:.3g}", "in passes": f"{time / one_pass:.3g}"}
        for name, time in {"one pass": one_pass, **times}.items()
    ]
