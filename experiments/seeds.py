"""Seeds derived from what a draw is for, so that no result depends on the order of work."""

import json
from hashlib import sha256
from typing import Any

import numpy as np


def digest(*parts: Any) -> str:
    return sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def seed_for(*purpose: Any) -> int:
    return int(digest(*purpose)[:15], 16)


def generator_for(*purpose: Any) -> np.random.Generator:
    return np.random.default_rng(seed_for(*purpose))
