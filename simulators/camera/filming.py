"""The effects, in the order in which light meets them."""

from collections.abc import Iterator
from itertools import tee

from ..scene import Frame, Scene
from .effect import Take, Views
from .exposure import Exposure, expose
from .sensor import Sensor, sense
from .timing import Timing, frame_times


class Camera(Timing, Sensor, Exposure):
    """A camera and its room. Each field is a setting of suites, ``--set`` and ``--sweep``."""


def film(
    scene: Scene, camera: Camera, fps: float, seed: int, *, colour: bool = False
) -> Iterator[Frame]:
    """The whole of a scene as this camera records it: a new 8-bit image each frame, from time 0."""
    take = Take(scene.size, scene.chest_box, fps, scene.truth.duration_s, seed, colour)
    stamps_s, times_s = tee(frame_times(camera, take))
    views: Views = zip(stamps_s, scene.images(times_s, colour=colour), strict=True)
    return sense(expose(views, camera, take), camera, take)
