import os
import shutil
from pathlib import Path

import pytest

from harness.manikin.flashing import FIRMWARE
from harness.siblings import simulators

SOURCE = Path(__file__).parents[2] / "firmware"


def lacking(what):
    message = f"The manikin's tests need {what}"
    if os.environ.get("BREATHBENCH_REQUIRE_TOOLS") == "1":
        pytest.fail(message)
    pytest.skip(message)


def require(program, packages):
    if not shutil.which(program):
        lacking(f"{program}: apt install {packages}")


def shipped_image():
    image = bytearray()
    for line in FIRMWARE.read_text().split():
        record = bytes.fromhex(line[1:])
        if record[3] == 0:
            assert int.from_bytes(record[1:3]) == len(image)
            image += record[4:-1]
    return bytes(image)


def plan_of(*steps):
    """Each step is (breaths a minute, seconds), and may end with a depth."""
    segments, now_s = [], 0.0
    for rate_bpm, duration_s, *depth in steps:
        state = "breathing" if rate_bpm else "pause"
        segments.append(simulators.Segment(now_s, now_s + duration_s, state, rate_bpm / 60, *depth))
        now_s += duration_s
    return simulators.Scenario.of(segments)


def boundaries_s(truth):
    return [segment.end_s for segment in truth.segments]
