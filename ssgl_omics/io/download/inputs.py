"""The files that `read` takes, whether the user has them or GEO does."""

from typing import Any, NamedTuple

from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings, announce
from ssgl_omics.io.download import checks, counts, fetch
from ssgl_omics.io.download.cache import Download, Server
from ssgl_omics.io.tables.files import File


class InputFiles(NamedTuple):
    """The arguments for `read`, and a record of each one that was downloaded."""

    expression: Any
    samples: Any
    probes: Any
    downloads: dict[str, dict[str, str]]


def fetch_inputs(
    expression: Any,
    *,
    samples: Any = None,
    probes: Any = None,
    platform: str | None = None,
    base_url: str | None = None,
    cache: File | None = None,
) -> InputFiles:
    """Download what GEO accessions stand for, unless it is cached. Files pass through.

    Parameters
    ----------
    expression
        A file, a series or a curated data set. A human RNA-seq series gives NCBI's raw counts and
        their genes, and its series matrix joins `samples`.
    samples
        Sample tables, which pass through.
    probes
        A file or a platform. Without it, the platform of a downloaded `expression` is fetched.
    platform, base_url, cache
        As in `fetch_series`.

    Returns
    -------
    named tuple
        ``expression``, ``samples`` and ``probes`` for `read`, and the records of the ``downloads``.

    Examples
    --------
    This downloads the rat eye study from GEO, with the table of its probes.

    >>> from ssgl_omics.io import fetch_inputs
    >>> files = fetch_inputs("GSE5680")
    >>> eyes = so.read(files.expression, probes=files.probes)
    """
    has_values = fetch.is_accession(expression) or fetch.is_platform(expression)
    if not has_values and not fetch.is_platform(probes):
        return InputFiles(expression, samples, probes, {})
    server, findings = Server(base_url or fetch.GEO_URL, cache), Findings()
    found: dict[str, Download] = {}
    if has_values:
        name = expression.strip().upper()
        values, used = fetch.fetch_values(server, name, platform)
        if name.startswith("GDS") or checks.has_values(values.path):
            found["expression"] = values
            if probes is None and (table := fetch.fetch_probes(server, name, used, findings)):
                found["probes"] = table
        else:
            found = {"expression": counts.fetch_counts(server, name, values), "samples": values}
            own = list(samples) if isinstance(samples, list | tuple) else [samples]
            samples = values.path if samples is None else [*own, values.path]
            if probes is None:
                found["probes"] = counts.fetch_genes(server, name)
        expression = found["expression"].path
    if fetch.is_platform(probes):
        if not (table := fetch.fetch_platform(server, probes.strip().upper())):
            raise InputError(
                f"{server.url} has no probe table for {probes}. Check the accession; sequencing "
                "platforms have none."
            )
        found["probes"] = table
    announce(findings)
    probes = found["probes"].path if "probes" in found else probes
    return InputFiles(expression, samples, probes, {role: f.record() for role, f in found.items()})
