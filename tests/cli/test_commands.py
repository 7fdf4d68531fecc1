import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from ssgl_omics import __version__

PLUGIN = '''
import ssgl_omics as so

class Mine:
    """Ranks by [my] taste."""

@so.hookimpl
def ssgl_filters():
    return {"mine": Mine}
'''


@pytest.fixture
def command(warm_start):
    def run(folder, *arguments):
        line = [sys.executable, "-P", "-m", "ssgl_omics", *arguments]
        return subprocess.run(line, cwd=folder, env=warm_start(), capture_output=True, text=True)

    return run


def test_plugins_lists_the_stock_ones_and_a_file_beside_a_broken_one(tmp_path, command):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "broken.py").write_text("1 / 0")
    done = command(tmp_path, "plugins", "mine.py", "broken.py")
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["basis", "natural_spline", "ssgl-omics", __version__] in [row[:4] for row in rows]
    assert {row[0] for row in rows[1:]} == {"basis", "filter", "orthonormalizer", "enricher"}
    assert "Ranks by [my] taste." in done.stdout
    assert "broken.py failed to load (ZeroDivisionError" in done.stderr


def test_a_missing_plugin_file_is_one_line(tmp_path, command):
    done = command(tmp_path, "plugins", "absent.py")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "absent.py" in done.stderr


def test_run_finds_the_example_from_any_folder(tmp_path, command):
    (tmp_path / "random.py").write_text("raise SystemExit('hid the standard library')")
    done = command(tmp_path, "run", "--dry-run")
    assert done.returncode == 0
    assert "results/example/CDK1/report.html" in done.stdout + done.stderr


def test_help_and_version(tmp_path, command):
    assert "--config expression=" in command(tmp_path, "run", "--help").stdout
    assert command(tmp_path, "--version").stdout.split() == ["ssgl-omics", __version__]
    assert "usage:" in command(tmp_path).stderr


def test_check_shows_the_guesses_and_fails_on_an_unknown_response(tmp_path, command):
    rng = np.random.default_rng(0)
    x = np.tile(rng.normal(8, 1, (60, 15)), 2)
    pd.DataFrame(x).add_prefix("s").add_prefix("G", axis=0).to_csv(tmp_path / "x.csv")
    (tmp_path / "my.yaml").write_text("expression: x.csv\nresponse: G0\n")
    given = "check", "--cores", "2", "--configfile", "my.yaml"
    done = command(tmp_path, *given)
    assert done.returncode == 0
    assert "G0: 30 samples, 59 candidate probes" in done.stdout
    assert "! Repeated samples: counted as independent" in done.stdout
    code = re.search(r"counted as independent \[(\w+)\]", done.stdout)[1]
    done = command(tmp_path, *given, "--config", f"silence={code}")
    assert "  Repeated samples: counted as independent\n" in done.stdout
    done = command(tmp_path, *given, "--config", "response=[G1,absent]", "fold_by=ssgl_group")
    assert done.returncode == 1
    assert "kept together" in done.stdout
    assert "absent: cannot be fitted" in done.stdout
    assert sorted(file.name for file in tmp_path.iterdir()) == ["my.yaml", "x.csv"]
