"""Automatic exposure that drifts, and now and then steps."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from .effect import Settings, Take, Views
from .wander import Wander

_DRIFT_STEP_S = 10.0


class Exposure(Settings):
    exposure_drift_percent: float = Field(
        0, ge=0, le=100, description="standard deviation of the slow drift of brightness, percent"
    )
    exposure_step_percent: float = Field(
        0, ge=0, le=300, description="size of a sudden change of brightness, percent"
    )
    exposure_steps_per_min: float = Field(
        4, gt=0, le=600, description="how often such a change comes, on average, a minute"
    )


def expose(views: Views, exposure: Exposure, take: Take) -> Views:
    if not (exposure.exposure_drift_percent or exposure.exposure_step_percent):
        yield from views
        return
    drift = Wander(take.random("exposure drift"), _DRIFT_STEP_S)
    steps = _steps(exposure, take)
    stepped, until_s = next(steps)
    exposed = np.empty(take.shape, np.float32)
    for time_s, image in views:
        while time_s >= until_s:
            stepped, until_s = next(steps)
        gain = stepped * math.exp(exposure.exposure_drift_percent / 100 * drift(time_s))
        yield time_s, np.multiply(image, gain, out=exposed)


def _steps(exposure: Exposure, take: Take) -> Iterator[tuple[float, float]]:
    """Each gain and the time it lasts until: a step down or up, then back, at random times."""
    rng = take.random("exposure steps")
    ratio = 1 + exposure.exposure_step_percent / 100
    level, until_s = 0, 0.0
    while True:
        until_s += rng.exponential(60 / exposure.exposure_steps_per_min)
        yield ratio**level, until_s
        level = 0 if level else int(rng.choice([-1, 1]))
