"""The default picture source: a drawn infant whose chest and abdomen follow the breathing."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ..breathing import Breathing
from ..scene import Box, Floats, Size
from ..seeds import random_stream
from .canvas import Canvas, Placement, Plane
from .cot import paint_cot, place_cot
from .deform import Deformer, canvas_size
from .figure import choose_pose, paint_infant

_USUAL_TRAVEL_CM = 0.25
"""One pixel at 320x240."""
_CHEST_CENTRE = (0.0, -1.5)
_CHEST_RADII_CM = (10.0, 12.0)
_PLATEAU = 0.4
"""The share of those radii that moves by the whole travel."""


class DrawnInfant:
    """A ``Scene`` that needs no files. The seed chooses pose, place, colours, cloth and light."""

    def __init__(self, breathing: Breathing, size: Size, seed: int) -> None:
        self.size = size = Size(*size)
        self.truth = breathing.truth
        self.breath_times_s = breathing.breath_times_s
        self._breathing = breathing
        self._seed = seed
        self._canvas_size = canvas_size(size)
        self._oversampling = self._canvas_size.width // size.width

        rng = random_stream(seed, "layout")
        cot = place_cot(self._canvas_size)
        self._cot = cot.child((0, 0), rng.uniform(-0.05, 0.05))
        self._light_rad = rng.uniform(0, 2 * math.pi)
        self._pose = choose_pose(rng)
        lie_rad = rng.choice([-1, 1]) * math.pi / 2 + rng.uniform(-0.3, 0.3)
        navel = rng.uniform(-7, 7), rng.uniform(-2.5, 2.5)
        self._place: Placement = self._cot.child(navel, float(lie_rad), rng.uniform(0.95, 1.1))

        body = breathing.body
        usual_px = _USUAL_TRAVEL_CM * cot.px_per_cm / self._oversampling
        self.motion_px = usual_px if body.motion_px is None else body.motion_px
        chosen_deg = rng.uniform(0, 360)
        self.motion_direction_deg = (
            chosen_deg if body.motion_direction_deg is None else body.motion_direction_deg
        )

    @cached_property
    def chest_box(self) -> Box:
        rows, columns = np.nonzero(self._chest_weight >= 0.25)
        left, top = (int(pixels.min()) // self._oversampling for pixels in (columns, rows))
        right, bottom = (int(pixels.max()) // self._oversampling for pixels in (columns, rows))
        return Box(left, top, right - left + 1, bottom - top + 1)

    def chest_px(self, times_s: Floats) -> Floats:
        return self.motion_px * self._breathing.displacement(times_s)

    def images(self, times_s: Iterable[float], *, colour: bool = False) -> Iterator[Plane]:
        deformer = Deformer(*self._layers(), self._field(), self.size, colour=colour)
        return deformer.images(float(self.chest_px(np.array(time_s))) for time_s in times_s)

    def _layers(self) -> tuple[Plane, Plane]:
        cot, infant = (Canvas(self._canvas_size, self._light_rad) for _ in range(2))
        paint_cot(cot, self._cot, random_stream(self._seed, "cot"))
        paint_infant(infant, self._place, self._pose, random_stream(self._seed, "infant"))
        return cot.pixels, infant.pixels

    @property
    def _chest_weight(self) -> Plane:
        width, height = self._canvas_size
        x, y = self._place.child(_CHEST_CENTRE).grid(slice(0, height), slice(0, width))
        radius = np.hypot(x / _CHEST_RADII_CM[0], y / _CHEST_RADII_CM[1])
        inward = np.clip((1 - radius) / (1 - _PLATEAU), 0, 1)
        weight: Plane = inward * inward * (3 - 2 * inward)
        return weight

    def _field(self) -> Plane:
        direction_rad = math.radians(self.motion_direction_deg)
        direction = np.array([math.cos(direction_rad), -math.sin(direction_rad)], np.float32)
        return self._chest_weight[..., None] * direction
