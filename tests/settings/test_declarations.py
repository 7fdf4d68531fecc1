"""The declarations agree with the Python functions, and stored settings keep their text."""

import inspect
from dataclasses import dataclass, fields

import numpy as np
import pytest

import ssgl_omics as so
from ssgl_omics.hooks.specs import HOOK_OF_KIND
from ssgl_omics.settings import DEFAULTS, KEYS, Assessment, Settings, values
from ssgl_omics.settings.declaration import Stage, Topic, declarations, setting

RELEASED_JSON = (
    '{"response": "A", "basis": "natural_spline", "df": [2, 3], "basis_options": null, '
    '"interactions": false, "hierarchy": false, "interaction_df": 2, "orthonormalizer": "svd", '
    '"family": "auto", "contrast": null, "event": null, "offset": null, "covariates": null, '
    '"categorical": null, "fold_by": null, "impute": true, "folds": 10, "rule": "paired_1se", '
    '"seed": 7, "layer": null}'
)


def defaults_of(function):
    parameters = inspect.signature(function).parameters
    return {name: parameter.default for name, parameter in parameters.items()}


def test_tl_ssgl_takes_every_setting_of_the_fit_and_no_other():
    declared = {field.name for field in fields(Settings) + fields(Assessment)}
    others = {"adata", "pathways", "curves", "n_jobs", "key_added", "copy"}
    assert defaults_of(so.tl.ssgl).keys() - others == declared


@pytest.mark.parametrize(
    ("function", "key_of_argument"),
    [
        (so.read, {}),
        (so.pp.transform, {"method": "transform"}),
        (so.pp.filter_probes, {"options": "filter_options"}),
        (so.tl.ssgl, {}),
        (so.tl.stability, {"n_subsamples": "stability"}),
        (so.tl.enrich, {"options": "enricher_options", "genes": "enrich_genes"}),
    ],
)
def test_a_function_has_the_declared_defaults(function, key_of_argument):
    own = {key_of_argument.get(name, name): value for name, value in defaults_of(function).items()}
    shared = own.keys() & DEFAULTS.keys()
    assert shared
    assert shared >= set(key_of_argument.values())
    assert {key: own[key] for key in shared} == {key: DEFAULTS[key] for key in shared}


def test_each_kind_of_plugin_has_the_key_of_its_name():
    assert {key: one.hook for key, one in KEYS.items() if one.hook} == HOOK_OF_KIND


def test_the_stored_settings_extend_the_released_text():
    text = Settings("A", df=np.array([2, 3]), seed=np.int64(7)).to_json()
    assert text.startswith(RELEASED_JSON.removesuffix("}"))
    assert Settings.from_json(RELEASED_JSON) == Settings("A", df=[2, 3], seed=7)


def test_a_setting_that_was_not_stored_takes_its_default():
    assert Settings.from_json('{"response": "A", "df": 4}') == Settings("A", df=4)


def test_an_unknown_setting_is_refused_with_the_nearest():
    with pytest.raises(so.InputError, match="Did you mean 'folds'"):
        Settings("A").changed({"fold": 3})


def test_a_key_cannot_be_declared_twice():
    @dataclass(frozen=True)
    class Toy(Topic):
        heading = "Toy"
        stage = Stage.NONE

        seed: int = setting(1, values.SEED, "Another seed")

    with pytest.raises(TypeError, match="seed is declared twice"):
        declarations([Settings, Toy])
