"""Frames from a camera, each stamped as it arrives."""

import logging
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
import numpy as np

from harness.errors import InputError
from harness.manikin.link import DeviceError
from harness.siblings import simulators

_BACKLOG_BYTES = 256e6
_FRAME_WAIT_S = 4.0
"""Less than the manikin waits for its host, so that the camera is blamed for its own stall."""
_LEAST_SPACING_S = 1e-3


@contextmanager
def open_webcam(name: str) -> Iterator[Iterator[simulators.Frame]]:
    """``name`` is a camera's number, or whatever else OpenCV opens."""
    capture = cv2.VideoCapture(int(name)) if name.isdecimal() else cv2.VideoCapture(name)
    works, first = capture.read()
    if not works:
        capture.release()
        raise InputError(
            f"The camera {name!r} gives no picture. Close other programs that use it, "
            "or choose another with --webcam."
        )
    grabber = _Grabber(capture, backlog=max(2, int(_BACKLOG_BYTES / first.nbytes)))
    grabber.start()
    try:
        yield grabber.frames()
    finally:
        grabber.unwanted.set()
        grabber.join(_FRAME_WAIT_S)
        if grabber.dropped:
            logging.warning(
                "%d frames were dropped, as the computer could not keep up. The times of the "
                "others are true.",
                grabber.dropped,
            )


class _Grabber(threading.Thread):
    """A thread of its own, so that encoding and the serial line do not delay the stamps."""

    def __init__(self, capture: cv2.VideoCapture, backlog: int) -> None:
        super().__init__(daemon=True)
        self.unwanted = threading.Event()
        self.dropped = 0
        self._capture = capture
        self._backlog = backlog
        self._grabbed: queue.SimpleQueue[simulators.Frame | None] = queue.SimpleQueue()

    def run(self) -> None:
        time_s = -np.inf
        try:
            while not self.unwanted.is_set() and self._capture.grab():
                # Buffered frames can come in a burst, and a video needs distinct times.
                time_s = max(time.perf_counter(), time_s + _LEAST_SPACING_S)
                works, image = self._capture.retrieve()
                if works and self._grabbed.qsize() < self._backlog:
                    rgb = np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2RGB), np.uint8)
                    self._grabbed.put((time_s, rgb))
                else:
                    self.dropped += 1
        finally:
            self._grabbed.put(None)
            self._capture.release()

    def frames(self) -> Iterator[simulators.Frame]:
        try:
            while frame := self._grabbed.get(timeout=_FRAME_WAIT_S):
                yield frame
        except queue.Empty:
            raise DeviceError("The camera stalled. Check its cable.") from None
