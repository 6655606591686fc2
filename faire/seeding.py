"""Random streams that a seed makes repeatable, and that still differ from sample to sample.

Most callers keep one seed for ever. Alone, it would always set aside the same quantiles of a file
that is sorted by score, and the promise, which is an average over the draws, would not hold.
"""

from hashlib import blake2b

import numpy as np

from faire.arrays import Bools, Floats, Ints
from faire.cells import Cells

MOST_PROBES = 1024
# If cells take turns this often along the scores, no two samples are likely to share their order.
LEAST_TURNS = 32


def generator_for(seed: int | str, *data: np.ndarray) -> np.random.Generator:
    """A stream that changes with the data as well as with the seed."""
    digest = blake2b(f"faire:{seed}".encode(), digest_size=16)
    for array in data:
        digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return np.random.default_rng(int.from_bytes(digest.digest()))


def generator_for_sample(
    seed: int, scores: Floats, labels: Bools, codes: Ints, cells: Cells
) -> np.random.Generator:
    """A stream from the order of the scores, so that their scale and last digits change nothing.

    Where the order could be the same in every sample, the scores themselves go in too.
    `cells` holds the same rows, sorted.
    """
    probed = slice(None, None, len(scores) // MOST_PROBES + 1)
    order = np.argsort(scores[probed], kind="stable")
    probes, owners = scores[probed][order], (2 * codes[probed].astype(int) + labels[probed])[order]
    flat = [cell for group in cells.take(cells.by_size()).scores for cell in group]
    below, through = (
        np.array([cell.searchsorted(probes, side) for cell in flat]) for side in ("left", "right")
    )
    turns = ((owners[1:] != owners[:-1]) & (probes[1:] != probes[:-1])).sum()
    untied = probes[(through - below).sum(axis=0) == 1]  # a tied score is in every sample anyway
    extra = untied if turns < len(flat) + LEAST_TURNS else np.empty(0)
    return generator_for(seed, order, below, through, cells.take(cells.by_size()).counts, extra)
