"""The values that a setting takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self


@dataclass(frozen=True)
class Values:
    """`words` complete the sentence "KEY must be ...". `schema` says the same in JSON Schema."""

    words: str
    schema: Mapping[str, Any]
    is_file: bool = False

    def called(self, words: str, **more_schema: Any) -> Self:
        return replace(self, words=words, schema={**self.schema, **more_schema})


def one_of(*choices: str) -> Values:
    return Values(f"{', '.join(choices[:-1])} or {choices[-1]}", {"enum": list(choices)})


def whole_from(least: int) -> Values:
    return Values(f"a whole number from {least}", {"type": "integer", "minimum": least})


def name_of(plugin: str) -> Values:
    return Values(f"the name of {plugin}", {"type": "string"})


_TEXT = {"type": "string", "minLength": 1}

SWITCH = Values("true or false", {"type": "boolean"})
SHARE = Values("a share from 0 to 1, such as 0.5", {"type": "number", "minimum": 0, "maximum": 1})
POSITIVE = Values("a number above 0", {"type": ["number", "null"], "exclusiveMinimum": 0})
TIMES = POSITIVE.called(
    "a time above 0 in the response's unit, or a list of such times",
    type=["number", "array", "null"],
    minItems=1,
    items={"type": "number", "exclusiveMinimum": 0},
)
NAME = Values("one name", {"type": ["string", "null"]})
NAMES = Values("a name, or a list of names", {"type": ["string", "array", "null"], "items": _TEXT})
FILE = Values("the path of a file", {"type": ["string", "null"], "minLength": 1}, is_file=True)
FILES = FILE.called(
    "the path of a file, or a list of them", type=["string", "array", "null"], items=_TEXT
)
CANDIDATES = FILES.called("a list of genes or probes, or a file with one on each line", minItems=1)
ADDRESS = NAME.called("an address")
OPTIONS = Values(
    "a mapping of option names to values",
    {"type": ["object", "null"], "propertyNames": {"type": "string"}},
)

RESPONSES = Values(
    "a probe id, a gene symbol or a sample column, or a list of them. Quote a name that looks "
    "like a number or a truth value; after --config, put it in brackets, as in response=[12E4]",
    {"type": ["string", "array"], "minLength": 1, "minItems": 1, "items": _TEXT},
)
DEGREES_OF_FREEDOM = whole_from(1).called(
    "a whole number from 1, or a list of them",
    type=["integer", "array"],
    minItems=1,
    items=whole_from(1).schema,
)
INTERACTIONS = Values(
    "true, false, a number of genes from 2, or a list of pairs such as [[A, B]]",
    {
        "type": ["boolean", "integer", "array"],
        "minimum": 2,
        "items": {
            "type": ["string", "array"],
            "items": {"type": "string"},
            "minItems": 2,
            "maxItems": 2,
        },
    },
)
SEED = whole_from(0).called(f"a whole number from 0 to {2**32 - 1}", maximum=2**32 - 1)
SUBSAMPLES = whole_from(0).called(
    "a number of subsamples, or 0 for none", type=["integer", "boolean"]
)
OUTPUT_FOLDER = Values(
    "the path of a folder, without braces", {"type": "string", "pattern": "^[^{}]+$"}
)
PLUGIN_FILES = NAMES.called("a .py file, or a list of them", items={"type": "string"})
_CELL = ["string", "number", "boolean", "null"]
SUBSET = Values(
    "a mapping of sample columns to a value or a list of values, such as {tissue: tumour}",
    {
        "type": ["object", "null"],
        "additionalProperties": {"type": [*_CELL, "array"], "items": {"type": _CELL}},
    },
)
COHORT = Values(
    "a mapping with the second cohort's expression, samples and probes",
    {"type": ["object", "null"]},
)
DATASETS = Values(
    "a mapping of each data set's name to its own keys",
    {"type": ["object", "null"], "additionalProperties": {"type": ["object", "null"]}},
)
