"""A detector that is a program. It imports nothing of breathbench, and could be in any language.

python -m harness bench --algo 'cmd:python examples/program.py {video} {out}'
"""

import csv
import sys
from collections import deque
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

WINDOW_S = 10
RATES_HZ = np.arange(0.3, 2.0, 0.02)


def main(video: str, out: str) -> None:
    capture = cv2.VideoCapture(video)
    fps = round(capture.get(cv2.CAP_PROP_FPS))
    waves = np.exp(-2j * np.pi * np.outer(RATES_HZ, np.arange(WINDOW_S * fps) / fps))
    window: deque[NDArray[np.number]] = deque(maxlen=WINDOW_S * fps)
    with Path(out).open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["start_s", "end_s", "rate_hz"])
        count = 0
        while (read := capture.read())[0]:
            small = cv2.resize(read[1][..., 1], (64, 48), interpolation=cv2.INTER_AREA)
            window.append(small.ravel() / (small.mean() or 1.0))
            count += 1
            if count >= WINDOW_S * fps and count % fps == 0:
                pixels = np.array(window)
                power = (np.abs(waves @ (pixels - pixels.mean(axis=0))) ** 2).sum(axis=1)
                rows.writerow([count / fps - WINDOW_S, count / fps, RATES_HZ[power.argmax()]])


if __name__ == "__main__":
    main(*sys.argv[1:])
