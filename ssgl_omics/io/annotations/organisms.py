"""The common model organisms: their names, NCBI taxa and files at the Gene Ontology."""

from typing import NamedTuple

from ssgl_omics.errors import InputError, did_you_mean
from ssgl_omics.support.placeholders import folded


class Organism(NamedTuple):
    """A model organism.

    `taxa` are the ids of the species and of its reference strain. `gaf` is the name of its
    annotation file at GO, and `older_gaf` the name that the file had before 2026.
    """

    name: str
    species: str
    taxa: tuple[str, ...]
    gaf: str
    older_gaf: str


ORGANISMS = (
    Organism("human", "Homo sapiens", ("9606",), "HUMAN-uniprot", "goa_human"),
    Organism("mouse", "Mus musculus", ("10090",), "MOUSE-mod", "mgi"),
    Organism("rat", "Rattus norvegicus", ("10116",), "RAT-mod", "rgd"),
    Organism("zebrafish", "Danio rerio", ("7955",), "DANRE-mod", "zfin"),
    Organism("fly", "Drosophila melanogaster", ("7227",), "DROME-mod", "fb"),
    Organism("worm", "Caenorhabditis elegans", ("6239",), "CAEEL-mod", "wb"),
    Organism("yeast", "Saccharomyces cerevisiae", ("559292", "4932"), "YEAST-mod", "sgd"),
    Organism(
        "fission yeast", "Schizosaccharomyces pombe", ("284812", "4896"), "SCHPO-mod", "pombase"
    ),
    Organism("arabidopsis", "Arabidopsis thaliana", ("3702",), "ARATH-mod", "tair"),
    Organism("chicken", "Gallus gallus", ("9031",), "CHICK-uniprot", "goa_chicken"),
    Organism("cow", "Bos taurus", ("9913",), "BOVIN-uniprot", "goa_cow"),
    Organism("pig", "Sus scrofa", ("9823",), "PIG-uniprot", "goa_pig"),
    Organism("dog", "Canis lupus familiaris", ("9615",), "CANLF-uniprot", "goa_dog"),
)


def find_organism(name: str | int) -> Organism:
    """Look an organism up by common name, species (also as ``R. norvegicus``) or taxon id."""
    for organism in ORGANISMS:
        genus, *rest = organism.species.split()
        spellings = (organism.name, organism.species, genus, genus[0] + rest[-1], *organism.taxa)
        if folded(name) in map(folded, spellings):
            return organism
    names = [organism.name for organism in ORGANISMS]
    raise InputError(
        f"The organism {name!r} is not one of {', '.join(names)}.{did_you_mean(name, names)} "
        "For another, give its `ontology` and `annotations` as files, and its NCBI taxon id as "
        "`organism` if they hold several."
    )


def any_organism(name: str | int) -> Organism:
    """Look an organism up as `find_organism` does, but accept any taxon id."""
    number = folded(name)
    if number.isdecimal() and all(number not in known.taxa for known in ORGANISMS):
        return Organism(f"taxon {number}", "", (number,), "", "")
    return find_organism(name)
