"""Reads ontologies in the OBO format.

goatools has a reader too, but it keeps only the last ``replaced_by`` of a term, and takes only an
uncompressed file in the locale's encoding.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ssgl_omics.errors import InputError, examples
from ssgl_omics.io.tables.files import File, open_text
from ssgl_omics.support.pairs import grouped

Stanza = defaultdict[str, list[str]]  # It holds the values of each tag of one term.

_TAG = re.compile(
    r"\n(id|name|namespace|alt_id|is_a|relationship|is_obsolete|replaced_by): +(\S.*)"
)


class Term(NamedTuple):
    name: str
    namespace: str
    parents: tuple[str, ...]


@dataclass(frozen=True)
class Ontology:
    """An ontology, as `read_obo` returns it.

    Parameters
    ----------
    release
        The version that the file states.
    terms
        The ``name``, ``namespace`` and ``parents`` of each term that is not obsolete, by its id.
    current
        For each of those ids, and for each merged or replaced one, its id among `terms`.
    successors
        The same, but with all such ids, since several terms can replace one.

    Examples
    --------
    >>> from ssgl_omics.io import read_obo
    >>> go = read_obo(ontology)
    >>> go.terms["GO:0051301"].name
    'cell division'
    """

    release: str
    terms: dict[str, Term]
    current: dict[str, str]
    successors: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for old, new in self.current.items():
            self.successors.setdefault(old, (new,))

    def lineage(self, term: str) -> set[str]:
        """Find the ancestors of a term.

        Parameters
        ----------
        term
            An id among `terms`.

        Returns
        -------
        set[str]
            The ids of the term and of all its ancestors.
        """
        return set(_reachable(term, lambda one: self.terms[one].parents))


def read_obo(path: File, *, relationships: Collection[str] = ("part_of",)) -> Ontology:
    """Read an ontology.

    Parameters
    ----------
    path
        An OBO file such as go-basic.obo, plain or gzipped.
    relationships
        The kinds of link that lead to a term's parents, besides ``is_a``.

    Returns
    -------
    Ontology
        The `Ontology`.

    Examples
    --------
    >>> from ssgl_omics.io import read_obo
    >>> "GO:0051301" in read_obo(ontology).terms
    True
    """
    with open_text(path) as stream:
        head, *texts = re.split(r"(?m)^(?=\[)", stream.read())
    header = dict(re.findall(r"(?m)^([\w-]+): *(.*\S)", head))
    stanzas = [_stanza(text, path) for text in texts if text[:6].lower() == "[term]"]
    live = {tags["id"][0]: tags for tags in stanzas if "true" not in tags["is_obsolete"]}
    if not live:
        raise InputError(f"{path} holds no [Term]. Give an ontology such as go-basic.obo.")
    successors = _successors(stanzas, live)
    parents = {term: _parents(tags, relationships) for term, tags in live.items()}
    defined = {*successors, *(tags["id"][0] for tags in stanzas)}
    if absent := set().union(*parents.values()) - defined:
        raise InputError(
            f"{path} refers to terms that it does not define ({examples(sorted(absent), 3)}). "
            "It may be cut short: download it again."
        )
    terms = {
        term: Term(
            "".join(tags["name"]),
            (tags["namespace"] or [header.get("default-namespace", "default")])[-1],
            tuple(new for parent in parents[term] for new in successors.get(parent, ())),
        )
        for term, tags in live.items()
    }
    release = header.get("data-version", "").removeprefix("releases/")
    return Ontology(release, terms, {old: new[0] for old, new in successors.items()}, successors)


def _stanza(text: str, path: File) -> Stanza:
    """Return the values of the tags in the text of one term. An id loses the comment after it."""
    tags = grouped(
        (tag, value.rstrip() if tag in ("name", "namespace", "relationship") else value.split()[0])
        for tag, value in _TAG.findall(text)
    )
    is_cut = any(len(link.split()) < 2 for link in tags["relationship"])
    if len(tags["id"]) != 1 or len(tags["name"]) > 1 or is_cut:
        raise InputError(f"{path} is not a valid OBO file. Download it again.")
    return tags


def _parents(tags: Stanza, relationships: Collection[str]) -> set[str]:
    links = map(str.split, tags["relationship"])
    return {*tags["is_a"], *(parent for kind, parent, *_ in links if kind in relationships)}


def _successors(stanzas: list[Stanza], live: dict[str, Stanza]) -> dict[str, tuple[str, ...]]:
    """Return the live terms that each id stands for, following merges and replacements."""
    # Later entries win, so a merge into a live term counts for more than an obsolete term's word.
    links: dict[str, list[str]] = (
        {old: tags["id"] for tags in stanzas for old in tags["alt_id"]}
        | {tags["id"][0]: tags["replaced_by"] for tags in stanzas if tags["replaced_by"]}
        | {old: [term] for term, tags in live.items() for old in tags["alt_id"]}
        | {term: [] for term in live}
    )
    chains = {old: _reachable(old, lambda one: links.get(one, ())) for old in links}
    return {old: ends for old, chain in chains.items() if (ends := tuple(filter(live.get, chain)))}


def _reachable(start: str, links: Callable[[str], Iterable[str]]) -> list[str]:
    """Return `start` and all that its `links` lead to, the nearest first. Cycles do no harm."""
    found = [start]
    for term in found:  # The list grows during the loop.
        found += [new for new in dict.fromkeys(links(term)) if new not in found]
    return found
