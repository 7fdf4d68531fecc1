import random
import re
from pathlib import Path

import pytest

from ssgl_omics import InputError
from ssgl_omics.cli import workflow_folder
from ssgl_omics.pipeline.config import read_config
from ssgl_omics.pipeline.outputs import folder_name

OWN = {"expression": "mine.tsv.gz", "response": "A"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.tsv.gz").touch()


def datasets(config):
    return read_config(config, workflow_folder()).datasets


def test_overrides_alone_change_the_example():
    example = datasets({"seed": 1})["example"]
    assert example.responses == {"CDK1": "CDK1"}
    assert (example.settings["seed"], example.settings["n_top"]) == (1, 2000)
    assert Path(example.settings["annotations"]).is_file()


@pytest.mark.parametrize("config", [OWN, {"datasets": {"mine": OWN}}])
def test_nothing_of_the_example_reaches_other_data(config):
    settings = datasets(config)["mine"].settings
    assert settings["n_top"] == 5000
    assert not any(settings[key] for key in ("samples", "probes", "ontology", "annotations"))


def test_a_data_set_overrides_the_shared_keys():
    found = datasets({**OWN, "df": 2, "datasets": {"a": None, 2024: {"df": 4}}})
    assert {name: one.settings["df"] for name, one in found.items()} == {"a": 2, "2024": 4}


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("df", ["2", "3"], [2, 3]),
        ("n_top", 1e3, 1000),
        ("layer", 2, "2"),
        ("filter", "none", "none"),
        ("annotations", "null", None),
        ("plugins", None, []),
        ("rule", " 1SE", "1se"),
        ("interactions", "True", True),
        ("interactions", "10", 10),
        ("interactions", [["A", 7], "B:C"], [["A", "7"], "B:C"]),
        ("contrast", True, "True"),
        ("impute", "no", False),
        ("min_stability", ".5", 0.5),
        (
            "basis_options",
            {"a": "5", "b": "false", "c": ["IEA"]},
            {"a": 5, "b": False, "c": ["IEA"]},
        ),
    ],
)
def test_values_from_the_command_line_get_their_types(key, given, value):
    assert repr(datasets({**OWN, key: given})["mine"].settings[key]) == repr(value)


def test_responses_are_text_and_count_once():
    responses = datasets({**OWN, "response": [7, "7", "007", "a/b"]})["mine"].responses
    assert responses == {"7": "7", "007": "007", "a_b": "a/b"}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"expression": "mine.tsv.gz"}, "no response"),
        ({**OWN, "expression": None}, "no expression"),
        ({**OWN, "expression": "mine.tsv"}, "does not exist. Did you mean 'mine.tsv.gz'"),
        ({**OWN, "samples": "."}, "is a folder"),
        ({**OWN, "probes": "a{b}.tsv"}, "braces"),
        ({**OWN, "response": 1.2e5}, "Quote a name"),
        ({**OWN, "response": False}, "Quote a name"),
        ({**OWN, "response": []}, "response is []"),
        ({**OWN, "response": ["a/b", "a b"]}, "share the folder"),
        ({**OWN, "folds": 1}, "whole number from 2"),
        ({**OWN, "df": [2, 2.5]}, "whole number from 1"),
        ({**OWN, "rule": "paired"}, "Did you mean 'paired_1se'"),
        ({**OWN, "min_stability": "0,6"}, "such as 0.6"),
        ({**OWN, "interactions": [["A", "B", "C"]]}, "a list of pairs"),
        ({**OWN, "response": "absent.txt"}, "response file absent.txt does not exist"),
        ({**OWN, "pathways": "GO"}, "needs an organism"),
        ({**OWN, "stability": 0, "enrich_genes": "stable"}, "stability is off"),
        ({**OWN, "outdir": "mine.tsv.gz/out"}, "is a file"),
        ({**OWN, "datasets": {"../a": {}}}, "cannot name"),
        ({**OWN, "datasets": {"logs": {}}}, "cannot name"),
        ({**OWN, "datasets": {"a": {"fold": 3}}}, "data set 'a'. Did you mean 'folds'"),
        ({**OWN, "datasets": {"a": {"outdir": "b"}}}, "whole run"),
        ({"datasets": {"a": OWN, "b": {}}}, "no expression in the data set 'b'"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(config, message):
    with pytest.raises(InputError, match=re.escape(message)):
        datasets(config)


def test_any_name_becomes_one_plain_folder():
    rng = random.Random(0)
    for _ in range(500):
        name = "".join(rng.choices("a.-/\\ $;{}'\n\0~é", k=rng.randint(1, 5)))
        assert re.fullmatch(r"\w[\w.-]*", folder_name(name))


@pytest.mark.parametrize("size", [-1, 2.5, True, "many", [5]])
def test_a_panel_size_must_be_a_whole_number(size):
    with pytest.raises(InputError, match=r"panel is .*whole number of genes.*or 0 for no panel"):
        datasets({**OWN, "panel": size})


def test_the_times_of_a_validation_are_positive_and_for_survival():
    def times(given, **more):
        cohort = {"expression": "mine.tsv.gz", "times": given}
        return datasets({**OWN, "validation": cohort, **more})["mine"].settings["validation"][
            "times"
        ]

    assert (times(["1", "2.5"], event="dead"), times("5", event="dead")) == ([1, 2.5], 5)
    for wrong in (0, [], [1, -1], "5 years"):
        with pytest.raises(InputError, match="a time above 0"):
            times(wrong, event="dead")
    with pytest.raises(InputError, match="for survival, but there is no event"):
        times(5)
