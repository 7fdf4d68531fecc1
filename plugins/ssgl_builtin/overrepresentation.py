"""What the stock enrichers share: which terms are tested, and goatools' Fisher test of a list."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from goatools.go_enrichment import GOEnrichmentStudy
from goatools.obo_parser import GOTerm
from scipy.stats import false_discovery_control

from ssgl_builtin.association import associate
from ssgl_omics import InputError
from ssgl_omics.hooks import Expression

_CORRECT_OVER = ("all_terms", "hit_terms")


class OverRepresentation(ABC):
    """Tests every term of `min_size` to `max_size` genes, and corrects by Benjamini-Hochberg."""

    _gene_of: Mapping[str, str]
    _names: Mapping[str, str]  # This maps each term to its name.

    def __init__(self, min_size: int, max_size: int, correct_over: str) -> None:
        sizes = min_size, max_size
        if not all(isinstance(size, Real) for size in sizes) or not 0 <= min_size <= max_size:
            raise InputError(f"min_size and max_size must be numbers in rising order, not {sizes}.")
        if correct_over not in _CORRECT_OVER:
            raise InputError(
                f"correct_over must be {' or '.join(_CORRECT_OVER)}, not {correct_over!r}."
            )
        self.options: dict[str, Any] = {
            "min_size": min_size,
            "max_size": max_size,
            "correct_over": correct_over,
        }
        # The classes of one analysis have the same genes.
        self._members = lru_cache(maxsize=1)(self._find_members)

    def known_genes(self) -> Mapping[str, str]:
        return self._gene_of

    def test(self, study: Set[str], universe: Set[str]) -> pd.DataFrame:
        return pd.DataFrame(
            row
            for namespace, terms_of in self._by_namespace(universe).items()
            for row in self._rows(study, terms_of, namespace)
        )

    def associate(self, expression: Expression) -> pd.DataFrame:
        """Test all terms, with one correction over all namespaces."""
        if not (members := self._members(tuple(expression.values.columns))):
            return pd.DataFrame()
        about = [(term, self._names[term], namespace) for namespace, term in members]
        names = pd.DataFrame(about, columns=["term", "name", "namespace"])
        return names.join(associate(list(members.values()), expression))

    def _find_members(self, genes: tuple[str, ...]) -> dict[tuple[str, str], np.ndarray]:
        """Return the positions of each testable term's genes, by its namespace and id."""
        members = defaultdict(list)
        for namespace, terms_of in self._by_namespace(set(genes)).items():
            for at, gene in enumerate(genes):
                for term in terms_of.get(gene, ()):
                    members[namespace, term].append(at)
        # A term of all genes has no others to be compared with.
        smallest, largest = self.options["min_size"], min(self.options["max_size"], len(genes) - 1)
        tested = sorted(term for term, own in members.items() if smallest <= len(own) <= largest)
        return {term: np.array(members[term]) for term in tested}

    @abstractmethod
    def _by_namespace(self, universe: Set[str]) -> Mapping[str, Mapping[str, set[str]]]:
        """Return the terms of each gene, by namespace. Each namespace is corrected on its own."""

    def _rows(
        self, study: Set[str], terms_of: Mapping[str, set[str]], namespace: str
    ) -> Iterator[dict[str, Any]]:
        """Yield a row for each term with a hit. The universe is the genes of `terms_of`."""
        sizes = Counter(term for terms in terms_of.values() for term in terms)
        smallest, largest = self.options["min_size"], self.options["max_size"]
        tested = {term for term, size in sizes.items() if smallest <= size <= largest}
        hit = tested & {term for gene in study for term in terms_of.get(gene, ())}
        if not hit:
            return
        # goatools expects GO ids, and a set can have any name.
        ids = {term: f"GO:{number:07}" for number, term in enumerate(sorted(hit))}
        terms = {alias: term for term, alias in ids.items()}
        records = GOEnrichmentStudy(
            set(terms_of),
            {gene: {ids[term] for term in its & hit} for gene, its in terms_of.items()},
            {alias: _node(alias) for alias in terms},
            propagate_counts=False,
            alternative="greater",
            log=None,
        ).get_pval_uncorr(study, log=None)
        # A tested term with no hit has p = 1.
        n_unhit = len(tested - hit) if self.options["correct_over"] == "all_terms" else 0
        fdr = false_discovery_control([r.p_uncorrected for r in records] + [1.0] * n_unhit)
        for record, corrected in zip(records, fdr, strict=False):
            yield {
                "term": terms[record.GO],
                "name": self._names[terms[record.GO]],
                "namespace": namespace,
                "p_value": record.p_uncorrected,
                "fdr": corrected,
                "study_hits": record.study_count,
                "study_size": record.study_n,
                "universe_hits": record.pop_count,
                "universe_size": record.pop_n,
                "genes": sorted(record.study_items),
            }


def _node(term: str) -> GOTerm:
    node = GOTerm()
    node.id = node.item_id = term
    return node
