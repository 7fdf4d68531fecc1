"""GSEA's CLS labels, which have no ids and follow the order of the expression file."""

import re

import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.samples.metadata import Metadata
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile

_COLUMN = "class"


def recognizes(file: TextFile) -> bool:
    """Whether the file opens with #numeric, or with its sizes above a line of class names."""
    first = " ".join(_words("".join(file.head[:1]))).lower()
    return first in ("#numeric", "# numeric") or (
        bool(re.fullmatch(r"\d+ \d+ 1", first)) and "#" in "".join(file.head[1:2])[:2]
    )


def read(file: TextFile) -> Metadata:
    first, *lines = (text.strip().strip('"') for _, text in file.lines)
    if "#" in first:
        cells = _profiles(lines, file.path)
        return Metadata(file.path, pd.DataFrame(cells, dtype=object), by_position=True)
    n_samples, n_classes = map(int, _words(first)[:2])
    names, labels = _words(lines[0].lstrip("#")), _words(" ".join(lines[1:]))
    if (len(labels), len(names)) != (n_samples, n_classes) or len(set(labels)) > n_classes:
        raise InputError(
            f"{file.path} declares {n_samples:,} samples in {n_classes:,} classes, but has "
            f"{len(labels):,} labels of {len(set(labels)):,} kinds and {len(names):,} class names. "
            "Correct it; a name cannot hold a space."
        )
    meaning = _meaning(labels, names, file.path)
    classes = pd.DataFrame({_COLUMN: [meaning[label] for label in labels]}, dtype=object)
    return Metadata(file.path, classes, as_text=[_COLUMN], by_position=True)


def _words(text: str) -> list[str]:
    return re.findall(r'[^\s,;"]+', text)


def _meaning(labels: list[str], names: list[str], source: Source) -> dict[str, str]:
    """Return the class of each label.

    GenePattern numbers the classes from 0, whereas GSEA names them in the order of appearance.
    """
    seen, spelled = list(dict.fromkeys(labels)), {name.casefold(): name for name in names}
    if all(label.casefold() in spelled for label in seen):
        return {label: label if label in names else spelled[label.casefold()] for label in seen}
    meaning = in_turn = dict(zip(seen, names, strict=False))
    for start in (1, 0):
        numbered = {str(number): name for number, name in enumerate(names, start)}
        if set(seen) <= set(numbered):
            meaning = {label: numbered[label] for label in seen}
    doubtful = meaning != in_turn or any(meaning[x] != x for x in set(seen) & set(names))
    source.report(
        "cls_labels",
        classes=meaning,
        unlike_gsea=meaning != in_turn,
        first_class=names[0],
        doubtful=doubtful,
    )
    return meaning


def _profiles(lines: list[str], source: Source) -> dict[str, list[str]]:
    """Parse a continuous file, in which each line with a # names the values below it."""
    profiles: dict[str, list[str]] = {}
    name = _COLUMN
    for line in lines:
        if line.startswith("#"):
            name = line.strip('#\t ,;"')
        else:
            profiles.setdefault(name, []).extend(line.split())
    if len(lengths := {len(values) for values in profiles.values()}) != 1:
        raise InputError(
            f"The profiles of {source} have {examples(sorted(lengths)) or 'no'} values. Give "
            "each its own name, and one value for each sample."
        )
    return profiles
