"""Released names, parameters, commands, config keys and columns stay. More may join them."""

import pytest

from . import observe, study


@pytest.mark.parametrize("released", observe.of_each_release("names.json"))
def test_every_name_keeps_its_parameters(released):
    names, broken = observe.public_names(), []
    for name, old in released.items():
        if name not in names or (old and not accepts_the_same_calls(old, names[name])):
            broken.append(f"{name} was {old}, and is {names.get(name, 'gone')}")
    assert broken == []


def accepts_the_same_calls(old, new):
    if new is None or new["positional"][: len(old["positional"])] != old["positional"]:
        return False
    before, now = ({*one["positional"], *one["keyword"]} for one in (old, new))
    return before <= now and all("=" in added or "*" in added for added in now - before)


@pytest.mark.parametrize(
    ("changed", "accepted"),
    [
        (lambda x, y=1, new=0, *, z=2, newer=0: None, True),
        (lambda x, new=0, y=1, *, z=2: None, False),
        (lambda x, y=1, *, z=2, required: None, False),
        (lambda x, y=1, *, z=3: None, False),
        (lambda x, *, y=1, z=2: None, False),
        (lambda x, y=1: None, False),
    ],
)
def test_only_optional_parameters_at_the_end_count_as_compatible(changed, accepted):
    old = observe.parameters(lambda x, y=1, *, z=2: None)
    assert accepts_the_same_calls(old, observe.parameters(changed)) == accepted


@pytest.mark.parametrize("released", observe.of_each_release("commands.json"))
def test_every_command_keeps_its_flags(released):
    assert lost(released, observe.commands()) == []


@pytest.mark.parametrize("released", observe.of_each_release("config_keys.json"))
def test_every_config_key_keeps_its_default_and_choices(released):
    keys = observe.config_keys()
    for key, old in released.items():
        assert keys[key].get("default") == old.get("default"), key
        if "enum" in keys[key]:
            assert set(old["enum"]) <= set(keys[key]["enum"]), key


@pytest.mark.parametrize("name", study.ANALYSES)
def test_a_new_analysis_has_the_released_columns_and_a_recorded_format(name):
    adata = study.analyse(name)
    columns = observe.columns(adata)
    for released in observe.of_each_release("columns.json"):
        assert lost(released.get(name, {}), columns) == []
    file = study.FILES / f"{adata.uns['ssgl']['format_version']}-gaussian.h5ad.xz"
    assert file.exists(), "A new format needs its file: python -m tests.released.make"


def lost(old, new):
    return [(key, name) for key in old for name in old[key] if name not in new.get(key, [])]
