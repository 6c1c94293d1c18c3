"""A long 720p H.264 file, made quickly by repeating a short one."""

import sys
from pathlib import Path

import av
import numpy as np

from harness import render

_FPS, _PIECE_S, _BITS_PER_S = 25, 10, 4_000_000


def write_720p(path: Path, duration_s: int) -> None:
    piece = path.with_stem("piece")
    with av.open(piece, "w") as container:
        stream = container.add_stream("libx264", _FPS)
        stream.width, stream.height, stream.bit_rate = 1280, 720, _BITS_PER_S
        for _, image in render(colour=True, size="1280x720", duration=_PIECE_S)[0]:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.array(image), "rgb24")))
        container.mux(stream.encode())
    with av.open(path, "w") as container:
        with av.open(piece) as source:
            copy = container.add_stream_from_template(source.streams.video[0])
        for start_s in range(0, duration_s, _PIECE_S):
            with av.open(piece) as source:
                for packet in source.demux():
                    if packet.pts is not None and packet.dts is not None and packet.time_base:
                        shift = round(start_s / packet.time_base)
                        packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                        packet.stream = copy
                        container.mux(packet)


if __name__ == "__main__":
    write_720p(Path(sys.argv[1]), int(sys.argv[2]))
