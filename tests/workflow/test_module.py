"""The workflow inside a lab's own."""

import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from ssgl_omics.pipeline import workflow_folder

SNAKEFILE = """
import subprocess, sys
from pathlib import Path

RESPONSES = ["TARGET", "G5", *config.get("more", [])]

rule all:
    input: "core.tsv"

module ssgl:
    snakefile:
        subprocess.check_output([sys.executable, "-m", "ssgl_omics", "snakefile"]).decode().strip()
    config:
        {**config["ssgl"], "probes": Path("probes.tsv"), "response": RESPONSES}

use rule * from ssgl as ssgl_*

rule normalise:
    input: "study.tsv"
    output: "made/expression.tsv"
    shell: "cp {input} {output}"

rule core:
    input: "out/expression/G5/selected.tsv", rules.ssgl_index.output.edges
    output: "core.tsv"
    shell: "cp {input[1]} {output}"
"""
CONFIG = """
lab: ours
ssgl: {expression: made/expression.tsv, outdir: out, folds: 3, stability: 5}
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory, write_study, warm_start):
    folder = write_study(tmp_path_factory.mktemp("lab"))
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "lab.yaml").write_text(CONFIG)

    def run(*arguments):
        command = [sys.executable, "-m", "snakemake", "-c2", "--no-hooks", "--configfile=lab.yaml"]
        options = {"cwd": folder, "env": warm_start(), "capture_output": True, "text": True}
        done = subprocess.run([*command, *arguments], **options)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return folder, run, run()


def test_a_module_reads_what_the_labs_rule_made_and_feeds_its_next_one(lab):
    folder, _, said = lab
    assert list(pd.read_csv(folder / "out/responses.tsv", sep="\t")["status"]) == ["done"] * 2
    core = pd.read_csv(folder / "core.tsv", sep="\t").query("response == 'TARGET'")
    assert {"G0", "G1", "G2"} <= set(core["gene"])
    assert "localrule ssgl_check:" in said
    assert "Report: out/expression/G5/report.html" in said


def test_a_further_response_reaches_a_rule_that_reads_only_the_summary(lab):
    said = lab[1]("--dry-run", "--config", "more=[G6]")
    assert "batch=G6-" in said
    assert "batch=TARGET" not in said


def test_a_module_sees_a_changed_setting_without_snakemakes_own_memory(lab):
    folder, run, _ = lab
    shutil.rmtree(folder / ".snakemake")
    said = run("--dry-run", "--config", "ssgl={stability: 6}")
    assert "rule ssgl_assess:" in said
    assert "rule core:" in said
    assert "rule ssgl_fit:" not in said


def test_it_reruns_only_when_the_labs_input_changes(lab):
    folder, run, _ = lab
    assert "Nothing to be done" in run()
    (folder / "study.tsv").write_text((folder / "study.tsv").read_text() + "\n")
    assert "rule ssgl_fit:" in run("--dry-run")


def test_a_module_runs_from_an_address_which_serves_each_script_alone(
    tmp_path, write_study, warm_start
):
    handler = partial(SimpleHTTPRequestHandler, directory=workflow_folder())
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        (write_study(tmp_path) / "Snakefile").write_text(
            "module ssgl:\n"
            f"    snakefile: 'http://127.0.0.1:{server.server_port}/Snakefile'\n"
            "    config: {'expression': 'study.tsv', 'response': '7', 'folds': 3, 'stability': 0}\n"
            "use rule * from ssgl\n"
        )
        local = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "no_proxy": "127.0.0.1"}
        command = [sys.executable, "-m", "snakemake", "-c1", "results/index.html"]
        options = {"cwd": tmp_path, "env": warm_start() | local, "text": True}
        done = subprocess.run(command, capture_output=True, **options)
        server.shutdown()
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results/study/7/report.html").exists()
