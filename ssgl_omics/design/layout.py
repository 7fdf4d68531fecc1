"""Lays groups out for the solver, and maps its coefficients back."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssgl_omics.design.covariates import Covariates
from ssgl_omics.design.inputs import Inputs
from ssgl_omics.design.orthonormal import Block, orthonormalize
from ssgl_omics.design.predictor import Part
from ssgl_omics.design.terms import Terms
from ssgl_omics.hooks.orthonormalizer import CheckedOrthonormalizer
from ssgl_omics.solver.cancel import checkpoint
from ssgl_omics.solver.groups import Groups, columns_of, padded

N_FREE = 2  # Group 0 is the intercept. Group 1, which may be empty, holds the unpenalized columns.


@dataclass(frozen=True)
class Layout:
    """How input columns became the solver's groups. The blocks hold groups 1, 2, ... in order."""

    blocks: Sequence[Block]
    names: list[Hashable]

    @cached_property
    def labels(self) -> list[Hashable]:
        return [None] + [label for block in self.blocks for label in block.terms.labels]

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.concatenate([[1]] + [block.ranks for block in self.blocks])

    @cached_property
    def starts(self) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(self.sizes)])

    @property
    def constant(self) -> list[Hashable]:
        """The labels of the penalized groups that do not vary."""
        return [self.labels[g] for g in N_FREE + np.flatnonzero(self.sizes[N_FREE:] == 0)]

    def contained_groups(self, groups: np.ndarray) -> Iterator[tuple[Hashable, Hashable]]:
        """Yield a pair of labels for each of the penalized `groups` and each group that it holds.

        A group holds itself. Under hierarchy, an interaction also holds its two main effects.
        """
        for block, _ in self.select(np.sort(groups[groups >= N_FREE])):
            for terms, _ in block.terms.split(self.names):
                yield from zip(block.terms.labels, terms.labels, strict=True)

    def ready(self, x: np.ndarray) -> list["Ready"]:
        """Return the penalized blocks with their rows of the design `x`."""
        return [(block, x[at]) for block, at in self.select(np.arange(N_FREE, len(self.sizes)))]

    def select(self, groups: np.ndarray) -> Iterator[tuple[Block, np.ndarray]]:
        """Yield the blocks cut down to the sorted `groups`, each with its design columns."""
        first = 1
        for block in self.blocks:
            own = groups[slice(*np.searchsorted(groups, [first, first + len(block.ranks)]))]
            if len(own):
                yield block.take(own - first), columns_of(self.starts, own)
            first += len(block.ranks)

    def columns_read(self, groups: np.ndarray) -> np.ndarray:
        """Return the input columns that the sorted `groups` read."""
        read = [block.terms.columns.ravel() for block, _ in self.select(groups)]
        return np.unique(np.concatenate(read))

    def project(self, values: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Return the design columns of the intercept and the sorted `groups`, for new samples."""
        rows = [block.project(values) for block, _ in self.select(groups)]
        return np.concatenate([np.ones((1, values.shape[1])), *rows])

    def parts(self, coef: np.ndarray, active: np.ndarray) -> list[Part]:
        """Return the effects of the groups `active`, given `coef` for all design columns."""
        return [
            Part(block.terms, block.center, block.map_back(coef[columns]))
            for block, columns in self.select(np.sort(active))
        ]

    def flat_coefficients(self, coef: np.ndarray) -> tuple[np.ndarray, float]:
        """Return `coef` as weights of the raw terms in input order, and an intercept."""
        positions, owners = self.positions
        flat, intercept = np.zeros(len(owners)), coef[0]
        everything = self.parts(coef, np.arange(len(self.sizes)))
        for part, at in zip(everything, positions, strict=True):
            np.add.at(flat, at, part.terms.per_slot(part.weights))
            intercept -= np.sum(part.weights * part.center)
        return flat, float(intercept)

    @cached_property
    def positions(self) -> tuple[list[np.ndarray], np.ndarray]:
        """Where each block's weights stand in `coef_`, and the owner of each entry of `coef_`.

        `Terms.slots` says what an owner is.
        """
        slots, spare = [], len(self.names)
        for block in self.blocks:
            slots.append(block.terms.slots(block.center.shape[1], spare))
            spare = max(spare, slots[-1][0].max(initial=0) + 1)
        widths = np.ones(spare, int)
        for owner, term in slots:
            np.maximum.at(widths, owner, term + 1)
        firsts = np.cumsum(widths) - widths
        return [firsts[owner] + term for owner, term in slots], np.repeat(np.arange(spare), widths)


# This is a block that is already orthonormal, with its design columns.
Ready = tuple[Block, np.ndarray]


def build_design(
    inputs: Inputs, penalized: Iterable[Terms | Ready], orthonormalizer: str
) -> tuple[Layout, Groups]:
    """Orthonormalize the unpenalized columns and the `penalized` terms on the training samples."""
    n, method = inputs.values.shape[1], CheckedOrthonormalizer(orthonormalizer)
    pieces = [Covariates.learn(inputs), *penalized]
    x = np.empty((1 + sum(_most_columns(piece, inputs) for piece in pieces), padded(n)))
    x[0] = np.arange(x.shape[1]) < n
    blocks, filled = [], 1
    for piece in pieces:
        checkpoint()
        if isinstance(piece, Terms):
            block = orthonormalize(piece, inputs.values, method, x[filled:])
        else:
            block = piece[0]
            x[filled : filled + len(piece[1])] = piece[1]
        blocks.append(block)
        filled += int(block.ranks.sum())
    layout = Layout(blocks, inputs.names)
    return layout, Groups(x[:filled], layout.starts, n, N_FREE, _precedence(layout, inputs))


def _most_columns(piece: Terms | Ready, inputs: Inputs) -> int:
    """Return the number of design columns that `piece` has at full rank."""
    if not isinstance(piece, Terms):
        return len(piece[1])
    width = piece.take(np.arange(1)).expand(inputs.values).shape[1]
    return len(piece.labels) * width


def _precedence(layout: Layout, inputs: Inputs) -> np.ndarray:
    """Return the order in which tied groups enter: by name, so that column order cannot matter."""
    ranks = [inputs.name_ranks[block.terms.columns].mean(axis=1) for block in layout.blocks[1:]]
    return np.concatenate([np.zeros(N_FREE), *ranks]) / len(inputs.names)
