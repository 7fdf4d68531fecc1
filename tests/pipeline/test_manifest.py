import json
from pathlib import Path

import pytest

from ssgl_omics.pipeline import manifest
from ssgl_omics.settings import DEFAULTS

RULES = ["load", "filter_probes", "spline_groups", "fit", "compare", "assess", "enrich"]


def readers(key, **changes):
    settings = DEFAULTS | {"expression": "mine.tsv"} | changes
    return [rule for rule in RULES if key in manifest.settings_of(rule, settings)]


@pytest.mark.parametrize(
    ("key", "changes", "rules"),
    [
        ("layer", {}, ["load"]),
        ("n_top", {}, ["filter_probes"]),
        ("df", {}, ["spline_groups", "fit", "compare", "assess"]),
        ("seed", {}, ["fit"]),
        ("pathway_options", {}, ["fit"]),
        ("silence", {}, []),
        ("bands", {}, ["assess"]),
        ("annotations", {}, ["enrich"]),
        ("annotations", {"pathways": "go"}, ["fit", "enrich"]),
        ("cache", {}, ["load", "enrich"]),
        ("cache", {"pathways": "go"}, ["load", "fit", "enrich"]),
    ],
)
def test_a_key_reaches_only_the_rules_that_read_it(key, changes, rules):
    assert readers(key, **changes) == rules


def test_only_the_keys_of_the_run_reach_no_rule():
    unread = {key for key in DEFAULTS if not readers(key)}
    assert unread == {"outdir", "batch_size", "strict", "silence", "datasets"}


def test_a_plugin_file_counts_for_the_kinds_it_may_offer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sets.py").write_text("def ssgl_enrichers(): ...")
    Path("any.py").write_text("from elsewhere import *")
    files = ["sets.py", "any.py"]
    read = {rule: manifest.settings_of(rule, DEFAULTS | {"plugins": files}) for rule in RULES}
    assert [read[rule]["plugins"] for rule in ("load", "fit", "enrich")] == [[], ["any.py"], files]


def test_a_file_is_known_by_its_content_wherever_it_lies_also_in_a_folder_or_an_option(tmp_path):
    def recipes(name, sample="1", sets="A", plugin="ssgl_enrichers = 1"):
        (folder := tmp_path / name / "samples").mkdir(parents=True)
        (folder / "s1.tsv").write_text(sample)
        (tmp_path / name / "sets.gmt").write_text(sets)
        (tmp_path / name / "own.py").write_text(plugin)
        settings = DEFAULTS | {
            "expression": str(folder),
            "enricher_options": {"files": [str(tmp_path / name / "sets.gmt")], "size": 3},
            "plugins": [str(tmp_path / name / "own.py")],
        }
        return {rule: manifest.recipe(rule, settings) for rule in RULES}

    first = recipes("first")
    for name, change, rules in [
        ("same", {}, []),
        ("sample", {"sample": "2"}, ["load"]),
        ("sets", {"sets": "B"}, ["enrich"]),
        ("plugin", {"plugin": "ssgl_enrichers = 2"}, ["enrich"]),
    ]:
        assert [
            rule for rule, own in recipes(name, **change).items() if own != first[rule]
        ] == rules


def test_another_version_outdates_every_rule(monkeypatch):
    def recipes():
        return {rule: manifest.recipe(rule, DEFAULTS) for rule in manifest.RULES}

    record = {"recipes": recipes(), "responses": ["A", "B"]}
    assert manifest.is_current(record, recipes(), ["A"])
    assert not manifest.is_current(record, recipes(), ["A", "C"])
    assert not manifest.is_current({}, recipes(), [])
    later = manifest._code() | {"ssgl-omics source": "another commit"}
    monkeypatch.setattr(manifest, "_code", lambda: later)
    assert all(recipes()[rule] != record["recipes"][rule] for rule in manifest.RULES)
    assert manifest.changes(record, recipes()) == ["ssgl-omics source"]


def test_a_recipe_holds_no_password():
    url = "https://me:secret@mirror.invalid"
    settings = DEFAULTS | {"go_url": url, "validation": {"expression": "b.tsv", "geo_url": url}}
    text = json.dumps(manifest.recipe("enrich", settings))
    assert (text.count("mirror.invalid"), text.count("secret")) == (2, 0)


def test_another_cache_folder_outdates_nothing():
    for rule in manifest.RULES:
        assert manifest.recipe(rule, DEFAULTS | {"cache": "moved"}) == manifest.recipe(
            rule, DEFAULTS
        )
