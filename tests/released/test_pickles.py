"""What a release pickled loads with plain pickle, and still works."""

import lzma
import pickle

import pytest
from sklearn.base import clone

import ssgl_omics as so

from . import observe, study

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
ATTRIBUTES = {
    file.name.removesuffix("attributes.json") + name: attributes
    for file in sorted(study.FILES.glob("*attributes.json"))
    for name, attributes in observe.recorded(file.name).items()
}
each_estimator = pytest.mark.parametrize("file", ATTRIBUTES)


def name_of(file):
    """The estimator's name in `study`, without the release's number."""
    return file.lstrip("0123456789-")


def load(name):
    with lzma.open(study.FILES / f"{name}.pickle.xz") as file:
        return pickle.load(file)


@each_estimator
def test_an_estimator_keeps_its_predictions_attributes_and_rules(file):
    name, model, expected = name_of(file), load(file), observe.recorded(f"{file}.json.xz")
    assert type(model) is getattr(so, name.split("-")[0])
    for one in (model, pickle.loads(pickle.dumps(model))):
        assert observe.differences(expected, observe.estimator(name, one)) == []


@each_estimator
def test_its_clone_fits_and_has_the_released_attributes(file):
    name = name_of(file)
    model, fresh = load(file), study.estimators()[name]
    assert repr(model) == repr(fresh)
    assert set(model.get_params()) == set(fresh.get_params())
    X, y, keywords = study.arguments(name, study.table())
    refitted = clone(model).fit(X, y, **keywords)
    assert next(iter(model.selected_)) in refitted.selected_
    assert {*ATTRIBUTES[file]} <= {*observe.fitted_attributes(refitted)}


@pytest.mark.parametrize("file", [f for f in ATTRIBUTES if "SSGL" in f or "GroupLasso" in f])
def test_its_stability_is_measured(file):
    model = load(file)
    X, y, keywords = study.arguments(name_of(file), study.table())
    assert so.stability(model, X, y, 4, n_jobs=1, **keywords)[model.selected_[0]] >= 0.5


@pytest.mark.parametrize("file", ["SSGLCV-pairs", "SSGL-array", "2-SSGLCV-pairs"])
def test_it_is_debiased(file):
    model = load(file)
    X, y, _ = study.arguments(name_of(file), study.table())
    assert so.debias(model, X, y, n_jobs=1).groups["fdr"][model.selected_[0]] < 0.01


@pytest.mark.parametrize("file", ["debiased", "2-debiased"])
def test_a_debiased_result_keeps_its_values_and_a_new_one_its_columns(file):
    expected = observe.recorded(f"{file}.json.xz")
    assert observe.differences(expected, observe.debiased(load(file))) == []
    X, y, _ = study.arguments("SSGLCV-pairs", study.table())
    new = observe.debiased(so.debias(load("SSGLCV-pairs"), X, y, n_jobs=1))
    for table in ("coefficients", "groups", "band"):
        assert set(expected[table]) <= set(new[table])


def test_a_survival_model_says_that_it_kept_no_baseline():
    with pytest.raises(so.InputError, match="earlier release"):
        load("SSGLCV-cox").predict_survival(study.arguments("SSGLCV-cox", study.table())[0], 1)
