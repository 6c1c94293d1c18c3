"""A belt signal with a known truth, for the fitting benchmarks and tests."""

import numpy as np

from harness.model import load_model, sample
from harness.siblings import simulators


def belt(
    plan: simulators.Scenario, fs_hz: float, seed: int, *, noise: float = 0.1, drift: float = 1.0
) -> tuple[simulators.Floats, simulators.Scenario]:
    """Samples and their truth. ``noise`` and ``drift`` are shares of the depth of a breath."""
    breathing = simulators.Breathing(plan, simulators.Body(), seed)
    times_s = np.arange(round(plan.duration_s * fs_hz)) / fs_hz
    random = simulators.random_stream(seed, "belt")
    slow = [
        np.sin(2 * np.pi * (times_s / period_s + random.random())) for period_s in (47, 310, 900)
    ]
    chest = breathing.displacement(times_s) * (1 + 0.3 * slow[2])
    wander = drift * (slow[0] + 2 * slow[1])
    return 20 + chest + wander + noise * random.standard_normal(len(times_s)), breathing.truth


def newborn_plan(duration_s: float, seed: int) -> simulators.Scenario:
    return sample(load_model("newborn-apnea"), duration_s, seed)
