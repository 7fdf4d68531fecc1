import numpy as np
import pandas as pd
import pytest

from ssgl_omics.enrichment.gene_lists import gene_lists


@pytest.mark.parametrize(("n", "n_sure", "length"), [(2000, 1, 50), (200, 1, 20), (20, 5, 5)])
def test_the_posteriors_list_is_its_most_probable_probes(n, n_sure, length):
    probability = np.append(np.linspace(1, 0, n), np.full(300, np.nan))  # the rest was filtered out
    rank = np.arange(len(probability))
    var = pd.DataFrame(
        {"k_posterior_probability": probability, "k_posterior_selected": rank < n_sure}
    ).assign(k_candidate=True, k_selected=False)
    np.testing.assert_array_equal(gene_lists(var, "k", "selected", 0.6)["posterior"], rank < length)
