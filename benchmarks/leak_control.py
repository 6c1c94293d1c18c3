"""Does a re-timed clip give its answer away in the background?

    python -m benchmarks.leak_control CLIP...

Two detectors see only the clip's static region. Where nothing leaks, their AUC is that of chance,
0.5; far from it either way is a leak. STRE sees the whole picture, to show that the breathing is
still there to be read.
"""

import argparse
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pandas as pd

import harness
from harness.files.truth import write_truth
from harness.siblings import detectors, simulators

_RATES_HZ = (0.5, 0.9, 1.3, 0.7)
_APNEAS_A_CASE = len(_RATES_HZ)
_BREATHING_S, _APNEA_S = (20, 40), (12, 25)
_NEWBORN_BAND_HZ = (0.3, 2.0)
_WINDOW_S = 10
_SHOWN = (
    ("background change", "auc"),
    ("background stre", "auc"),
    ("stre", "within15_steady"),
    ("stre", "auc"),
)


def scenario() -> simulators.Scenario:
    """Far more apneas an hour than a newborn has, so that the AUC settles in minutes of video."""
    rng = simulators.random_stream(0, "leak control")
    segments, now_s = [], 0.0
    for rate_hz in (*(rate for each in _RATES_HZ for rate in (each, 0.0)), _RATES_HZ[0]):
        end_s = now_s + round(rng.uniform(*(_BREATHING_S if rate_hz else _APNEA_S)), 1)
        state: simulators.State = "breathing" if rate_hz else "pause"
        segments.append(simulators.Segment(now_s, end_s, state, rate_hz))
        now_s = end_s
    return simulators.Scenario.of(segments)


def background_detectors(box: simulators.Box) -> dict[str, detectors.Detector]:
    def patches(frames: detectors.Frames) -> Iterator[detectors.Frame]:
        for time_s, image in frames:
            yield time_s, image[box.y : box.y + box.height, box.x : box.x + box.width].copy()

    def change(frames: detectors.Frames) -> Iterator[detectors.Estimate]:
        """The less the patch changes from frame to frame, the more like apnea."""
        by_second: dict[int, float] = {}
        for (_, before), (time_s, after) in pairwise(patches(frames)):
            second = int(time_s)
            if second not in by_second and second >= _WINDOW_S:
                total = sum(by_second[each] for each in range(second - _WINDOW_S, second))
                yield detectors.Estimate(second - _WINDOW_S, second, apnea_score=-total)
            by_second[second] = by_second.get(second, 0) + cv2.norm(before, after, cv2.NORM_L2SQR)

    def stre(frames: detectors.Frames) -> Iterator[Any]:
        yield from detectors.built_in()["stre"](patches(frames))

    return {"background change": change, "background stre": stre}


def control(clip: Path, truth: Path, retimings: list[str], seeds: int, jobs: int) -> pd.DataFrame:
    region = simulators.clip.analyse(
        clip, simulators.clip.ClipOptions(), _NEWBORN_BAND_HZ
    ).noise.region
    if region is None:
        raise SystemExit(f"{clip} has no static background to look at.")
    rows = []
    for retime in retimings:
        summary = harness.bench(
            {**background_detectors(region), "stre": "stre"},
            source=str(clip),
            retime=retime,
            model=str(truth),
            seeds=seeds,
            jobs=jobs,
            controls=False,
        ).summary
        values = summary.set_index(["detector", "metric"])["value"].to_dict()
        scores = {" ".join(key): values.get(key, np.nan) for key in _SHOWN}
        rows.append({"clip": clip.name, "retime": retime, **scores})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--retime", action="append", choices=["breath", "paper"])
    parser.add_argument("--seeds", type=int, default=6, help=f"{_APNEAS_A_CASE} apneas each")
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    retimings = given.retime or ["breath", "paper"]
    with tempfile.TemporaryDirectory() as folder:
        truth = Path(folder) / "truth.csv"
        write_truth(truth, scenario())
        tables = [control(clip, truth, retimings, given.seeds, given.jobs) for clip in given.clips]
    print(f"{given.seeds * _APNEAS_A_CASE} apneas a row")
    print(pd.concat(tables).to_string(index=False, float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
