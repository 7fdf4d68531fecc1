"""The schema, the template, the reference and the rules' params follow from the declarations."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from ssgl_omics.settings import DEFAULTS, KEYS
from ssgl_omics.settings.documents import COMMAND, checked_in

CHECKOUT = Path(__file__).parents[2]
SCHEMA = "workflow/schemas/config.schema.yaml"
TOY = '    toy: int = setting(7, values.whole_from(2), "How many `toys`")\n'
PRINT_PARAMS = """
import json
from pathlib import Path
from ssgl_omics.pipeline.config import read_config
from ssgl_omics.pipeline.manifest import recipe

config = read_config({"toy": "9"}, Path("workflow"))
settings = config.datasets["example"].settings
rules = "load filter_probes spline_groups fit compare assess enrich report".split()
print(json.dumps({rule: recipe(rule, settings)["settings"] for rule in rules}))
"""


def test_the_generated_files_are_current():
    files = checked_in(CHECKOUT)
    stale = [path.name for path, text in files.items() if path.read_text("utf-8") != text]
    assert not stale, f"Run `{COMMAND}` to renew {' and '.join(stale)}."


def test_the_schema_takes_the_defaults_and_examples_and_no_other_key():
    schema = yaml.safe_load((CHECKOUT / SCHEMA).read_text("utf-8"))
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    validator.validate(DEFAULTS)
    validator.validate({key: one.example for key, one in KEYS.items() if one.example})
    assert not validator.is_valid({"fold": 3})
    assert not validator.is_valid({"folds": 1})


def test_a_topic_without_a_place_in_the_reference_is_refused(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/README.md").write_text("# Config\n")
    with pytest.raises(ValueError, match="Add the line <!-- Data"):
        checked_in(tmp_path)


def test_one_new_line_makes_a_setting(tmp_path):
    for folder in ("ssgl_omics", "workflow", "config"):
        skip = shutil.ignore_patterns("__pycache__")
        shutil.copytree(CHECKOUT / folder, tmp_path / folder, ignore=skip)
    source = tmp_path / "ssgl_omics/settings/fit.py"
    source.write_text(source.read_text().replace("    bands: bool", f"{TOY}    bands: bool"))

    def python(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment)

    python(*COMMAND.split()[1:])
    toy = yaml.safe_load((tmp_path / SCHEMA).read_text())["properties"]["toy"]
    assert (toy["type"], toy["minimum"], toy["default"]) == ("integer", 2, 7)
    assert (
        "| `toy` | 7 | How many `toys` |\n| `bands`" in (tmp_path / "config/README.md").read_text()
    )

    python("-m", "ssgl_omics", "init")
    assert "## How many toys\n# toy: 7\n" in (tmp_path / "config.yaml").read_text()

    params = json.loads(python("-c", PRINT_PARAMS))
    read = {rule: settings["toy"] for rule, settings in params.items() if "toy" in settings}
    assert read == {"assess": 9}
