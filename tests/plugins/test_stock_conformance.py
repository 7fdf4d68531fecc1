"""The stock plugins pass the checks that anyone's must."""

import pytest

from ssgl_omics import testing
from ssgl_omics.hooks.registry import registry


def stock(kind):
    return [one.name for one in registry.plugins(kind) if one.provider.origin == "ssgl-omics"]


@pytest.mark.parametrize("name", stock("basis"))
def test_bases(name):
    testing.check_basis(name, df=range(1, 7))


@pytest.mark.parametrize("name", stock("filter"))
def test_filters(name):
    testing.check_filter(name)


@pytest.mark.parametrize("name", stock("orthonormalizer"))
def test_orthonormalizers(name):
    testing.check_orthonormalizer(name)


@pytest.mark.parametrize("name", stock("enricher"))
def test_enrichers(name, tmp_path):
    sets = {f"GO:000000{k}": [f"G{i}" for i in range(0, 150, k)] for k in (1, 2, 3, 5)}
    files = {"annotations": tmp_path / "sets.gmt"}
    files["annotations"].write_text(
        "".join("\t".join([term, "", *genes]) + "\n" for term, genes in sets.items())
    )
    if name == "go":
        files["ontology"] = tmp_path / "go.obo"
        stanza = "\n[Term]\nid: {0}\nname: {0}\nnamespace: biological_process\n"
        files["ontology"].write_text("format-version: 1.2\n" + "".join(map(stanza.format, sets)))
    testing.check_enricher(name, options=files)
