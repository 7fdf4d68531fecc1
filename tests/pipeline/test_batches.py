"""How responses share jobs."""

import random

import pytest

from ssgl_omics.pipeline.batches import assign_batches


@pytest.mark.parametrize(
    ("n", "cores", "size", "expected"),
    [
        (3, 8, None, [3]),
        (50, 2, None, [12, 13, 12, 13]),
        (20, None, None, [10, 10]),
        (3, 1, 1, [1] * 3),
    ],
)
def test_batches_are_even(n, cores, size, expected):
    found = assign_batches({}, [f"g{i}" for i in range(n)], cores, size)
    assert [len(responses) for responses in found.values()] == expected


def test_a_batch_never_gains_a_response_so_its_files_stay_valid():
    rng, seen, batches = random.Random(0), {}, {}
    for _ in range(200):
        wanted = rng.sample("abcdefghijkl", rng.randint(1, 12))
        batches = assign_batches(batches, wanted, rng.randint(1, 3), None)
        found = {batch: held for batch, held in batches.items() if set(held) & set(wanted)}
        assert sorted(one for held in found.values() for one in held) == sorted(wanted)
        for batch, responses in found.items():
            assert set(responses) <= seen.get(batch, set(responses))
            seen[batch] = set(responses)
        assert assign_batches(batches, wanted[::-1], 8, None) == batches
