"""A camera on an unsteady mount."""

import cv2
import numpy as np
from pydantic import Field

from .effect import Settings, Take, Views
from .wander import HALF_POWER_CYCLES_PER_STEP, Wander


class Shake(Settings):
    shake_px: float = Field(
        default=0,
        ge=0,
        le=100,
        description="standard deviation of the camera's sway on each axis, pixels",
    )
    shake_hz: float = Field(
        default=1, gt=0, le=50, description="half-power bandwidth of that sway, Hz"
    )


def shake_mount(views: Views, shake: Shake, take: Take) -> Views:
    if not shake.shake_px:
        yield from views
        return
    step_s = HALF_POWER_CYCLES_PER_STEP / shake.shake_hz
    right, down = (Wander(take.random(f"shake {axis}"), step_s) for axis in "xy")
    shaken = np.empty(take.shape, np.float32)
    for time_s, image in views:
        shift = np.array(
            [[1, 0, shake.shake_px * right(time_s)], [0, 1, shake.shake_px * down(time_s)]]
        )
        cv2.warpAffine(image, shift, take.size, dst=shaken, borderMode=cv2.BORDER_REPLICATE)
        yield time_s, shaken
