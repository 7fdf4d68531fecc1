"""How a setting is declared: as a field of a topic, made by `setting`."""

from collections.abc import Iterable
from dataclasses import MISSING, dataclass, field, fields, replace
from enum import Flag, auto
from typing import Any, ClassVar

from ssgl_omics.settings.values import Values

REQUIRED: Any = MISSING


class Stage(Flag):
    """A piece of work that reads settings. A rule reruns when those of its stages change."""

    NONE = 0
    LOAD = auto()
    FILTER = auto()
    CURVES = auto()
    GENE_SETS = auto()
    FIT = auto()
    COMPARE = auto()
    ASSESS = auto()
    ENRICH = auto()


@dataclass(frozen=True)
class Topic:
    """Settings that stand under one heading, and that one stage reads."""

    heading: ClassVar[str]
    stage: ClassVar[Stage]


@dataclass(frozen=True)
class Declaration:
    """All that is known about one config key.

    Parameters
    ----------
    help
        One line for config/README.md and `ssgl-omics init`, with code in backticks.
    example
        What `ssgl-omics init` shows in place of the default.
    default_means
        Words for a default of None that stands for something.
    also
        The stages that read the setting, besides that of its topic.
    hook
        For a setting that names a plugin, the hook that offers such plugins.
    whole_run
        Whether no data set can have a value of its own.
    heading, stages
        These follow from the topic, and `declarations` fills them in.
    """

    default: Any
    values: Values
    help: str
    example: Any = None
    default_means: str | None = None
    also: Stage = Stage.NONE
    hook: str | None = None
    whole_run: bool = False
    heading: str = ""
    stages: Stage = Stage.NONE


def setting(default: Any, values: Values, help: str, **details: Any) -> Any:
    """Return a field of a topic that is a config key. The arguments are those of `Declaration`."""
    metadata = {"declared": Declaration(default, values, help, **details)}
    if isinstance(default, list):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def declarations(topics: Iterable[type[Topic]]) -> dict[str, Declaration]:
    """Return the declarations by key, in the order of `topics`. A plain field is no config key."""
    found = {}
    for topic in topics:
        for key, own in ((f.name, f.metadata["declared"]) for f in fields(topic) if f.metadata):
            if key in found:
                raise TypeError(f"The setting {key} is declared twice. Keep one.")
            found[key] = replace(own, heading=topic.heading, stages=topic.stage | own.also)
    return found
