"""The conformance check for orthonormalizers."""

import numpy as np
from sklearn.preprocessing import scale

from ssgl_omics.hooks.orthonormalizer import CheckedOrthonormalizer
from ssgl_omics.hooks.specs import Factory
from ssgl_omics.testing._trial import KEEP_NOTHING, N_SAMPLES, Trial, trial_of

_ORDINARY = "independent terms"
_DROP = "Give a direction with a standard deviation under about 1e-7 a column of zeros."


def check_orthonormalizer(orthonormalizer: str | Factory) -> None:
    """Raise a `PluginError` unless its matrices give orthonormal columns with the terms' span.

    It is tried on correlated, repeated and constant terms, and on fewer samples than terms. A
    group's matrix may depend on no other group and no earlier call. Orthonormalizers never get a
    held-out sample, and a saved model does not need them.

    Parameters
    ----------
    orthonormalizer
        Its name, or the class or function that builds it.

    Returns
    -------
    None
        The check returns only if the plugin conforms.

    Examples
    --------
    >>> from ssgl_omics.testing import check_orthonormalizer
    >>> check_orthonormalizer("svd")
    """
    with trial_of("orthonormalizer", orthonormalizer) as trial:
        groups, alone = _groups(), {}
        for case, block in groups.items():
            plugin, fix = CheckedOrthonormalizer(trial.name), "" if case == _ORDINARY else _DROP
            alone[case] = trial.run(f"with {case}", fix, plugin, block[None])[0]
            _check_columns(trial, case, block, alone[case])
        cases = [case for case, block in groups.items() if block.shape == groups[_ORDINARY].shape]
        blocks = np.stack([groups[case] for case in cases])
        plugin, where = CheckedOrthonormalizer(trial.name), f"with {len(cases)} groups at once"
        together = trial.run(where, "", plugin, blocks)
        trial.require_same(
            together,
            trial.run(where, "", plugin, blocks),
            "the same groups get other matrices in a later call",
            KEEP_NOTHING,
        )
        trial.require_same(
            blocks @ together,
            blocks @ np.stack([alone[case] for case in cases]),
            "a group's matrix depends on the other groups",
            "Groups come in batches: compute T[g] from blocks[g] alone.",
        )


def _groups() -> dict[str, np.ndarray]:
    """Return standardized blocks of shape (samples, terms), by their description."""
    rng = np.random.default_rng(0)
    a, b, c, d = rng.normal(size=(4, N_SAMPLES))
    zero = np.zeros(N_SAMPLES)
    groups = {
        _ORDINARY: np.c_[a, b, c, d],
        "highly correlated terms": (a[:, None] + 6) ** np.arange(1, 5),
        "a single term": np.c_[a],
        "a repeated term": np.c_[a, a, b, c],
        "a term that is the sum of two others": np.c_[a, b, a + b, c],
        "a term that is all zero": np.c_[zero, a, b, c],
        "the terms of a probe with two distinct values": (2.0 + (a[:, None] > 0))
        ** np.arange(1, 5),
        "the all-zero terms of a constant probe": np.c_[zero, zero, zero, zero],
        "fewer samples than terms": np.c_[a, b, c, d][:3],
    }
    return {case: scale(block) for case, block in groups.items()}


def _check_columns(trial: Trial, case: str, block: np.ndarray, maps: np.ndarray) -> None:
    columns = block @ maps[:, maps.any(axis=0)]
    gram = columns.T @ columns / len(block)
    trial.require_same(
        gram,
        np.eye(len(gram)),
        f"with {case}, the columns of blocks[g] @ T[g] are not orthogonal with variance 1",
        f"Scale so that Z.T @ Z / n_samples is the identity. {_DROP}",
    )
    trial.require_same(
        columns @ (columns.T @ block) / len(block),
        block,
        f"with {case}, it loses a direction that the terms span",
        "Keep every direction with a standard deviation above about 1e-7.",
    )
