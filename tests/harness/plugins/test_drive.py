import math

import numpy as np
import pytest

from harness import Estimate
from harness.plugins.drive import ContractError, Task, drive

TASK = Task("newborn", (0.3, 2.0), 10.0, fps=10.0)


def frames(duration_s=20):
    for time_s in np.arange(10 * duration_s) / 10:
        yield time_s, np.full((2, 2), round(100 + 50 * math.sin(2 * math.pi * 0.8 * time_s)), "u1")


def test_a_waveform_goes_through_the_standard_estimator():
    answer = drive(lambda frames: (image.mean() for _, image in frames), frames(), TASK)
    assert [row.start_s for row in answer.rows] == list(range(11))
    assert [row.rate_hz for row in answer.rows] == pytest.approx([0.8] * 11, abs=0.01)


def test_a_detector_gets_what_it_names_and_nothing_else():
    got = {}

    def detector(frames, band_hz, gain=1, **others):
        got.update(band_hz=band_hz, gain=gain, **others)
        yield from (0.0 for _ in frames)

    drive(detector, frames(), Task("adult", (0.1, 0.7), 20.0, 10.0, {"gain": 3}))
    assert got == {"band_hz": (0.1, 0.7), "gain": 3}


def test_an_estimate_held_back_is_stamped_with_when_it_was_given():
    def hindsight(frames):
        list(frames)
        yield Estimate(0, 5, alarm=True)

    assert drive(hindsight, frames(), TASK).rows[0].given_s == pytest.approx(19.9)


def test_a_detector_that_looks_and_has_nothing_to_say_has_not_failed():
    assert (
        drive(lambda frames: (1 for time_s, _ in frames if time_s > 99), frames(), TASK).rows == []
    )


def early(frames):
    for time_s, _ in frames:
        yield Estimate(time_s, time_s + 0.5, 1.0)


def every_other(frames):
    for count, _ in enumerate(frames):
        if count % 2:
            yield 1.0


def twice(frames):
    for _ in frames:
        yield from (1.0, 2.0)


def endless(frames):
    next(frames)
    while True:
        yield Estimate(-1, 0, 1.0)


@pytest.mark.parametrize(
    ("detector", "message"),
    [
        (early, "ends at 0.5 s, but it had been shown frames up to 0.00 s"),
        (every_other, "100 numbers for 200 frames"),
        (twice, "2 numbers for 1 frames"),
        (endless, "keeps yielding without taking frames"),
        (lambda frames: None, "Use `yield`"),
        (lambda frames: [], "yielded nothing"),
        (lambda frames: (image for _, image in frames), "one number a frame"),
        (lambda frames: ("0.5" for _ in frames), "It yielded '0.5'"),
        (lambda frames: (Estimate(-1, 0, alarm=0.7) for _ in frames), "Give True or False"),
    ],
)
def test_output_that_cannot_be_scored_is_named(detector, message):
    with pytest.raises(ContractError, match=message):
        drive(detector, frames(), TASK)
