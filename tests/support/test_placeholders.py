import pandas as pd
import pytest

from ssgl_omics.support.placeholders import placeholders_in

GAPS = ["[Not Evaluated]", "[Discrepancy]", "Unknown", "not_reported", "'--", "?", "n.a.", " "]
AGES = ["41", "52.5", "63", "38", "70", "55"]


@pytest.mark.parametrize("dtype", [object, "category", "string"])
@pytest.mark.parametrize("gap", GAPS)
def test_a_placeholder_is_a_gap_among_classes_and_among_numbers(gap, dtype):
    for cells in ["pos", gap, "neg", None], ["1", gap, "0.5", None]:
        assert placeholders_in(pd.Series(cells, dtype=dtype)) == {gap: True}


@pytest.mark.parametrize(
    "values",
    [
        ["None", "drug"],
        ["none", "1", "2", "1"],
        ["+", "-", "--", "+/-"],
        ["Not Detected", "Not Hispanic", "untreated", "ND", "NR", "Na", "Null"],
        ["tested", "not tested"],
        ["[0,5]", "(5,10]"],
        ["[wild type]", "[mutant]"],
        ["vehicle", "1", "3", "10", "30", "100"] * 3,
        [*AGES, ">89"],
        [1.5, 2.5],
    ],
)
def test_real_values_stay(values):
    assert placeholders_in(pd.Series(values)) == {}


def test_other_words_among_measurements_are_gaps_but_not_surely():
    assert placeholders_in(pd.Series([*AGES, "refused", "-"])) == {"refused": False, "-": True}
