"""One-sample files as one matrix: a folder of them, or one alone."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.expression import one_sample, transcripts
from ssgl_omics.io.expression.assembly import assemble, probe_frame
from ssgl_omics.io.expression.one_sample import PLAIN, SALMON, STRANDS, Quantities, Tool
from ssgl_omics.io.expression.orientation import Hints
from ssgl_omics.io.tables import limits
from ssgl_omics.io.tables.columns import typed_frame
from ssgl_omics.io.tables.folders import tables_in
from ssgl_omics.io.tables.matching import match_ids
from ssgl_omics.io.tables.source import Source
from ssgl_omics.io.tables.text_file import TextFile, open_text_file
from ssgl_omics.support.words import listed

_ENDING = re.compile(
    r"(?i)([._-]?ReadsPerGene|(^|[._-])(gz|bz2|xz|zip|sf|[tc]sv|txt|tab|out|results|genes?|isoforms"
    r"|htseq|(feature)?counts?|quant|abundance|rsem|salmon|kallisto|star|augmented|rna_seq))+$"
)
_STRANDED = 0.8  # of the reads on one strand
_GENES_OF = {"salmon": "salmon genes", "RSEM isoforms": "RSEM genes"}


def recognizes(file: TextFile) -> bool:
    return one_sample.tool_of(file) is not None


def read_file(file: TextFile, hints: Hints) -> anndata.AnnData:
    path = Path(file.path).expanduser().absolute()
    tool = _tool(file) or PLAIN
    names = _sample_names([Path(path.parent.name, path.name)], hints, file.path)
    file.path.report("one_sample_file", name=names[0], tool=tool.name)
    parts = [one_sample.read(file, tool, hints.value_column)]
    return _merged(parts, typed_frame({}, names, file.path), tool, hints, file.path)


def read_folder(source: Source, hints: Hints) -> anndata.AnnData:
    folder = Path(source)
    tool, paths = _files(folder, hints, source)
    parts: list[Quantities] = []
    for path in paths:
        # Each plain table would have its own note on the same title line.
        with open_text_file(Source(path) if tool is PLAIN else replace(source, name=path)) as file:
            part = one_sample.read(file, tool, hints.value_column)
        limits.check_values(len(paths) * len(part.ids), folder)
        parts.append(_in_order_of(parts[0], part, paths[0], path) if parts else part)
    inside = [path.relative_to(folder) for path in paths]
    files = {"file": [path.as_posix() for path in inside]}
    obs = typed_frame(files, _sample_names(inside, hints, source), source, as_text=["file"])
    return _merged(parts, obs, tool, hints, source)


def _tool(file: TextFile) -> Tool | None:
    tool = one_sample.tool_of(file)
    if tool is SALMON and ".genes." in Path(file.path).name:
        return replace(SALMON, name="salmon genes", of_transcripts=False)
    return tool


def _files(folder: Path, hints: Hints, source: Source) -> tuple[Tool, list[Path]]:
    found: dict[Tool, list[Path]] = defaultdict(list)
    others: dict[Path, str] = {}
    for path in (path for path in tables_in(folder) if path.resolve() not in hints.tables):
        try:
            with open_text_file(Source(path)) as file:
                if (tool := _tool(file)) or one_sample.is_plain(file, hints.value_column):
                    found[tool or PLAIN].append(path)
                else:
                    others[path] = "It has other columns."
        except InputError as error:
            others[path] = str(error)
    tool = _chosen(found, folder, hints)
    paths = found.pop(tool)
    if tool is not PLAIN:
        others |= dict.fromkeys(found.get(PLAIN, []), "It has other columns.")
    # Endings as bare as .txt are also those of manifests and notes.
    endings = {_ending(path) for path in paths}
    shapes = {_shape(path) for path in paths}
    for path, why in others.items():
        is_special = bool(re.search(r"\w[._]\w|sf", _ending(path).strip("._-")))
        if _shape(path) in shapes or (is_special and _ending(path) in endings):
            raise InputError(
                f"{path} is named like the {tool.name} files beside it, but is none. {why} "
                "Replace or remove it."
            )
    _record_files(folder, tool, paths, list(others), source)
    return tool, paths


def _ending(path: Path) -> str:
    found = _ENDING.search(re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name))
    return found[0] if found else ""


def _shape(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name.removesuffix(".gz"))


def _chosen(found: dict[Tool, list[Path]], folder: Path, hints: Hints) -> Tool:
    tools = {tool.name: tool for tool in found if tool is not PLAIN or len(found) == 1}
    if len(found.get(PLAIN, [])) == 1:  # likelier a sample table beside its matrix
        tools.pop(PLAIN.name, None)
    for of_transcripts, of_genes in _GENES_OF.items():
        if of_transcripts in tools and of_genes in tools:
            path, tool = found[tools[of_transcripts]][0], tools[of_transcripts]
            with open_text_file(Source(path)) as file:
                ids = one_sample.read(file, tool, None).ids if hints.probes else []
            is_asked = any(2 * len(match_ids(ids, known)) > len(ids) for known in hints.probes)
            is_fuller = len(found[tool]) > len(found[tools[of_genes]])
            del tools[of_genes if is_asked or is_fuller else of_transcripts]
    if len(tools) > 1:
        kinds = listed([f"{name} ({found[tool][0].name})" for name, tool in tools.items()])
        raise InputError(
            f"{folder} holds one-sample files of {kinds}, whose values do not compare. Give a "
            "folder with one kind."
        )
    if not tools:
        raise InputError(
            f"{folder} is a folder without one-sample files, such as those of salmon, kallisto, "
            "RSEM, STAR or HTSeq. Name the expression file in it or, for other files of one "
            "sample, set value_column."
        )
    return next(iter(tools.values()))


def _record_files(
    folder: Path, tool: Tool, paths: list[Path], others: list[Path], source: Source
) -> None:
    source.report(
        "sample_files",
        n=len(paths),
        tool=tool.name,
        others=examples((path.name for path in others), 3),
        doubtful=len(paths) == 1,
    )
    tops = {path.relative_to(folder).parts[0] for path in paths if path.parent != folder}
    inner = (one for one in sorted(folder.iterdir()) if one.is_dir() and one.name[0] != ".")
    if len(tops) > 1 and (empty := [one.name for one in inner if one.name not in tops]):
        source.report("folders_without_sample", folders=examples(empty), tool=tool.name)


def _sample_names(paths: list[Path], hints: Hints, source: Source) -> list[str]:
    """The part of the path that the sample table has, or else the first that tells them apart."""
    stems = [_ENDING.sub("", path.name) for path in paths]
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
    if len(set(zip(stems, folders[0], folders[1], folders[2], strict=True))) < len(paths):
        twice = pd.Index([p.parent / s for p, s in zip(paths, stems, strict=True)]).duplicated(
            False
        )
        raise InputError(
            f"The files {examples(str(p) for p, same in zip(paths, twice, strict=True) if same)} "
            "seem to be of the same sample. Keep one for each."
        )

    def known(names: list[str]) -> int:
        return max((len(match_ids(names, ids)) for ids in hints.samples), default=0)

    names = max(distinct or [[path.as_posix() for path in paths]], key=known)
    source.report(
        "sample_names_from_paths",
        name=names[0],
        path=paths[0].as_posix(),
        in_table=known(names) > 0,
    )
    return names


def _in_order_of(first: Quantities, part: Quantities, reference: Path, path: Path) -> Quantities:
    if part.ids == first.ids:
        return replace(first, values=part.values)
    odd = sorted(set(first.ids) ^ set(part.ids))
    if odd or not len(set(part.ids)) == len(part.ids) == len(first.ids):
        raise InputError(
            f"{path} has {len(part.ids):,} rows and {reference} has {len(first.ids):,}, and their "
            f"ids differ ({examples(odd, 3) or 'some repeat'}). One is cut short, or they were "
            "counted against different annotations. Replace or remove it."
        )
    order = pd.Index(part.ids).get_indexer(pd.Index(first.ids))
    return replace(first, values={name: own[order] for name, own in part.values.items()})


def _merged(
    parts: list[Quantities], obs: pd.DataFrame, tool: Tool, hints: Hints, source: Source
) -> anndata.AnnData:
    first = parts[0]
    if 2 * len(set(first.ids)) <= len(first.ids):
        raise InputError(
            f"The ids of {source} repeat, as if several samples were stacked. Name their column "
            "'sample', or give a folder with a file for each."
        )
    if len(first.values) > 1:
        measure = _strand(parts, source)
    elif measure := next(iter(first.values)):
        source.report(
            "value_column", column=measure, sign="setting" if hints.value_column else "counts"
        )
    if first.summaries:
        source.report("unassigned_rows", names=examples(first.summaries))
    ids, facts = first.ids, first.facts
    if tool.of_transcripts:
        ids, facts = transcripts.unpacked(ids, facts)
    values = np.stack([part.values[measure] for part in parts])
    adata = assemble(values, obs, probe_frame(facts, ids, source), source)
    if tool.of_transcripts:
        adata.uns[transcripts.MARK] = True
    return adata


def _strand(parts: list[Quantities], source: Source) -> str:
    first, second = (np.array([part.values[s].sum() for part in parts]) for s in STRANDS[1:])
    share = (first + 0.5) / (first + second + 1)
    kinds = np.unique(np.select([share > _STRANDED, share < 1 - _STRANDED], [1, 2], 0))
    choice = STRANDS[kinds[0] if len(kinds) == 1 else 0]
    source.report(
        "strandedness", column=choice, low=share.min(), high=share.max(), doubtful=len(kinds) > 1
    )
    return choice
