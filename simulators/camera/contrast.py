"""A washed-out picture, as under infrared light, which most dyes let through."""

import numpy as np
from pydantic import Field

from .effect import Settings, Take, Views

_PALE_LEVEL = 128.0


class Contrast(Settings):
    contrast_percent: float = Field(
        default=100, ge=0, le=100, description="contrast that is left, percent"
    )


def wash_out(views: Views, contrast: Contrast, take: Take) -> Views:
    if contrast.contrast_percent == 100:
        yield from views
        return
    kept = contrast.contrast_percent / 100
    pale = np.empty(take.shape, np.float32)
    for time_s, image in views:
        np.multiply(image, kept, out=pale)
        pale += (1 - kept) * _PALE_LEVEL
        yield time_s, pale
