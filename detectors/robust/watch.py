"""Judging one window after another: breathing, not breathing, moving, or not to be seen."""

import math

import numpy as np

from ..contract import Estimate
from .finder import Finder
from .history import Flags, Span
from .lookout import Lookout
from .motion import Step
from .pauses import latest_pause, longest_s
from .reading import Reading
from .settings import Settings
from .trace import LONGEST_GAP_S, TICK_S, closed

_NEARLY_ALL = 0.8
_FAINTEST_PX = 0.0025
"""Less travel is what a codec leaves of any faint change, and has no reliable rate."""
_RECENT_WINDOWS = 1.5
"""A rate is timed over so many, since the window's start cuts a breath."""
_MOST_UNSEEN = 0.45
"""A window with more of its time out of view gets no rate."""
_MOST_MOVEMENT, _CARRIES_ON = 0.4, 0.2
"""With so much movement in a window, its rate must be this near to the last, as a logarithm."""
_EDGES_S, _EDGES_BREATHS = 0.4, 0.25
"""A pause looks this much longer than it is, since a breath ends and begins too slowly to see."""
_LONGEST_HIDDEN_S = 2.0
"""A whole breath may hide between a codec's leaps, but a slow one is deep and shows sooner."""
_PLAINLY_STILL, _FAINT_DISCOUNT, _FAINT_EDGES_BREATHS = 0.6, 0.4, 0.5
"""Travel of over 0.6 of the limit may be faint breaths, so inside a pause that time counts less."""
_GRACE_S, _MOVING_GRACE_S = 4.0, 9.0
"""So long without an answer is no technical alarm yet, and longer if the body is seen to move."""


class Watch:
    def __init__(self, settings: Settings, first: Step) -> None:
        self._settings = settings
        self._lookout = Lookout(settings, first)
        self._finder = Finder(settings, self._lookout, first.unexplained.shape)
        self._answered_s = -math.inf

    def add(self, step: Step) -> None:
        self._lookout.add(step)

    def judge(self, start_s: float) -> Estimate:
        end_s = start_s + self._settings.window_s
        span = self._lookout.history.since(end_s - self._settings.history_s)
        window = span.since(start_s)
        reading = self._finder.look(span, window, end_s) if self._is_filmed(window) else None
        if (
            reading
            and reading.chest.swing_px > _FAINTEST_PX
            and (estimate := self._estimate(reading, start_s, end_s))
        ):
            self._answered_s = end_s
            return estimate
        grace_s = _MOVING_GRACE_S if window.moving.any() else _GRACE_S
        return Estimate(start_s, end_s, cannot_see=end_s - self._answered_s > grace_s)

    def _is_filmed(self, window: Span) -> bool:
        steps_s = np.diff(window.times_s)
        return bool(steps_s[steps_s <= LONGEST_GAP_S].sum() >= self._settings.window_s / 2)

    def _estimate(self, reading: Reading, start_s: float, end_s: float) -> Estimate | None:
        window_s, chest = self._settings.window_s, reading.chest
        shown, paused = reading.last(window_s), reading.paused
        if reading.striving.any():
            paused = closed(paused, chest.usual.breath_s)
        longest = longest_s(paused[-len(shown.still) :])
        alarm = reading.has_faded or self._is_apnea(reading, paused)
        if alarm or longest > _NEARLY_ALL * window_s:
            rate_hz = 0.0 if chest.is_believed else None
        else:
            rate_hz = self._rate_hz(reading, longest)
        if rate_hz is None:
            return None
        shallowness = 1 / (1 + float(shown.trace.smooth_px.std()) / chest.swing_px)
        score = window_s * alarm + longest + shallowness
        return Estimate(start_s, end_s, rate_hz, score, alarm, shown.trace.position_px)

    def _is_apnea(self, reading: Reading, paused: Flags) -> bool:
        breath_s, pause = reading.chest.usual.breath_s, latest_pause(paused, reading.trace)
        pause_s = pause.sum() * TICK_S - max(_EDGES_S, _EDGES_BREATHS * breath_s)
        pause_s -= reading.chest.leapiness * min(breath_s, _LONGEST_HIDDEN_S)
        if pause_s < self._settings.alarm_after_s:
            return False
        plain = reading.chest.still(reading.trace, _PLAINLY_STILL) | reading.striving
        faint = pause & reading.still & ~plain & ~reading.trace.unread
        faint_s = max(faint.sum() * TICK_S - _FAINT_EDGES_BREATHS * breath_s, 0)
        return bool(pause_s - _FAINT_DISCOUNT * faint_s >= self._settings.alarm_after_s)

    def _rate_hz(self, reading: Reading, longest_pause_s: float) -> float | None:
        window_s = self._settings.window_s
        shown, recent = reading.last(window_s), reading.last(_RECENT_WINDOWS * window_s)
        if shown.unseen.mean() >= _MOST_UNSEEN:
            return None
        chest = shown.chest
        is_busy = shown.trace.moving.mean() >= _MOST_MOVEMENT
        skipped = recent.unseen if is_busy else recent.unseen | recent.trace.moving
        is_doubted = shown.is_displaced or is_busy
        rate_hz = chest.meter.rate_hz(
            recent.trace, skipped, recent.still, chest.swing_px, unaided=is_doubted
        )
        if rate_hz and is_doubted:
            # Limbs have rates too. Only one that carries on from before, unaided, is believed.
            is_as_before = abs(math.log(rate_hz * chest.usual.breath_s)) < _CARRIES_ON
            return rate_hz if is_as_before else None
        if rate_hz and not shown.still.any():
            chest.breathed_at(rate_hz)
        if rate_hz is None and longest_pause_s > window_s / 2:
            return 0.0
        return rate_hz
