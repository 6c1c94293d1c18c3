"""Video files: timestamped frames in and out."""

from .opening import VideoInfo, probe
from .reading import read_frames
from .writing import VideoWriter, write_video

__all__ = ["VideoInfo", "VideoWriter", "probe", "read_frames", "write_video"]
