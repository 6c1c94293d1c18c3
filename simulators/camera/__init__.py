"""A scene in, the frames that a real camera in a real room would give out."""

from .filming import Camera, film, frame_times_s
from .presets import PRESETS

__all__ = ["PRESETS", "Camera", "film", "frame_times_s"]
