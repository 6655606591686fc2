"""Random draws that a seed makes repeatable without tying them to positions in a batch."""

from hashlib import blake2b
from typing import Any

import numpy as np

from faire.arrays import Floats
from faire.inputs.columns import plain


def generator_for(seed: int, *data: np.ndarray) -> np.random.Generator:
    """A stream that changes with the data as well as with the seed.

    Most callers keep one seed for ever. Alone, it would give the first row of every batch the same
    draw, and would always set aside the same quantiles of a file that is sorted by score.
    """
    digest = blake2b(f"faire:{seed}".encode(), digest_size=16)
    for array in data:
        digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return np.random.default_rng(int.from_bytes(digest.digest()))


def draws_for_ids(ids: list[Any], seed: int) -> Floats:
    """A uniform draw for each id. Stored rules rely on this staying the same in every release."""
    prefix = f"{seed}:"
    digests = b"".join(
        blake2b((prefix + _id_text(value)).encode(errors="replace"), digest_size=8).digest()
        for value in ids
    )
    return (np.frombuffer(digests, dtype=">u8") >> 11) / 2.0**53


def _id_text(value: Any) -> str:
    """7, 7.0 and "7" are one person, whichever way a file was read; "007" is another."""
    value = plain(value)
    if isinstance(value, tuple):
        return repr(tuple(map(_id_text, value)))
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
