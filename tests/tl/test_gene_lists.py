import numpy as np
import pandas as pd
import pytest

from ssgl_omics.enrichment.gene_lists import answering_list, gene_lists


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ({"ssgl_core": 10, "ssgl": 30, "posterior": 50}, "ssgl_core"),
        ({"ssgl_core": 9, "ssgl": 10, "posterior": 50}, "ssgl"),
        ({"ssgl_core": 2, "ssgl": 9, "posterior": 50}, "posterior"),
        ({"ssgl_core": 2, "ssgl": 4, "lasso": 80}, "ssgl"),
        ({"ssgl_core": 3, "ssgl": 3, "posterior": 3}, "ssgl_core"),
    ],
)
def test_the_first_list_that_is_long_enough_answers(sizes, expected):
    assert answering_list(sizes, "selected") == expected
    assert answering_list(sizes, "stable") == "ssgl"


@pytest.mark.parametrize(("n", "n_sure", "length"), [(2000, 1, 50), (200, 1, 20), (20, 5, 5)])
def test_the_posteriors_list_is_its_most_probable_probes(n, n_sure, length):
    probability = np.append(np.linspace(1, 0, n), np.full(300, np.nan))  # the rest was filtered out
    rank = np.arange(len(probability))
    var = pd.DataFrame(
        {"k_posterior_probability": probability, "k_posterior_selected": rank < n_sure}
    ).assign(k_candidate=True, k_selected=False)
    np.testing.assert_array_equal(gene_lists(var, "k", "selected", 0.6)["posterior"], rank < length)
