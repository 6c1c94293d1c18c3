"""Real H.264, encoded and decoded again: by the camera, and once more by whoever saved the clip."""

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

import cv2
import numpy as np
from pydantic import Field

from ..scene import Frame, Image
from .effect import Take
from .keyframes import Keyframes, camera_keyframes, second_keyframes
from .metronome import Metronome

# One thread and no CPU-specific decisions give the same frames everywhere. Keyframes come when
# asked for, and a little coarser than the frames that follow, as from a camera that must stream.
_X264 = "threads=1:cpu-independent=1:keyint=infinite:scenecut=0:ipratio=0.7"


class H264(Keyframes):
    h264_kbps: float = Field(
        0, ge=0, le=100_000, description="bitrate of the camera's H.264 (0: none), kbit/s"
    )
    h264_qp: int = Field(
        0, ge=0, le=51, description="its quantiser if it has no bitrate (0: none), QP"
    )
    reencode_qp: int = Field(
        0, ge=0, le=51, description="quantiser of a second encoding (0: none), QP"
    )


def compress(frames: Iterator[Frame], codec: H264, take: Take) -> Iterator[Frame]:
    keyframes = camera_keyframes(codec.keyframe_s, take)
    if codec.h264_kbps:
        kbps = max(1, round(codec.h264_kbps))
        rate = f"bitrate={kbps}:vbv-maxrate={kbps}:vbv-bufsize={kbps}"
        return _round_trip(frames, rate, keyframes, take)
    return _round_trip(frames, f"qp={codec.h264_qp}", keyframes, take) if codec.h264_qp else frames


def reencode(frames: Iterator[Frame], codec: H264, take: Take) -> Iterator[Frame]:
    if not codec.reencode_qp:
        return frames
    keyframes = second_keyframes(codec.reencode_keyframe_s, take)
    return _round_trip(frames, f"qp={codec.reencode_qp}", keyframes, take)


def _round_trip(
    frames: Iterator[Frame], rate_control: str, keyframes: Metronome, take: Take
) -> Iterator[Frame]:
    """With no lookahead and no B-frames, each frame comes back as soon as it is sent."""
    # Most cameras need no codec, and PyAV is slow to load.
    import av
    from av.video.frame import PictureType
    from av.video.reformatter import ColorRange

    width, height = take.size
    padding = ((0, height % 2), (0, width % 2), (0, 0))[: len(take.shape)]
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height = width + width % 2, height + height % 2
    encoder.pix_fmt = "yuv420p" if take.colour else "gray"
    encoder.color_range = ColorRange.MPEG if take.colour else ColorRange.JPEG
    encoder.framerate = Fraction(take.fps).limit_denominator(1001)
    encoder.time_base = 1 / encoder.framerate
    encoder.options = {
        "preset": "veryfast",
        "tune": "zerolatency",
        "x264-params": f"{_X264}:{rate_control}",
    }
    decoder = av.CodecContext.create("h264", "r")
    decoder.thread_count = 1
    for index, (time_s, image) in enumerate(frames):
        even = np.pad(image, padding, "edge") if width % 2 or height % 2 else image
        # OpenCV converts the colours, since FFmpeg's fast path darkens them by a level.
        planes = cv2.cvtColor(even, cv2.COLOR_RGB2YUV_I420) if take.colour else even
        picture = av.VideoFrame.from_ndarray(cast(Image, planes), encoder.pix_fmt)
        picture.pts = index
        if keyframes.has_beaten(time_s):
            picture.pict_type = PictureType.I
        (packet,) = encoder.encode(picture)
        (decoded,) = decoder.decode(packet)
        planes = decoded.to_ndarray()
        pixels = cv2.cvtColor(planes, cv2.COLOR_YUV2RGB_I420) if take.colour else planes
        yield time_s, cast(Image, pixels[:height, :width].copy())
