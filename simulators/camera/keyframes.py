"""When the two encodings take their keyframes. Several effects keep time with them."""

from pydantic import Field

from .effect import Settings, Take
from .metronome import Metronome


class Keyframes(Settings):
    keyframe_s: float = Field(default=2, ge=0.001, description="time between keyframes, seconds")
    reencode_keyframe_s: float = Field(
        default=1.2, ge=0.001, description="time between the second encoding's keyframes, seconds"
    )


def camera_keyframes(interval_s: float, take: Take) -> Metronome:
    return Metronome(take.random("keyframes"), interval_s)


def second_keyframes(interval_s: float, take: Take) -> Metronome:
    return Metronome(take.random("second keyframes"), interval_s)
