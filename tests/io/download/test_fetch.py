"""Downloads, from a server on loopback that is laid out like GEO's and GO's."""

import gzip
import hashlib
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import ssgl_omics as so
from ssgl_omics.findings import recorded
from ssgl_omics.io import fetch_organism, fetch_series, is_accession
from ssgl_omics.io.download import transfer
from ssgl_omics.report._page import _templates

EXAMPLE = Path(__file__).parents[3] / "workflow/example"
MATRICES = "/series/GSE5nnn/GSE5680/matrix/"
MATRIX = f"{MATRICES}GSE5680_series_matrix.txt.gz"
ANNOT = "/platforms/GPL1nnn/GPL1355/annot/GPL1355.annot.gz"
FAMILY = "/platforms/GPL1nnn/GPL1355/soft/GPL1355_family.soft.gz"
TABLE = "!platform_table_begin\nID\tGene symbol\n1_at\tTrim32\n!platform_table_end\n"
OBO = b"data-version: releases/2026-01-02\n\n[Term]\nid: GO:0000001\nname: x\nnamespace: p\n"
GAF = "!date-generated: 2026-01-03T04:05\nRGD\t1\tA\t\tGO:0000001\tR\tIDA\t\tP\n"
PAGE = b"<!DOCTYPE html><html>Sign in to use this network</html>"


def zipped(text):
    return gzip.compress(text.encode(), mtime=0)


def matrix(platform="GPL1355", end="!series_matrix_table_end\n"):
    return zipped(
        '!Series_last_update_date\t"Jul 31 2017"\n!Series_platform_id\t"GPL1355"\n'
        f'!Sample_platform_id\t"{platform}"\n!series_matrix_table_begin\n"ID_REF"\t"GSM1"\n'
        f'"1_at"\t1\n{end}'
    )


FILES = {
    MATRIX: matrix(),
    ANNOT: zipped(f"^Annotation\n!Annotation_date = Aug 09 2016\n{TABLE}"),
    "/ontology/go-basic.obo": OBO,
    "/annotations/gaf/RAT-mod.gaf.gz": zipped(GAF),
    "/metadata/release-date.json": b'{\n    "date": "2026-01-23"\n}',
    "/metadata/release-archive-doi.json": b'{"doi": "10.5281/zenodo.123"}',
}


def kept(folder):
    return [path.name for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]


def test_what_counts_as_an_accession():
    texts = ["GSE5680", " gse1 ", "GDS5", "./GSE5680", "GSE5680.tsv", "GPL96", "GSE", None]
    assert [text for text in texts if is_accession(text)] == texts[:3]


def test_a_series_is_fetched_once_and_recorded(server, tmp_path):
    files = fetch_series("gse5680", base_url=server.url + "/", cache=tmp_path / "mine")
    assert files.platform == "GPL1355"
    assert files.expression.path.read_bytes() == matrix()
    assert files.expression.path.is_relative_to(tmp_path / "mine")
    assert files.expression.url == server.url + MATRIX
    assert files.expression.sha256 == hashlib.sha256(matrix()).hexdigest()
    assert (files.expression.release, files.probes.release) == ("Jul 31 2017", "Aug 09 2016")
    assert fetch_series("GSE5680", platform="GPL1355", cache=tmp_path / "mine") == files
    assert server.asked == [MATRIX, ANNOT]


def test_a_mirrors_login_is_sent_but_not_recorded(server):
    files = fetch_series("GSE5680", base_url=server.url.replace("//", "//me:secret@"))
    assert server.login == "Basic bWU6c2VjcmV0"
    assert files.expression.url == server.url + MATRIX


def test_short_accessions_have_their_own_range_folder(server):
    server.files["/series/GSEnnn/GSE12/matrix/GSE12_series_matrix.txt.gz"] = matrix("GPL96")
    server.files["/platforms/GPLnnn/GPL96/annot/GPL96.annot.gz"] = server.files[ANNOT]
    assert fetch_series("GSE12").probes.path.name == "GPL96.annot.gz"


def test_a_series_on_several_platforms_asks_for_one(server):
    names = {gpl: f"GSE5680-{gpl}_series_matrix.txt.gz" for gpl in ("GPL1355", "GPL85")}
    del server.files[MATRIX]
    server.files |= {MATRICES + name: matrix(gpl) for gpl, name in names.items()}
    server.files[MATRICES] = "".join(f'<a href="{n}">{n}</a>' for n in names.values()).encode()
    for platform in None, "GPL1":
        with pytest.raises(so.InputError, match="Set `platform` to one of GPL1355, GPL85"):
            fetch_series("GSE5680", platform=platform)
    assert fetch_series("GSE5680", platform="gpl1355").expression.path.name == names["GPL1355"]
    with pytest.warns(UserWarning, match="no probe annotation .*GPL85"):
        assert fetch_series("GSE5680", platform="GPL85").probes is None


def test_without_an_annot_file_only_the_platform_record_is_fetched(server):
    del server.files[ANNOT]
    record = f"^DATABASE = Geo\n^PLATFORM = GPL1355\n{TABLE}"
    samples = np.random.default_rng(0).bytes(100_000).hex()
    # The file never ends as promised, so reading on would fail.
    server.files[FAMILY] = (zipped(f"{record}^SAMPLE = GSM1\n{samples}")[:-100], 10**11)
    probes = fetch_series("GSE5680").probes
    assert gzip.decompress(probes.path.read_bytes()).decode() == record
    assert fetch_series("GSE5680").probes == probes
    assert server.asked == [MATRIX, ANNOT, FAMILY]


def test_a_platform_record_must_be_whole_but_needs_no_table(server):
    del server.files[ANNOT]
    server.files[FAMILY] = zipped(f"^PLATFORM = GPL1355\n{TABLE}")[:-30]
    with pytest.raises(so.InputError, match="cut short"):
        fetch_series("GSE5680")
    server.files[FAMILY] = zipped("^PLATFORM = GPL1355\n^SAMPLE = GSM1\n")
    with pytest.warns(UserWarning, match="give a probe table"):
        assert fetch_series("GSE5680").probes is None


FAILURES = {
    "answered 403 Forbidden": 403,
    "web page": PAGE,
    "gzip file that is cut short": matrix()[:-10],
    "connection broke": (matrix()[:40], len(matrix())),
    "cut short or not a GEO file": matrix(end=""),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failed_download_is_retried_and_leaves_nothing(server, tmp_path, cause):
    server.files[MATRIX] = [FAILURES[cause]] * 5 + [matrix()]
    with pytest.raises(so.InputError, match=f"Cannot download .*3 attempts.*{cause}"):
        fetch_series("GSE5680")
    assert kept(tmp_path) == []
    assert fetch_series("GSE5680").expression.path.read_bytes() == matrix()


def test_a_damaged_cache_heals(server):
    path = fetch_series("GSE5680").expression.path
    path.write_bytes(matrix()[:9])
    assert fetch_series("GSE5680").expression.path.read_bytes() == matrix()


def test_jobs_that_fetch_at_once_share_one_download(server):
    server.delay = 0.1
    with ThreadPoolExecutor(4) as pool:
        results = set(pool.map(fetch_series, ["GSE5680"] * 4))
    assert len(results) == 1
    assert server.asked == [MATRIX, ANNOT]


def test_offline_is_said_plainly():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(so.InputError, match="may be offline"):
            fetch_organism("rat", base_url=f"http://127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"accession": "GSE99"}, "no series matrix for GSE99"),
        ({"accession": "GSM5"}, "not the accession of a GEO series"),
        ({"accession": "GDS5"}, "no .*GDS5.soft.gz: the server answered 404"),
        ({"accession": "GPL96"}, "Give it as `probes`"),
        ({"platform": "1355"}, "not the accession of a GEO platform"),
        ({"platform": "GPL85"}, "measured on GPL1355, not GPL85"),
        ({"base_url": "my-mirror"}, "must start with https://"),
        ({"cache": __file__}, "Cannot write to the download cache"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(so.InputError, match=message):
        fetch_series(**{"accession": "GSE5680", **arguments})


def test_an_organism_is_fetched_with_its_releases(server):
    files = fetch_organism("rat")
    assert (files.ontology.release, files.annotations.release) == ("2026-01-02", "2026-01-03")
    assert fetch_organism("Rattus norvegicus") == fetch_organism(10116) == files
    assert len(server.asked) == 4
    with pytest.raises(so.InputError, match="Did you mean 'mouse'"):
        fetch_organism("mose")


def test_an_archived_release_has_older_names_and_its_own_cache(server):
    current = fetch_organism("rat")
    server.files["/2020-01-01/ontology/go-basic.obo"] = [PAGE, OBO.replace(b"2026", b"2020")]
    server.files["/2020-01-01/annotations/gaf/RAT-mod.gaf.gz"] = 403
    server.files["/2020-01-01/annotations/rgd.gaf.gz"] = zipped(GAF)
    assert (
        old := fetch_organism("rat", base_url=f"{server.url}/2020-01-01")
    ).ontology.release == "2020-01-02"
    assert "doi" not in old.ontology.record()
    assert fetch_organism("rat") == current


def test_enrich_downloads_only_what_it_lacks(server):
    gaf = EXAMPLE / "annotations.gaf.gz"
    obo = gzip.decompress((EXAMPLE / "go-basic.obo.gz").read_bytes())
    server.files["/ontology/go-basic.obo"] = obo
    server.files["/annotations/gaf/HUMAN-uniprot.gaf.gz"] = gaf.read_bytes()
    var = pd.read_csv(EXAMPLE / "probes.tsv", sep="\t", index_col=0)
    var = var.assign(ssgl_candidate=True, ssgl_selected=var["symbol"].isin(["TOP2A", "CCNB1"]))
    own, fetched = AnnData(var=var.copy()), AnnData(var=var.copy())
    so.tl.enrich(own, organism="human", annotations=gaf, go_url=server.url)
    assert [path for path in server.asked if "metadata" not in path] == ["/ontology/go-basic.obo"]
    so.tl.enrich(fetched, organism="human", go_url=server.url)
    own, fetched = (adata.uns["ssgl"]["enrichment"] for adata in (own, fetched))
    assert len(own["table"]) > 10
    pd.testing.assert_frame_equal(own["table"], fetched["table"])
    assert fetched["settings"]["ontology_sha256"] == hashlib.sha256(obo).hexdigest()
    assert fetched["settings"]["annotations_url"].endswith("HUMAN-uniprot.gaf.gz")
    cited = "(GO release 2026-01-23, doi:10.5281/zenodo.123; ontology version 2022-07-01)"
    go_release = _templates().get_template("methods/enrichment.html").module.go_release
    assert go_release(fetched["settings"]) == cited
    assert go_release(own["settings"]).startswith("(ontology of GO release 2026-01-23")


def test_a_busy_server_gets_the_time_that_it_asks_for(server, monkeypatch):
    waits = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=waits.append))
    monkeypatch.setattr(transfer, "_PAUSES", (1, 4, 8, 16, 32))
    asks = [(429, {"Retry-After": 45}), (503, {"Retry-After": 20000}), (503, {"Retry-After": "?"})]
    server.files[MATRIX] = [*asks, 502, 500, matrix()]
    assert fetch_series("GSE5680").expression.path.read_bytes() == matrix()
    assert waits == [45, 600, 8, 16, 32]


def test_a_server_that_stays_busy_is_named(server):
    server.files[MATRIX] = 503
    with pytest.raises(so.InputError, match="answered 503 Service Unavailable"):
        fetch_series("GSE5680")
    assert len(server.asked) == 6


def test_a_proxy_is_used(server, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        mirror = f"http://127.0.0.1:{silent.getsockname()[1]}"
        server.files = {mirror + path: answer for path, answer in FILES.items()}
        monkeypatch.setenv("http_proxy", server.url)
        for name in "no_proxy", "NO_PROXY":
            monkeypatch.delenv(name, raising=False)
        assert fetch_series("GSE5680", base_url=mirror).expression.url == mirror + MATRIX


@pytest.mark.parametrize(("folder", "status"), [("", 403), ("", 404), ("/mirror", 403)])
def test_a_refusal_does_not_cache_an_outdated_file(server, tmp_path, folder, status):
    server.files[f"{folder}/annotations/gaf/RAT-mod.gaf.gz"] = status
    server.files[f"{folder}/annotations/rgd.gaf.gz"] = zipped(GAF)
    with pytest.raises(so.InputError, match=f"RAT-mod.*answered {status}"):
        fetch_organism("rat", base_url=server.url + folder)
    assert kept(tmp_path) == []


def test_a_mirror_with_only_the_old_names_serves_with_a_warning(server):
    server.files |= {"/m/annotations/rgd.gaf.gz": zipped(GAF), "/m/ontology/go-basic.obo": OBO}
    with pytest.warns(UserWarning, match="no longer updates"):
        assert fetch_organism("rat", base_url=f"{server.url}/m").annotations.release == "2026-01-03"


def test_enrich_records_an_outdated_download(server):
    server.files |= {"/m/annotations/rgd.gaf.gz": zipped(GAF), "/m/ontology/go-basic.obo": OBO}
    adata = AnnData(var=pd.DataFrame({"ssgl_candidate": True, "ssgl_selected": True}, ["A"]))
    with pytest.warns(UserWarning, match="no longer updates") as heard:
        so.tl.enrich(adata, organism="rat", go_url=f"{server.url}/m", options={"min_size": 1})
    assert len(heard) == 1
    assert [one.step for one in recorded(adata).with_code("outdated_go_file")] == ["enrich"]


def test_a_released_cache_is_used_and_not_given_todays_doi(server, tmp_path):
    digest = hashlib.sha256(server.url.encode()).hexdigest()[:8]
    folder = tmp_path / f"127.0.0.1_{server.server_port}-{digest}" / "rat"
    folder.mkdir(parents=True)
    for name, content in ("annotations/rgd.gaf.gz", zipped(GAF)), ("ontology/go-basic.obo", OBO):
        record = {"url": f"{server.url}/{name}", "release": "2025", "retrieved": "2025-01-01"}
        record["sha256"] = hashlib.sha256(content).hexdigest()
        (folder / Path(name).name).write_bytes(content)
        (folder / f"{Path(name).name}.json").write_text(json.dumps(record))
    with pytest.warns(UserWarning, match="no longer updates"):
        assert fetch_organism("rat", cache=tmp_path).ontology.record() == record
    assert server.asked == []


def test_unreadable_metadata_does_not_lose_the_files(server, caplog):
    server.files["/metadata/release-archive-doi.json"] = PAGE
    found = fetch_organism("rat").annotations
    assert "doi of this GO release is not recorded" in caplog.text
    assert (found.go_release, found.doi) == ("2026-01-23", "")
