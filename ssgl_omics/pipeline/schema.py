"""Checks config keys against their declarations, in words for the user."""

import json
import re
from collections.abc import Mapping
from typing import Any

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.settings import COHORT_KEYS, KEYS
from ssgl_omics.settings.values import Values

_VALUES = {key: declared.values for key, declared in KEYS.items()}
_NOTHING = ("", "null", "None", "~")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_DECIMAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+)")


def checked(
    config: Mapping[Any, Any], where: str = "the config", known: Mapping[str, Values] = _VALUES
) -> dict[str, Any]:
    """Return `config` with each key in its proper case and each value in its proper type."""
    proper = {}
    for given, value in config.items():
        if (key := str(given).strip().lower()) in KEYS.keys() - known.keys():
            raise InputError(f"{key} cannot be set in {where}. It takes {', '.join(known)}.")
        if key not in known:
            hint = did_you_mean(key, known) or " `ssgl-omics init` writes a config with every key."
            raise InputError(f"Unknown key {given!r} in {where}.{hint}")
        proper[key] = _value(key, value, known[key], where)
    if cohort := proper.get("validation"):
        proper["validation"] = checked(cohort, f"the validation of {where}", COHORT_KEYS)
    return proper


def _value(key: str, given: Any, values: Values, where: str) -> Any:
    from jsonschema import Draft202012Validator  # Jobs do not need it.

    # A class may well be called True, but a gene only by accident of YAML.
    meant = str(given) if key == "contrast" and type(given) is bool else given
    value = _typed(meant, values.schema)
    if not Draft202012Validator(values.schema).is_valid(value):
        hint = did_you_mean(given, values.schema.get("enum", []))
        raise InputError(f"In {where}, {key} is {given!r}, but must be {values.words}.{hint}")
    return value


def _typed(value: Any, spec: Mapping[str, Any]) -> Any:
    """Snakemake's --config guesses the type of a plain value, and leaves nested ones as text."""
    types = spec.get("type", [])
    value = value.strip() if isinstance(value, str) else value
    if isinstance(value, list | tuple):
        return [_typed(item, spec.get("items", {})) for item in value]
    if isinstance(value, Mapping):
        return _option(value) if "propertyNames" in spec else dict(value)
    if "enum" in spec:
        return str(value).lower()
    if "null" in types and value in _NOTHING:
        return None
    if "string" in types:
        return str(value) if type(value) is int else value
    if "integer" in types and re.fullmatch(r"-?[0-9]+(\.0)?", str(value)):
        return int(str(value).removesuffix(".0"))
    return _option(value) if "number" in types or "boolean" in types else value


def _option(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _option(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_option(item) for item in value]
    if not isinstance(value, str):
        return value
    try:
        parsed = json.loads(value, parse_constant=str)
    except ValueError:
        return float(value) if _DECIMAL.fullmatch(value) else _TRUTH.get(value.lower(), value)
    return parsed if parsed is None or isinstance(parsed, int | float) else value
