"""From accessions to data."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pytest

import ssgl_omics as so
from ssgl_omics.io import fetch_inputs
from ssgl_omics.io.download import counts
from ssgl_omics.io.download.cache import Server

pytestmark = pytest.mark.filterwarnings("ignore:Took the columns")

MATRIX = "/series/GSEnnn/GSE7/matrix/GSE7_series_matrix.txt.gz"
COUNTS = (
    "/download/?type=rnaseq_counts&acc=GSE7&format=file&file=GSE7_raw_counts_GRCh38.p13_NCBI.tsv.gz"
)
GENES = "/download/?type=rnaseq_counts&format=file&file=Human.GRCh38.p13.annot.tsv.gz"


def zipped(*lines):
    return gzip.compress("".join(f"{line}\n".replace("|", "\t") for line in lines).encode())


def matrix(*rows, organism="Homo sapiens"):
    return zipped(
        '!Series_platform_id|"GPL9"',
        '!Sample_geo_accession|"GSM1"|"GSM2"|"GSM3"',
        f'!Sample_organism_ch1|"{organism}"|"{organism}"|"{organism}"',
        '!Sample_characteristics_ch1|"age: 31"|"age: 42"|"age: 53"',
        "!series_matrix_table_begin",
        '"ID_REF"|"GSM1"|"GSM2"|"GSM3"',
        *rows,
        "!series_matrix_table_end",
    )


FILES = {
    MATRIX: matrix(),
    # NCBI has no counts for GSM2, and GSM9 is on another platform.
    COUNTS: zipped("GeneID|GSM3|GSM9|GSM1", "7157|30|90|10", "672|3|9|1"),
    GENES: zipped(
        "GeneID|Symbol|Description|Synonyms|GeneType|EnsemblGeneID|Status|GOComponent",
        '672|BRCA1|"open quote||protein-coding|ENSG00000012048|active|nucleus',
        "7157|TP53|tumor protein|P53|protein-coding|ENSG00000141510|active|",
    ),
    "/platforms/GPLnnn/GPL9/annot/GPL9.annot.gz": zipped(
        "^Annotation",
        "!Annotation_platform = GPL9",
        "!platform_table_begin",
        *("ID|Gene symbol", "a_at|TP53", "b_at|BRCA1"),
        "!platform_table_end",
    ),
    "/datasets/GDSnnn/GDS5/soft/GDS5.soft.gz": zipped(
        *("^DATABASE = Geo", "^DATASET = GDS5", "!dataset_platform = GPL9"),
        "!dataset_platform_organism = Homo sapiens",
        "!dataset_update_date = Mar 28 2003",
        *("^SUBSET = GDS5_1", "!subset_description = old", "!subset_sample_id = GSM1,GSM2"),
        *("!subset_type = age", "^DATASET = GDS5", "!dataset_table_begin"),
        *("ID_REF|IDENTIFIER|GSM1|GSM2", "a_at|x|1.5|2.5", "b_at|y|3.5|4.5"),
        "!dataset_table_end",
    ),
}


def read(*arguments, **options):
    files = fetch_inputs(*arguments, **options)
    return so.read(files.expression, samples=files.samples, probes=files.probes), files.downloads


def test_an_rna_seq_series_gives_ncbis_counts_with_genes_and_samples(server):
    with warnings.catch_warnings(action="error", category=UserWarning):
        adata, downloads = read("GSE7")
    assert adata.to_df().to_dict("index") == {
        "GSM3": {"7157": 30, "672": 3},
        "GSM1": {"7157": 10, "672": 1},
    }
    assert list(adata.obs["age"]) == [53, 31]
    assert list(adata.var["Symbol"]) == ["TP53", "BRCA1"]
    assert list(map(str, adata.var["entrez"])) == ["7157", "672"]
    assert list(downloads) == ["expression", "samples", "probes"]
    own = pd.DataFrame({"sample": ["GSM1", "GSM3"], "dose": [1, 2]})
    again, _ = read("GSE7", samples=own)
    assert again.obs[["dose", "age"]].to_numpy().tolist() == [[2, 53], [1, 31]]
    assert server.asked == [MATRIX, COUNTS, GENES]


def test_geos_counts_are_on_its_web_site(tmp_path):
    files = Server("https://ftp.ncbi.nlm.nih.gov/geo", tmp_path)
    assert counts._web(files).url == "https://www.ncbi.nlm.nih.gov/geo"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({COUNTS: 404}, "no counts by NCBI.*404.*supplementary files.*GSE7_series_matrix"),
        ({COUNTS: zipped("GeneID|GSM9", "1|2")}, "other platforms"),
        ({COUNTS: b"<!DOCTYPE html><html>Error</html>"}, "web page"),
        ({COUNTS: FILES[COUNTS][:-9]}, "cut short"),
        ({MATRIX: matrix(organism="Mus musculus")}, "not for Mus musculus.*supplementary"),
    ],
)
def test_missing_counts_are_explained(server, changes, message):
    server.files |= changes
    with pytest.raises(so.InputError, match=message):
        fetch_inputs("GSE7")


def test_a_check_of_visitors_leads_to_the_exempt_address_or_to_the_browser(server):
    page = b"<!doctype html><html><title>Checking your browser</title></html>"
    server.files |= {COUNTS: page, GENES: page}
    advice = "web page.*browser.*`expression`, with .*series_matrix.* as `samples`.*annot.*`probes`"
    with pytest.raises(so.InputError, match=advice):
        fetch_inputs("GSE7")
    for link in COUNTS, GENES:
        server.files[f"/download/?acc=GSE7&format=file&file={link.split('=')[-1]}"] = FILES[link]
    assert list(read("GSE7")[0].var["Symbol"]) == ["TP53", "BRCA1"]


def test_files_that_were_saved_by_hand_give_the_same(tmp_path):
    paths = [tmp_path / name for name in "abc"]
    for path, link in zip(paths, (COUNTS, MATRIX, GENES), strict=True):
        path.write_bytes(FILES[link])
    with pytest.warns(UserWarning, match="no row for 1 of 3"):  # It is of another platform.
        adata = so.read(paths[0], samples=paths[1], probes=paths[2])
    assert (adata.obs.loc["GSM1", "age"], adata.var.loc["672", "Symbol"]) == (31, "BRCA1")


def test_own_probes_stop_the_platforms_download(server):
    server.files[MATRIX] = matrix("a_at|1|2|3")
    assert fetch_inputs("GSE7", probes="mine.tsv").probes == "mine.tsv"
    assert server.asked == [MATRIX]


@pytest.mark.filterwarnings("ignore:.*gene symbols")
def test_a_curated_data_set():
    adata, downloads = read("gds5")
    np.testing.assert_array_equal(adata.X, [[1.5, 3.5], [2.5, 4.5]])
    assert list(adata.var["Gene symbol"]) == ["TP53", "BRCA1"]
    assert list(adata.obs["age"]) == ["old", "old"]
    assert downloads["expression"]["release"] == "Mar 28 2003"


def test_a_platform_annotates_the_users_own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "GDS5").write_text("probe\ts1\ts2\nb_at\t1.5\t2.5\na_at\t3.5\t4.5\n")
    adata, downloads = read("GDS5", probes="GPL9")
    assert list(adata.var["Gene symbol"]) == ["BRCA1", "TP53"]
    assert list(downloads) == ["probes"]
    with pytest.raises(so.InputError, match="no probe table for GPL8"):
        fetch_inputs("GDS5", probes="GPL8")


def test_a_real_rna_seq_matrix_is_known_by_its_empty_table(server, shared_data):
    server.files[MATRIX] = (shared_data / "formats/GSE99709_series_matrix.txt.gz").read_bytes()
    with pytest.raises(so.InputError, match="not for Mus musculus"):
        fetch_inputs("GSE7")
