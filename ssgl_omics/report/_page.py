"""Renders the sections' templates, and puts them on one page."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from anndata import AnnData
from markupsafe import Markup

from ssgl_omics import pl, results
from ssgl_omics.errors import InputError
from ssgl_omics.inference import methods
from ssgl_omics.report._analysis import Analysis
from ssgl_omics.report._images import embedded
from ssgl_omics.verdict import wording
from ssgl_omics.verdict.deciding import decide
from ssgl_omics.verdict.vocabulary import cohort_names, group_names, probe_labels

_BLOCK = r"/?(?:section|nav|main|header|p|h[12]|div|details|summary|tr|t[dh]|img|a)\b"


class Section(NamedTuple):
    anchor: str
    title: str
    body: Markup


def write_report(adata: AnnData, path: str | PathLike[str], *, key: str = "ssgl") -> None:
    """Write an analysis as an HTML page that needs no other file and no network.

    Where `tl.compare` or `tl.enrich` did not run, the page says so. It shows the findings of every
    step, any sentences in ``uns["read_notes"]`` and ``uns["ssgl_notes"]``, and the ``dataset``,
    ``config`` (JSON), ``versions``, ``downloads`` and ``enrichment_skipped`` in
    ``uns["ssgl_workflow"]``.

    Parameters
    ----------
    adata : AnnData
        The data, after `tl.ssgl` or `tl.compare`.
    path : str or path-like
        The file to write. Missing folders are made.
    key : str, default "ssgl"
        The `key_added` of the analysis.

    Returns
    -------
    None
        The page is in the file.

    Examples
    --------
    >>> from ssgl_omics.report import write_report
    >>> so.tl.ssgl(cells, "MYOG", basis="linear", df=1, folds=3, stability=0)
    >>> write_report(cells, "report.html")
    """
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file, such as {target / 'report.html'}.")
    verdict = decide(adata, key)
    own = zip(results.keys_of(adata, key), verdict.parts, strict=True)
    parts = [Analysis(adata, own_key, part) for own_key, part in own]
    page = _templates().get_template("page.html").render(v=verdict, key=key, parts=parts)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(_tidy(page), encoding="utf-8")


def sections(names: Iterable[str], analysis: Analysis, **more: Any) -> list[Section]:
    """Render the templates of these names in ``templates/sections/``, and drop the empty ones.

    A template sets its `title`. It sees the analysis as `a`, its verdict as `v`, its stored
    `result`, and its vocabulary as `words`. `more` adds to these, or replaces them.
    """
    verdict, rendered = analysis.verdict, []
    facts = {"a": analysis, "v": verdict, "words": verdict.words, "result": analysis.result} | more
    for name in names:
        module: Any = _templates().get_template(f"sections/{name}.html").make_module(facts)
        if body := Markup(module).strip():
            rendered.append(Section(name, module.title, body))
    return rendered


def _tidy(page: str) -> str:
    """Undo the templates' line breaks and indentation, so that a sentence can be searched for."""
    head, _, body = page.partition("<body>")
    body = re.sub(rf" ?(<{_BLOCK}[^>]*>) ?", r"\1", " ".join(body.split()))
    body = re.sub(r"(</(?:section|p|h2|div|details|tr|a(?=><a))>)", r"\1\n", body)
    return f"{head}<body>\n{body}\n"


def setting_text(value: Any) -> str:
    """Print a setting. A mirror's address may hold a password, which a report must not pass on."""
    if isinstance(value, Mapping):
        return "; ".join(" = ".join(pair) for pair in given(value))
    if isinstance(value, list):
        return ", ".join(map(setting_text, value))
    return re.sub(r"(?<=://)[^/\s]*@", "", str(value))


def given(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the name and the text of each setting that has a value."""
    texts = ((name, setting_text(value)) for name, value in settings.items() if value is not None)
    return [(name, text) for name, text in texts if text]


@cache
def _templates() -> jinja2.Environment:
    templates = wording.environment(jinja2.PackageLoader("ssgl_omics.report"))
    names = (cohort_names, group_names, probe_labels)
    helpers = (*names, embedded, given, sections, setting_text, wording.opening)
    templates.globals |= {helper.__name__: helper for helper in helpers}
    templates.globals |= {"pl": pl, "NO_RULE": methods.NO_RULE, "UNTUNED": methods.UNTUNED}
    templates.filters |= {"setting_text": setting_text, "from_json": json.loads}
    return templates
