"""Decides which responses share a job.

Starting a job costs seconds, so several responses share one, as a batch. A response stays in its
batch from run to run, so that adding or removing another one repeats no work.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from math import ceil

from ssgl_omics.pipeline.outputs import folder_name

# A batch has enough responses to pay for its start, and few enough to lose when it is killed.
FEWEST, _MOST = 2, 16


def assign_batches(
    earlier: Mapping[str, list[str]], wanted: Collection[str], cores: int | None, size: int | None
) -> dict[str, list[str]]:
    """Return the responses of each batch by its name, so that each of `wanted` is in one.

    The `earlier` batches stay, and gain no response. `cores` is None on a cluster, and `size` is
    the config's ``batch_size``.
    """
    folders = {folder_name(response).casefold() for response in wanted}
    batches = dict(earlier)
    for name, held in earlier.items():
        # If this run writes to any of a batch's folders, the batch drops its other responses.
        if folders & {folder_name(response).casefold() for response in held}:
            batches[name] = [response for response in held if response in wanted]
    placed = {response for held in batches.values() for response in held}
    for held in _split([response for response in wanted if response not in placed], cores, size):
        digest = hashlib.sha256(json.dumps(held).encode()).hexdigest()[:6]
        more = f"_and_{len(held) - 1}_more" if held[1:] else ""
        batches[f"{folder_name(held[0])}{more}-{digest}"] = held
    return {name: held for name, held in batches.items() if held}


def _split(responses: list[str], cores: int | None, size: int | None) -> list[list[str]]:
    n = len(responses)
    count = ceil(n / (size or _MOST))
    if cores and not size:  # Each core gets as many batches, so that none waits at the end.
        count = min(cores * ceil(count / cores), max(n // FEWEST, count))
    return [responses[n * at // count : n * (at + 1) // count] for at in range(count)]
