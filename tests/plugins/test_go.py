import gzip

import numpy as np
import pytest
from scipy import stats

import ssgl_omics as so
from ssgl_omics.hooks.enricher import load_enricher

OBO = """format-version: 1.2
data-version: releases/2020-01-01

[Term]
id: GO:root
name: process
namespace: biological_process

[Term]
id: GO:cycle
name: cycle
namespace: biological_process
is_a: GO:root ! process

[Term]
id: GO:mitosis
name: mitosis
namespace: biological_process
alt_id: GO:merged
is_a: GO:cycle

[Term]
id: GO:phase
name: phase
namespace: biological_process
is_a: GO:root
relationship: part_of GO:cycle ! cycle

[Term]
id: GO:control
name: control
namespace: biological_process
is_a: GO:root
relationship: regulates GO:cycle

[Term]
id: GO:replaced
name: obsolete one
namespace: biological_process
is_obsolete: true
replaced_by: GO:mitosis

[Term]
id: GO:gone
name: obsolete two
namespace: biological_process
is_obsolete: true

[Term]
id: GO:cell
name: cell
namespace: cellular_component

[Term]
id: GO:nucleus
name: nucleus
namespace: cellular_component
is_a: GO:cell
"""


def genes(*span):
    return {f"G{j}" for j in range(*span)}


def gaf(term, names, qualifier="involved_in", evidence="IDA"):
    return "".join(
        f"NCBIGene\t{name[1:]}\t{name}\t{qualifier}\tGO:{term}\tREF\t{evidence}\t\tP\t\"5' end!\n"
        for name in sorted(names)
    )


BASE = gaf("root", genes(600)) + gaf("mitosis", genes(10)) + gaf("phase", genes(10, 22))
BASE += gaf("control", genes(30, 45))
UNIVERSE = genes(600)


@pytest.fixture
def load(tmp_path):
    def load(more="", obo=OBO, base=BASE, **options):
        (tmp_path / "go.obo.gz").write_bytes(gzip.compress(obo.encode()))
        (tmp_path / "go.gaf").write_text("!gaf-version: 2.2\n" + base + more)
        files = {"ontology": tmp_path / "go.obo.gz", "annotations": tmp_path / "go.gaf"}
        return load_enricher(**files, options=options)

    return load


def run(enricher, study, universe=UNIVERSE):
    return enricher.test(study, universe).set_index("term")


def test_the_test_is_one_sided(load):
    row = run(load(), genes(1) | genes(100, 500)).loc["GO:mitosis"]
    assert row["p_value"] == pytest.approx(stats.hypergeom.sf(0, 600, 10, 401))
    assert row["p_value"] > 0.99


@pytest.mark.parametrize(
    ("options", "size"),
    [({}, 22), ({"relationships": []}, 10), ({"relationships": "part_of, regulates"}, 37)],
)
def test_is_a_and_part_of_propagate_by_default(load, options, size):
    assert run(load(**options), genes(2)).loc["GO:cycle", "universe_hits"] == size


@pytest.mark.parametrize(("size", "tested"), [(9, False), (10, True), (500, True), (501, False)])
def test_terms_of_10_to_500_universe_genes_are_tested(load, size, tested):
    enricher = load(gaf("nucleus", genes(600)))
    assert ("GO:nucleus" in run(enricher, genes(2), genes(size)).index) == tested


@pytest.mark.parametrize(("options", "n_terms"), [({}, 4), ({"correct_over": "hit_terms"}, 2)])
def test_the_correction_counts_terms_without_a_hit(load, options, n_terms):
    table = run(load(**options), genes(3))
    assert set(table.index) == {"GO:mitosis", "GO:cycle"}
    p = stats.hypergeom.sf(2, 600, 10, 3)
    assert table.loc["GO:mitosis", "fdr"] == pytest.approx(p * n_terms, rel=1e-9)


def test_each_namespace_is_its_own_study(load):
    table = run(load(gaf("nucleus", genes(1, 11)) + gaf("cell", genes(1, 51))), genes(3))
    assert list(table.loc["GO:nucleus", ["study_size", "universe_size"]]) == [2, 50]
    assert list(table.loc["GO:mitosis", ["study_size", "universe_size"]]) == [3, 600]
    p = stats.hypergeom.sf(1, 50, 10, 2)
    assert table.loc["GO:nucleus", "fdr"] == pytest.approx(2 * p)


def test_repeated_annotations_and_unannotated_genes_do_not_count(load):
    row = run(load(BASE), {"G0", "G900"}, genes(1000)).loc["GO:mitosis"]
    assert list(row[["study_size", "universe_hits", "universe_size"]]) == [1, 10, 600]


def test_not_annotations_and_excluded_evidence_are_left_out(load):
    more = gaf("mitosis", {"G50"}, "NOT|involved_in") + gaf("mitosis", {"G51"}, "NOT")
    more += gaf("mitosis", {"G52"}, evidence="IEA")
    study = {"G0", "G50", "G51", "G52"}
    assert run(load(more), study).loc["GO:mitosis", "genes"] == ["G0", "G52"]
    assert run(load(more, exclude_evidence="IEA"), study).loc["GO:mitosis", "genes"] == ["G0"]


def test_old_ids_move_to_their_successor_or_are_counted(load):
    enricher = load(gaf("merged", {"G50"}) + gaf("replaced", {"G51"}) + gaf("gone", {"G52"}))
    assert run(enricher, genes(50, 53)).loc["GO:mitosis", "genes"] == ["G50", "G51"]
    assert enricher.provenance["n_annotations_dropped"] == 1
    [lost] = load(gaf("unknown", genes(100))).findings
    assert lost.is_warning
    assert "100 of 737 annotations" in str(lost)


def test_a_study_equal_to_its_universe_gives_one(load):
    np.testing.assert_allclose(run(load(), UNIVERSE)[["p_value", "fdr"]], np.ones((4, 2)))


def test_a_test_prints_nothing_and_leaves_no_trace(load, capfd):
    enricher = load()
    first = run(enricher, genes(3)).sort_index()
    run(enricher, genes(10, 20), genes(40))
    assert run(enricher, genes(3)).sort_index().equals(first)
    assert capfd.readouterr() == ("", "")


def test_genes_are_known_by_symbol_and_id(load):
    known = load().known_genes
    assert [known[name] for name in ("G7", "7", "NCBIGene:7")] == ["G7"] * 3


def test_files_are_read_again_only_when_something_changed(load, tmp_path):
    first = load()
    files = {"ontology": str(tmp_path / "go.obo.gz"), "annotations": tmp_path / "go.gaf"}
    assert load_enricher(**files) is first
    assert load_enricher(**files, options={"min_size": 3}) is not first
    files["annotations"].write_text(BASE + gaf("root", {"G999"}))
    assert "G999" in load_enricher(**files).known_genes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"obo": "<!DOCTYPE html><html>404</html>"}, "web page"),
        ({"obo": BASE}, r"no \[Term\]"),
        ({"obo": OBO.replace("id: GO:root", "id: GO:other")}, "does not define .'GO:root'"),
        ({"base": ""}, "no annotations"),
        ({"base": OBO}, "is an ontology, not annotations"),
        ({"more": "DB\t1\tG1\tinv"}, "not a GAF annotation"),
        ({"base": gaf("other", genes(3))}, "3 of 3 annotations"),
        ({"exclude_evidence": ["IDA"]}, "no annotation left"),
        ({"min_size": 600}, "rising order"),
        ({"correct_over": "hits"}, "all_terms or hit_terms"),
        ({"relationships": ["has_part"]}, "cannot propagate along 'has_part'"),
        ({"minsize": 3}, "It takes .*min_size"),
    ],
)
def test_bad_files_and_options_are_refused(load, arguments, message):
    with pytest.raises(so.InputError, match=message):
        load(**arguments)


def test_both_files_are_needed():
    with pytest.raises(so.InputError, match="needs both"):
        load_enricher(annotations="go.gaf")


@pytest.mark.parametrize(
    ("name", "identifier", "symbol"),
    [("mgi.gaf", "MGI:101757", "Cfl1"), ("goa_yeast.gaf", "A0A023PXD5", "YER147C-A")],
)
@pytest.mark.filterwarnings("ignore:.*obsolete or absent")
def test_files_as_their_producers_wrote_them(shared_data, name, identifier, symbol):
    folder = shared_data / "formats"
    enricher = load_enricher(
        ontology=folder / "go-basic-2021-12-15.obo.gz", annotations=folder / name
    )
    assert enricher.known_genes[identifier] == symbol
    assert enricher.provenance["ontology_release"] == "2021-12-15"
