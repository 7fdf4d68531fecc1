"""The read counts that NCBI computes for human RNA-seq series, whose own tables are empty."""

import gzip
import zlib
from collections.abc import Collection
from functools import partial
from typing import BinaryIO

from ssgl_omics.errors import InputError
from ssgl_omics.io.download import checks
from ssgl_omics.io.download.cache import Download, Server
from ssgl_omics.io.download.transfer import AttemptFailed, NotOnServer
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
            partial(_save, header.get("sample_geo_accession", [])),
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
    return _web(server).get(_BUILD, choices, _check, partial(_save, _GENE_COLUMNS))


def _addresses(name: str, series: str, accession: str = "") -> list[str]:
    """Return the link on GEO's pages, and the form that NCBI exempts from its check of visitors."""
    starts = f"type=rnaseq_counts{accession}", f"acc={series}"
    return [f"download/?{start}&format=file&file={name}" for start in starts]


def _web(server: Server) -> Server:
    """Return GEO's web site, which has the counts, for its file server. A mirror serves as both."""
    return server.at(server.url.replace("://ftp.ncbi.nlm.nih.gov/", "://www.ncbi.nlm.nih.gov/"))


def _save(wanted: Collection[str], body: BinaryIO, file: BinaryIO) -> None:
    """Keep the `wanted` columns, since the counts cover all platforms of a series, not just one."""
    content = body.read()
    try:
        lines = gzip.decompress(content).splitlines()
    except (OSError, EOFError, zlib.error):
        lines = []  # The check then says what arrived.
    names = lines[0].decode(errors="replace").split("\t") if lines else []
    kept = [j for j, name in enumerate(names) if j == 0 or name in wanted]
    if wanted and names[:1] == ["GeneID"] and len(kept) < len(names):
        if len(kept) == 1:
            raise NotOnServer("Its counts are those of the series' other platforms.")
        try:
            rows = [b"\t".join(map(line.split(b"\t").__getitem__, kept)) for line in lines if line]
        except IndexError:
            raise AttemptFailed("a row is cut short") from None
        content = gzip.compress(b"\n".join(rows) + b"\n", compresslevel=6, mtime=0)
    file.write(content)


def _check(path: File) -> str:
    with open_text(path) as stream:
        if not next(iter(stream), "").startswith("GeneID\t") or not sum(1 for _ in stream):
            raise InputError(f"{path} is not a table of genes.")
    return _BUILD
