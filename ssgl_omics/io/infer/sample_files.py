"""Reads one-sample files as one matrix: which files of a folder are samples, and their names."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression import one_sample
from ssgl_omics.io.expression.matrix import Matrix
from ssgl_omics.io.expression.one_sample import PLAIN, STRANDS, Quantifier
from ssgl_omics.io.infer.genes import split_gencode_names
from ssgl_omics.io.infer.hints import PROBES_IN_ROWS, Hints
from ssgl_omics.io.infer.matching import best_match
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.folders import tables_in
from ssgl_omics.io.tables.names import without_numbers
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.strings import text_frame
from ssgl_omics.io.tables.text_file import TextFile, open_text_file
from ssgl_omics.support.words import listed

# This is what programs append to a sample's name.
_ENDING = re.compile(
    r"(?i)([._-]?ReadsPerGene|(^|[._-])(gz|bz2|xz|zip|sf|[tc]sv|txt|tab|out|results|genes?|isoforms"
    r"|htseq|(feature)?counts?|quant|abundance|rsem|salmon|kallisto|star|augmented|rna_seq))+$"
)
_STRANDED = 0.8  # A library is stranded if one strand has more than this share of its reads.


def read_file(file: TextFile, hints: Hints) -> Matrix:
    """Read a one-sample file that was given alone."""
    source, path = file.path, Path(file.path).absolute()
    hints.accept_layout(source, "one-sample", PROBES_IN_ROWS)
    tool = one_sample.quantifier_of(file) or PLAIN
    names = _sample_names([Path(path.parent.name, path.name)], hints, source)
    source.report("one_sample_file", name=names[0], tool=tool.name)
    part = one_sample.read(file, tool, hints.value_column)
    return _stack([part.values], text_frame(names), part.var, tool, source)


def read_folder(source: Source, hints: Hints) -> Matrix:
    """Read the one-sample files in a folder, which must be of one kind and have the same ids."""
    hints.accept_layout(source, "one-sample", PROBES_IN_ROWS)
    tool, paths = _find_files(source, hints)
    var = _read_part(paths[0], tool, hints, source).var
    limits.check("values", len(paths) * len(var), source)
    values = [_aligned(_read_part(p, tool, hints, source), var.index, p, paths[0]) for p in paths]
    inside = [path.relative_to(source) for path in paths]
    obs = text_frame(_sample_names(inside, hints, source), [("file", map(Path.as_posix, inside))])
    return _stack(values, obs, var, tool, source)


def _read_part(path: Path, tool: Quantifier, hints: Hints, folder: Source) -> Matrix:
    with open_text_file(Source(path)) as file:
        part = one_sample.read(file, tool, hints.value_column)
    # Every file has the same title, which is not worth a note for each.
    folder.findings.extend(one for one in file.path.findings if one.code != "title_lines")
    return part


def _find_files(source: Source, hints: Hints) -> tuple[Quantifier, list[Path]]:
    """Return the kind of the folder's one-sample files, and their paths."""
    folder = Path(source)
    tables = [Path(one.source).resolve() for one in (*hints.sample_tables, *hints.probe_tables)]
    found: dict[Quantifier, list[Path]] = defaultdict(list)
    others: dict[Path, str] = {}  # Each has the reason why it is no sample's file.
    for path in (path for path in tables_in(folder) if path.resolve() not in tables):
        others[path] = "It has other columns."
        try:
            with open_text_file(Source(path)) as file:
                tool = one_sample.quantifier_of(file)
                if tool or one_sample.is_plain(file, hints.value_column):
                    found[tool or PLAIN].append(path)
        except InputError as error:
            others[path] = str(error)
    tool = _choose_quantifier(found, source, hints)
    paths = found[tool]
    known = {path for kind in found if kind is tool or kind is not PLAIN for path in found[kind]}
    others = {path: reason for path, reason in others.items() if path not in known}
    patterns = set().union(*map(_name_patterns, paths))
    if damaged := [path for path in others if _name_patterns(path) & patterns]:
        raise InputError(
            f"{damaged[0]} is named like the {tool.name} files beside it, but is none. "
            f"{others[damaged[0]]} Replace or remove it."
        )
    beside = examples((path.name for path in others), 3)
    source.report(
        "sample_files", n=len(paths), tool=tool.name, others=beside, doubtful=not paths[1:]
    )
    used = {path.relative_to(folder).parts[0] for path in paths if path.parent != folder}
    inner = (one.name for one in sorted(folder.iterdir()) if one.is_dir() and one.name[0] != ".")
    if len(used) > 1 and (empty := [name for name in inner if name not in used]):
        source.report("folders_without_sample", folders=examples(empty), tool=tool.name)
    return tool, paths


def _name_patterns(path: Path) -> set[str]:
    """Return what a file's name shares with those of other samples from the same program."""
    ending = _ENDING.search(re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name))
    numbered = {without_numbers(path.name.removesuffix(".gz"))}
    # Endings as bare as .txt are also those of manifests and notes.
    if ending and re.search(r"\w[._]\w|sf", ending[0].strip("._-")):
        return numbered | {f"*{ending[0]}"}
    return numbered


def _choose_quantifier(
    found: dict[Quantifier, list[Path]], source: Source, hints: Hints
) -> Quantifier:
    """Return the one kind of file to read, of those `found` in a folder."""
    # Plain tables count only if there is nothing else. A single one is likelier a whole matrix.
    tools = {
        tool.name: tool
        for tool, paths in found.items()
        if tool is not PLAIN or (len(found) == 1 and len(paths) > 1)
    }
    for transcripts, genes in ("salmon", "salmon genes"), ("RSEM isoforms", "RSEM genes"):
        if transcripts in tools and genes in tools:
            paths = found[tools[transcripts]]
            with open_text_file(Source(paths[0])) as file:
                ids = one_sample.read(file, tools[transcripts], None).var.index
            are_listed = 2 * len(best_match(ids, hints.known_ids("probe"))) > len(ids)
            del tools[genes if are_listed or len(paths) > len(found[tools[genes]]) else transcripts]
    if len(tools) > 1:
        kinds = listed([f"{name} ({found[tool][0].name})" for name, tool in tools.items()])
        raise InputError(
            f"{source} holds one-sample files of {kinds}, whose values do not compare. Give a "
            "folder with one kind."
        )
    if not tools:
        raise InputError(
            f"{source} is a folder without one-sample files, such as those of salmon, kallisto, "
            "RSEM, STAR or HTSeq. Name the expression file in it or, for other files of one "
            "sample, set value_column."
        )
    return next(iter(tools.values()))


def _sample_names(paths: list[Path], hints: Hints, source: Source) -> list[str]:
    """Return the part of the paths that the sample table has, or else the first that differs."""
    stems = [_ENDING.sub("", path.name) for path in paths]
    twice = pd.Index([p.parent / s for p, s in zip(paths, stems, strict=True)]).duplicated(False)
    if twice.any():
        raise InputError(
            f"The files {examples(str(p) for p, same in zip(paths, twice, strict=True) if same)} "
            "seem to be of the same sample. Keep one for each."
        )
    folders = [[["", "", "", *path.parts][-up] for path in paths] for up in (2, 3, 4)]
    options = [
        stems,
        *folders,
        *([_ENDING.sub("", name) for name in names] for names in folders),
        [path.name for path in paths],
        *([re.split(mark, stem)[0] for stem in stems] for mark in (r"\.", "_")),
        ["_".join(filter(None, [*p.parent.parts, s])) for p, s in zip(paths, stems, strict=True)],
    ]
    distinct = [names for names in options if len(set(names) - {""}) == len(paths)]
    known = hints.known_ids("sample")
    names = max(
        distinct or [[path.as_posix() for path in paths]],
        key=lambda names: len(best_match(names, known)),
    )
    source.report(
        "sample_names_from_paths",
        name=names[0],
        path=paths[0].as_posix(),
        in_table=bool(best_match(names, known)),
    )
    return names


def _aligned(part: Matrix, ids: pd.Index, path: Path, reference: Path) -> np.ndarray:
    """Return the values of the file at `path` in the order of the `reference` file's `ids`."""
    own = part.var.index
    if own.equals(ids):
        return part.values
    unshared = sorted(set(ids) ^ set(own))
    if unshared or not (own.is_unique and ids.is_unique):
        raise InputError(
            f"{path} has {len(own):,} rows and {reference} has {len(ids):,}, and their "
            f"ids differ ({examples(unshared, 3) or 'some repeat'}). One is cut short, or they "
            "were counted against different annotations. Replace or remove it."
        )
    return part.values[:, own.get_indexer(ids)]


def _stack(
    values: list[np.ndarray], obs: pd.DataFrame, var: pd.DataFrame, tool: Quantifier, source: Source
) -> Matrix:
    """Return the files' values as one matrix. Each has the rows that `one_sample.read` gives."""
    if 2 * var.index.nunique() <= len(var):
        raise InputError(
            f"The ids of {source} repeat, as if several samples were stacked. Name their column "
            "'sample', or give a folder with a file for each."
        )
    row = _strandedness(values, source) if len(values[0]) == len(STRANDS) else 0
    has_lengths = all(len(own) == 2 for own in values)
    return Matrix(
        np.stack([own[row] for own in values]),
        obs,
        split_gencode_names(var) if tool.of_transcripts else var,
        "transcript_files" if tool.of_transcripts else "files",
        as_text=["file"],
        lengths=np.stack([own[1] for own in values]) if has_lengths else None,
    )


def _strandedness(values: list[np.ndarray], source: Source) -> int:
    """Return which of `STRANDS` suits every library, or that of unstranded ones if they differ."""
    _, first, second = np.array([own.sum(axis=1) for own in values]).T
    share = (first + 0.5) / (first + second + 1)
    kinds = np.unique(np.select([share > _STRANDED, share < 1 - _STRANDED], [1, 2], 0))
    row = int(kinds[0]) if len(kinds) == 1 else 0
    source.report(
        "strandedness",
        column=STRANDS[row],
        low=share.min(),
        high=share.max(),
        doubtful=len(kinds) > 1,
    )
    return row
