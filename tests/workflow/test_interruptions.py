"""Runs that are stopped, killed, or started twice."""

import os
import signal
import subprocess
import sys
import time

import pytest
from filelock import FileLock

KEYS = ["--config", "expression=study.tsv", "response=[7,G5]", "probes=probes.tsv", "folds=3"]
KEYS += ["stability=5", "ontology=go.obo", "annotations=go.gaf"]
RULES = [
    "load",
    "filter_probes",
    "spline_groups",
    "fit",
    "compare",
    "assess",
    "enrich",
    "report_batch",
]
# Kills the whole run, once for each rule, when that rule has written half of a file.
KILLER = """
import os, signal, sys
from pathlib import Path

def replace(source, target, replace=os.replace):
    rule = getattr(getattr(sys.modules["__main__"], "snakemake", None), "rule", None)
    if isinstance(rule, str) and ".partial." in str(source) and not Path(f"killed.{rule}").exists():
        Path(f"killed.{rule}").touch()
        os.truncate(source, os.path.getsize(source) // 2)
        os.killpg(0, signal.SIGKILL)
    replace(source, target)

os.replace = replace
"""
# Kills Snakemake alone, and stands for a long job that outlives it.
ORPHAN = """
import os, sys, time

def replace(source, target, replace=os.replace):
    if str(target).endswith("batches.json"):
        open("snakemake.pid", "w").write(str(os.getpid()))
    if getattr(getattr(sys.modules["__main__"], "snakemake", None), "rule", None) == "load":
        open("orphan.pid", "w").write(str(os.getpid()))
        os.kill(int(open("snakemake.pid").read()), 9)
        time.sleep(120)
    replace(source, target)

os.replace = replace
"""
ENDLESS = """
import numpy as np
import ssgl_omics as so

rng = np.random.default_rng(0)
X = rng.normal(size=(300, 3000))
so.SSGLCV(so.Additive(), cv=2).fit(X[:30, 1:9], X[:30, 0])
print("compiled", flush=True)
while True:
    so.SSGLCV(so.Additive(), cv=300, n_jobs=2).fit(X[:, 1:], X[:, 0])
"""


def files(folder):
    return {
        str(f.relative_to(folder)): f.read_text()
        for f in folder.rglob("*.tsv")
        if "intermediate" not in f.parts
    }


def test_a_run_killed_in_every_rule_ends_with_the_tables_of_other_cores_and_batches(
    tmp_path, write_study, snakemake, warm_start
):
    folder = write_study(tmp_path)
    snakemake(folder, *KEYS, "outdir=unbroken", "batch_size=1")
    options = {"env": warm_start(KILLER), "cwd": folder, "process_group": 0}
    command = [sys.executable, "-m", "ssgl_omics", "run", "--cores", "1", *KEYS]
    for rule in [*RULES, "index"]:
        done = subprocess.run(command, **options, stdin=subprocess.DEVNULL, capture_output=True)
        assert done.returncode == -signal.SIGKILL, done.stderr
        assert (folder / f"killed.{rule}").exists()
    snakemake(folder, *KEYS)
    assert files(folder / "results") == files(folder / "unbroken") != {}
    assert not list((folder / "results").rglob(".partial*"))


def test_a_second_run_in_one_folder_is_refused(tmp_path, write_study, snakemake):
    (write_study(tmp_path) / "results/intermediate").mkdir(parents=True)
    with FileLock(tmp_path / "results/intermediate/lock"):
        assert "Another run is writing to results" in snakemake(tmp_path, *KEYS, ok=False).stdout


def test_a_job_that_outlives_snakemake_keeps_a_second_run_out_until_it_ends(
    tmp_path, write_study, snakemake, warm_start
):
    folder, keys = write_study(tmp_path), ["--until", "load", *KEYS]
    command = [sys.executable, "-m", "ssgl_omics", "run", "--cores", "1", *keys]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    assert subprocess.run(command, cwd=folder, env=warm_start(ORPHAN), **streams).returncode
    try:
        assert "Another run is writing to results" in snakemake(folder, *keys, ok=False).stdout
    finally:
        os.kill(int((folder / "orphan.pid").read_text()), signal.SIGKILL)
    assert "] load study" in snakemake(folder, *keys).stdout


@pytest.mark.skipif(sys.platform == "win32", reason="has no signals to send")
def test_ctrl_c_ends_a_fit_without_finishing_its_folds():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{ENDLESS}"
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as fit:
        try:
            assert fit.stdout.readline() == "compiled\n"
            time.sleep(1.5)
            fit.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in fit.communicate(timeout=15)[1]  # the folds take minutes
        finally:
            fit.kill()
