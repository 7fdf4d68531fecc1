"""Configs and lists of responses as they are saved or typed, and the one that `init` writes."""

import json
import re
from pathlib import Path

import pytest
import yaml

from ssgl_omics import InputError
from ssgl_omics.cli import main, workflow_folder
from ssgl_omics.io.tables.name_lists import read_names
from ssgl_omics.pipeline.config import read_config
from ssgl_omics.pipeline.config_files import as_written, read_config_file
from ssgl_omics.pipeline.schema import checked
from ssgl_omics.settings import KEYS

CLEAN = "expression: données.tsv\nresponse: [A, B]\nn_top: 20\nimpute: false\n"
MEANT = {"expression": "données.tsv", "response": ["A", "B"], "n_top": 20, "impute": False}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="config.yaml"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", " \t\n\n"),
        CLEAN.replace(": ", " :\t"),
        CLEAN.replace(": ", ":\xa0"),
        CLEAN.replace("n_top: 20", 'N_Top: "20"').replace("false", "No"),
        f"---\n# My study\n{CLEAN}",
        json.dumps(MEANT, indent="\t"),
    ],
)
def test_every_form_means_the_same(content):
    assert checked(read_config_file(saved(content))) == MEANT


@pytest.mark.parametrize("name", ["0123", "NO", "12E4", "1_2", "1.10", "2024-01-02", "true"])
def test_a_name_stays_as_typed(name):
    text = f"response: {name}\ndatasets:\n  a:\n    response: [{name}]\nseed: 1\n"
    merged = yaml.safe_load(text) | {"seed": 2}
    config = as_written(merged, [saved(text)])
    assert config == {"response": name, "datasets": {"a": {"response": [name]}}, "seed": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("df: 2\nseed: 1\nDF: 3\n", "line 3: df is set twice"),
        ("datasets:\n\ta: {}\n", "line 2"),
        ("response=CDK1\n", "has no keys"),
        ("", "has no keys"),
    ],
)
def test_a_config_that_cannot_be_read_names_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_config_file(saved(content))


def _aliases(form):
    levels = (f"k{i}: &k{i} " + form % ", ".join([f"*k{i - 1}"] * 9) for i in range(1, 12))
    return "{k0: &k0 {a: 1}, " + ", ".join(levels) + "}"


ENDLESS = {
    "deep": "[" * 600 + "]" * 600,
    "nested": "[" * 50 + "]" * 50,
    "itself": "&a {x: *a}",
    "aliases": _aliases("[%s]"),
    "merges": _aliases("{<<: [%s]}"),
    "text": "{a: &a " + "x" * 20_000 + ", b: [" + "*a, " * 2000 + "]}",
}


@pytest.mark.parametrize("kind", ENDLESS)
@pytest.mark.parametrize("command", ["run", "check"])
def test_endless_yaml_is_refused_in_a_file_and_after_config(command, kind, capsys):
    file = saved(f"filter_options: {ENDLESS[kind]}\n")
    for given in (["--configfile", file], ["--config", f"filter_options={ENDLESS[kind]}"]):
        assert main([command, *given]) == 1
        assert re.match("ssgl-omics: .*(too deeply|aliases written out)", capsys.readouterr().err)


def test_a_few_aliases_are_welcome():
    config = read_config_file(saved("datasets: {a: &a {df: 2}, b: {<<: *a, seed: 1}}"))
    assert config["datasets"]["b"] == {"df": "2", "seed": "1"}


def test_the_command_takes_a_config_that_snakemake_cannot_read(capfd):
    saved("expression: x.tsv\r\nresponse: 0123\r\n".encode("utf-16"))
    saved("id\ta\tb\tc\nx\t1.5\t2\t3\ny\t2.5\t1\t4\n", "x.tsv")
    assert main(["run", "--cores", "2", "--configfile=config.yaml", "--dry-run"]) == 1
    assert "The response '0123' is not in the data" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("A\n007\nB c\n", "genes.txt"),
        ("# mine\r\nGene\r\n A \r\n\r\n007\t\r\nB c".encode("utf-16"), "genes.txt"),
        ('"response"\n"A",\n"007",\n"B c",\n', "genes.csv"),
        ("sep=,\nOur candidates\n\ngene\nA\n007\nB c\n", "genes.csv"),
    ],
)
def test_a_file_of_responses(content, name):
    config = read_config({"response": saved(content, name)}, workflow_folder())
    assert list(config.datasets["example"].responses.values()) == ["A", "007", "B c"]


@pytest.mark.parametrize(("content", "message"), [("A\t0.5\n", "several cells"), ("gene\n", "no")])
def test_a_file_of_responses_has_one_on_each_line(content, message):
    with pytest.raises(InputError, match=message):
        read_names(saved(content, "genes.txt"), "response")


def test_init_writes_a_config_that_runs_the_example_and_shows_every_key():
    assert main(["init"]) == 0
    assert list(read_config(read_config_file("config.yaml"), workflow_folder()).datasets) == [
        "example"
    ]
    uncommented = re.sub(r"(?m)^# (\w+: )", r"\1", Path("config.yaml").read_text())
    assert list(checked(read_config_file(saved(uncommented)))) == list(KEYS)


def test_init_overwrites_nothing(capsys):
    assert main(["init", saved("mine", "mine.yaml")]) == 1
    assert Path("mine.yaml").read_text() == "mine"
    assert "mine.yaml exists" in capsys.readouterr().err


@pytest.mark.parametrize("file", sorted((Path(__file__).parents[2] / "config").glob("*.yaml")))
def test_the_shipped_configs_are_valid(file):
    saved("", "nhanes.csv")
    (dataset,) = read_config(read_config_file(file), workflow_folder()).datasets.values()
    assert len(dataset.responses) == 1
