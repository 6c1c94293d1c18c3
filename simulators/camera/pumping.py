"""An encoder's rounding brightens each keyframe a little, and the frames after it take that back.

It is far too faint to see, yet it is the strongest tone in the mean brightness of a baby monitor.
"""

from collections.abc import Iterator
from typing import cast

import cv2
import numpy as np
from pydantic import Field

from ..scene import Frame, Image
from .effect import Take
from .h264 import Keyframes
from .metronome import Metronome


class Pumping(Keyframes):
    pumping_levels: float = Field(
        0, ge=0, le=1, description="rise of mean brightness at a keyframe, grey levels"
    )


def pump(frames: Iterator[Frame], pumping: Pumping, take: Take) -> Iterator[Frame]:
    if not pumping.pumping_levels:
        yield from frames
        return
    keyframes = Metronome(take.random("keyframes"), pumping.keyframe_s)
    # A fraction of a level is a whole level in that fraction of the pixels.
    ranks = take.random("pumping").random(take.shape, np.float32)
    for time_s, image in frames:
        if keyframes.has_beaten(time_s):
            keyframe_at_s = time_s
        rise = pumping.pumping_levels * (1 - (time_s - keyframe_at_s) / pumping.keyframe_s)
        yield time_s, cast(Image, cv2.add(image, (ranks < rise).view(np.uint8)))
