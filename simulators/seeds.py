"""Independent random streams from one seed."""

import numpy as np


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """Each purpose has its own stream, so that switching one effect on leaves the others alone."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(purpose.encode())))
