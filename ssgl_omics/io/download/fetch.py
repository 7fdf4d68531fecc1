"""Downloads GEO series by accession, and the Gene Ontology by organism."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings, announce
from ssgl_omics.io.annotations.organisms import find_organism
from ssgl_omics.io.download import checks
from ssgl_omics.io.download.cache import Download, Server, save_lines
from ssgl_omics.io.download.gene_ontology import release_files
from ssgl_omics.io.download.transfer import NotOnServer
from ssgl_omics.io.tables.files import File

GEO_URL = "https://ftp.ncbi.nlm.nih.gov/geo"
GO_URL = "https://current.geneontology.org"


class SeriesFiles(NamedTuple):
    """A series matrix, and the annotation of its `platform` unless GEO has none."""

    expression: Download
    probes: Download | None
    platform: str


class OrganismFiles(NamedTuple):
    """The Gene Ontology and one organism's annotations, of one release."""

    ontology: Download
    annotations: Download


def is_accession(text: object) -> bool:
    """Return whether `text` names a GEO series or curated data set.

    Parameters
    ----------
    text
        Such as ``GSE5680`` or ``GDS2778``. A path such as ``./GSE5680`` is a file.

    Returns
    -------
    bool
        True for an accession.

    Examples
    --------
    >>> from ssgl_omics.io import is_accession
    >>> is_accession("GSE5680"), is_accession("GSE5680.tsv")
    (True, False)
    """
    return _names(text, "GSE") or (_names(text, "GDS") and not Path(str(text)).is_file())


def is_platform(text: object) -> bool:
    """Return whether `text` names a GEO platform, such as ``GPL96``, and no file."""
    return _names(text, "GPL") and not Path(str(text)).is_file()


def fetch_series(
    accession: str,
    *,
    platform: str | None = None,
    base_url: str | None = None,
    cache: File | None = None,
) -> SeriesFiles:
    """Download a GEO series matrix and the annotation of its platform, unless they are cached.

    Parameters
    ----------
    accession, platform
        Such as ``GSE5680``, or ``GDS2778`` for a curated data set, and ``GPL1355``. Only a series
        on several platforms needs the second.
    base_url
        GEO's file server or a mirror: the folder that holds ``series/`` and ``platforms/``.
    cache
        The folder for downloads. By default ``ssgl-omics`` in the user's cache folder.

    Returns
    -------
    named tuple
        The downloads ``expression`` and ``probes``, each with a ``path``, and the ``platform``.
        ``probes`` is None, with a warning, if GEO has no table for the platform.

    Examples
    --------
    This downloads the rat eye study from GEO.

    >>> from ssgl_omics.io import fetch_series
    >>> files = fetch_series("GSE5680")
    >>> files.platform
    'GPL1355'
    """
    server, findings = Server(base_url or GEO_URL, cache), Findings()
    values, used = fetch_values(server, accession, platform)
    probes = fetch_probes(server, accession, used, findings)
    announce(findings)
    return SeriesFiles(values, probes, used)


def fetch_values(server: Server, accession: str, platform: str | None) -> tuple[Download, str]:
    """Download a series matrix or a curated data set. Return it and its platform's accession."""
    if _names(accession, "GPL"):
        raise InputError(
            f"{accession} is a GEO platform: it annotates probes and holds no expression values. "
            "Give it as `probes`, and a series (GSE) or a data set (GDS) as `expression`."
        )
    name = _accession(accession, "GSE|GDS", "series or data set", "GSE5680")
    wanted = None if platform is None else _accession(platform, "GPL", "platform", "GPL1355")
    if name.startswith("GDS"):
        choice = f"datasets/{_folder(name)}/soft/{name}.soft.gz"
        values = server.get(name, [choice], partial(checks.check_geo, "dataset"))
    else:
        values = _matrix(server, name, wanted)
    found = checks.platform_of(values.path)
    if wanted and found and found != wanted:
        raise InputError(f"{name} was measured on {found}, not {wanted}. Correct `platform`.")
    return values, wanted or found


def fetch_probes(
    server: Server, accession: str, platform: str, findings: Findings
) -> Download | None:
    """Download the probe table of a series' platform, or add the finding that there is none."""
    if not (probes := fetch_platform(server, platform) if platform else None):
        findings.add("no_probe_annotation", accession=accession.strip().upper(), platform=platform)
    return probes


def fetch_organism(
    name: str | int, *, base_url: str | None = None, cache: File | None = None
) -> OrganismFiles:
    """Download the Gene Ontology and an organism's annotations, unless they are cached.

    Parameters
    ----------
    name
        ``rat``, ``human``, ``mouse`` or another model organism; its species or its taxon id.
    base_url
        A GO release: the folder that holds ``ontology/`` and ``annotations/``.
    cache
        The folder for downloads. By default ``ssgl-omics`` in the user's cache folder.

    Returns
    -------
    named tuple
        The downloads ``ontology`` and ``annotations``, each with a ``path`` and its release.

    Examples
    --------
    >>> from ssgl_omics.io import fetch_organism
    >>> files = fetch_organism("rat")
    >>> ontology, annotations = files.ontology.path, files.annotations.path
    """
    files = fetch_go(name, base_url, cache, findings := Findings())
    announce(findings)
    return OrganismFiles(**files)


def fetch_go(
    organism: str | int | None, base_url: str | None, cache: File | None, findings: Findings
) -> dict[str, Download]:
    """Download the ``ontology`` and any organism's ``annotations``, and announce nothing."""
    known = None if organism is None else find_organism(organism)
    server = Server(base_url or GO_URL, cache)
    is_latest = server.url.partition("://")[2] == GO_URL.partition("://")[2]
    return release_files(server, known, is_latest, findings)


def _names(text: object, prefix: str) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(rf"(?i){prefix}[0-9]+", text.strip()))


def _accession(text: object, prefix: str, what: str, example: str) -> str:
    if not re.fullmatch(rf"({prefix})[0-9]+", name := str(text).strip().upper()):
        raise InputError(f"{text!r} is not the accession of a GEO {what}, such as {example}.")
    return name


def _folder(accession: str) -> str:
    """Return the folder on GEO's server: GSE5680 is in GSE5nnn, and GPL96 in GPLnnn."""
    return f"{accession[:3]}{accession[3:-3]}nnn/{accession}"


def _matrix(server: Server, series: str, platform: str | None) -> Download:
    folder = f"series/{_folder(series)}/matrix"
    names = [f"{series}-{platform}", series] if platform else [series]
    try:
        choices = [f"{folder}/{name}_series_matrix.txt.gz" for name in names]
        return server.get(series, choices, partial(checks.check_geo, "series_matrix"))
    except NotOnServer:
        listing = ""
    # A series on several platforms has a matrix for each, which the folder's listing shows.
    with suppress(NotOnServer):
        listing = server.text(f"{folder}/")
    platforms = sorted(set(re.findall(rf"{series}-(GPL[0-9]+)_series_matrix", listing)))
    if platform is None and len(platforms) == 1:
        return _matrix(server, series, platforms[0])
    if platforms and platform not in platforms:
        problem = f"has no matrix for {platform}" if platform else "has a matrix for each platform"
        raise InputError(f"{series} {problem}. Set `platform` to one of {', '.join(platforms)}.")
    raise InputError(
        f"{server.url} has no series matrix for {series}. Check the accession and that the series "
        "is public. If it has several platforms, set `platform`."
    )


def fetch_platform(server: Server, platform: str) -> Download | None:
    """Download GEO's curated annotation or, as most platforms have none, the submitter's table."""
    folder = f"platforms/{_folder(platform)}"
    choices = [f"{folder}/annot/{platform}.annot.gz", f"{folder}/soft/{platform}_family.soft.gz"]
    try:
        found = server.get(
            platform,
            choices,
            partial(checks.check_geo, "platform"),
            partial(save_lines, checks.platform_record),
        )
    except NotOnServer:
        return None
    return found if checks.has_table(found.path) else None
