"""The read counts that NCBI computes for human RNA-seq series, whose own tables are empty."""

import copy
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from itertools import chain

from ssgl_omics.errors import InputError
from ssgl_omics.io.download import checks
from ssgl_omics.io.download.cache import Download, Server, save_lines
from ssgl_omics.io.download.transfer import NotOnServer
from ssgl_omics.io.tables.files import File, WebPage, open_text

_BUILD = "GRCh38.p13"
_GENES = f"Human.{_BUILD}.annot.tsv.gz"
# The other columns list places and GO terms, and would make every stored result many times larger.
_GENE_COLUMNS = ("Symbol", "Description", "Synonyms", "GeneType", "EnsemblGeneID")


def fetch_counts(server: Server, series: str, matrix: Download) -> Download:
    """Download the raw counts of the samples that `matrix` describes."""
    header = checks.geo_header(matrix.path)
    advice = (
        "Download the counts from the supplementary files on the series' GEO page and give them "
        f"as `expression`, with {matrix.path} as `samples`."
    )
    organisms = header.get("sample_organism_ch1") or header.get("sample_taxid_ch1")
    if organisms and not {"Homo sapiens", "9606"} & set(organisms):
        raise InputError(
            f"The expression table of {series} is empty, and NCBI's counts are fetched for human "
            f"series only, not for {organisms[0]}. {advice}"
        )
    name = f"{series}_raw_counts_{_BUILD}_NCBI.tsv.gz"
    try:
        return _web(server).get(
            f"{series}/{checks.platform_of(matrix.path)}",
            _addresses(name, series, f"&acc={series}"),
            _check,
            partial(save_lines, partial(_columns, header.get("sample_geo_accession", []))),
        )
    except NotOnServer as error:
        raise InputError(
            f"The expression table of {series} is empty, and there are no counts by NCBI for its "
            f"samples. {error.cause} {advice}"
        ) from None
    except WebPage as error:
        raise WebPage(
            f"{error} It goes in `expression`, with {matrix.path} as `samples`. For the genes' "
            f"symbols, save {_web(server).url}/{_addresses(_GENES, series)[0]} as `probes`."
        ) from None


def fetch_genes(server: Server, series: str) -> Download:
    """Download the symbols and Ensembl ids of the counts' Entrez ids."""
    choices = _addresses(_GENES, series)
    return _web(server).get(
        _BUILD, choices, _check, partial(save_lines, partial(_columns, _GENE_COLUMNS))
    )


def _addresses(name: str, series: str, accession: str = "") -> list[str]:
    """Return the link on GEO's pages, and the form that NCBI exempts from its check of visitors."""
    starts = f"type=rnaseq_counts{accession}", f"acc={series}"
    return [f"download/?{start}&format=file&file={name}" for start in starts]


def _web(server: Server) -> Server:
    """Return GEO's web site, which has the counts, for its file server. A mirror serves as both."""
    web = copy.copy(server)  # It keeps the folder in the cache.
    web.url = server.url.replace("://ftp.ncbi.nlm.nih.gov/", "://www.ncbi.nlm.nih.gov/")
    return web


def _columns(wanted: Collection[str], lines: Iterator[bytes]) -> Iterable[bytes]:
    """Keep the `wanted` columns, since the counts cover all platforms of a series, not just one."""
    header = next(lines, b"")
    names = header.decode(errors="replace").rstrip("\r\n").split("\t")
    if not wanted or names[0] != "GeneID":
        return [header, *lines]  # The check then says what arrived.
    kept = [j for j, name in enumerate(names) if j == 0 or name in wanted]
    if len(kept) == 1:
        raise NotOnServer("Its counts are those of the series' other platforms.")
    rows = (line.rstrip(b"\r\n").split(b"\t") for line in chain([header], lines) if line.strip())
    return (b"\t".join(row[j] for j in kept) + b"\n" for row in rows)


def _check(path: File) -> str:
    with open_text(path) as stream:
        if not next(iter(stream), "").startswith("GeneID\t") or not sum(1 for _ in stream):
            raise InputError(f"{path} is not a table of genes.")
    return _BUILD
