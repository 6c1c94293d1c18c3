"""The part of the picture that is taken for the chest, and what its recent breaths were like."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np

from .efforts import Efforts
from .history import Flags, Span
from .motion import quantile
from .pauses import Usual, slow_swing_px, still_ticks
from .rate import RateMeter
from .settings import Settings
from .source import Source
from .tones import has_faded, tones_px
from .trace import Trace, band_passed

_MEMORY_WINDOWS = 20
_PROVEN_WINDOWS, _SETTLED_WINDOWS = 4, 15
"""After so many windows of breathing it is no accident, and a breath's size is known."""
_MOST_UNREAD = 0.25
"""A window with more movement proves nothing: it may show a limb or a hand."""
_PROOF = 6.0
"""So much evidence proves it at once."""
_BELIEVED_EVIDENCE, _PLAIN_EVIDENCE = 2.0, 2.5
"""A twitch seldom reaches the first, and a codec's errors seldom keep up the second."""
_YIELDS_ABOVE = 0.6
"""A rival's evidence, over that of a new chest."""
_SWING_QUANTILE, _TONE_QUANTILE = 0.7, 0.6
"""Above the middle, since part of a window may be a pause."""
_EVENNESSES = 0.25, 0.4
"""The squared mean of the steps over their mean square. A sine wave has 0.8."""
_MOST_TONES = 3.5
"""A sine wave travels twice its tone. Far more than that is restlessness, and no breath."""
_LEAST_SWING_PX = 1e-6
_SAME_SIGNAL, _SAME_SIZE = 0.6, 1.6
"""Two views of one chest correlate so well, and differ in size by less than this factor."""
_GROWTH = 0.17, 3.0
"""Beside the breaths before, a heartbeat is smaller than this and a patting hand larger."""
_SMALL_PX = 0.6
"""Less travel is no hand, however faint the breaths were."""


class Chest:
    def __init__(
        self, source: Source, settings: Settings, *, before: "Chest | None" = None
    ) -> None:
        """``before`` is the same infant's chest in an earlier lie."""
        self.source = source
        self.breathed_s = -math.inf
        """When it was last seen to breathe undisturbed."""
        self.swing_px = _LEAST_SWING_PX
        """The travel of a usual breath."""
        self.efforts, self._settings = Efforts(in_new_lie=before is not None), settings
        self.meter: RateMeter = before.meter if before else RateMeter(settings)
        self._swings_px: deque[float] = deque(maxlen=_MEMORY_WINDOWS)
        self._tones_px: deque[float] = deque(maxlen=_MEMORY_WINDOWS)
        self._evidences: deque[float] = deque(maxlen=_MEMORY_WINDOWS // 2)
        self._evennesses: deque[float] = deque(maxlen=_MEMORY_WINDOWS)
        self._rates_hz: deque[float] = deque([source.rate_hz], maxlen=_MEMORY_WINDOWS)
        self._windows, self._swing_before_px = 0, math.inf
        if before:
            self._windows, self._rates_hz = before._windows, before._rates_hz
            self._swing_before_px = before._least_swing_px

    def agrees_with(self, source: Source, window: Span, end_s: float) -> bool:
        """Whether another sum of channels shows the same breaths, at much the same size."""
        old, new = (
            band_passed(Trace.of(one, window, end_s).smooth_px, self.usual.breath_s)
            for one in (self.source, source)
        )
        size_old, size_new = np.linalg.norm(old), np.linalg.norm(new)
        same_size = max(size_old, size_new) <= _SAME_SIZE * min(size_old, size_new)
        return bool(same_size and abs(old @ new) >= _SAME_SIGNAL * size_old * size_new)

    def is_sized_like(self, source: Source, window: Span, end_s: float) -> bool:
        """Whether motion in a new lie is as large as these breaths, at their pace."""
        swing_px = slow_swing_px(Trace.of(source, window, end_s), self.usual, self._settings)
        least_px, most_px = (growth * self._least_swing_px for growth in _GROWTH)
        return least_px < swing_px < max(most_px, _SMALL_PX)

    def follow(self, source: Source, window: Span, end_s: float) -> None:
        """Take a newer view of the same place, from a window in which it breathes."""
        if source.likeness(self.source) < 0:
            source = replace(source, weights=-source.weights)
        self.source = source
        self._evidences.append(source.evidence)
        steps_px = np.abs(source.trusted_travel_px(window))
        self._evennesses.append(float(steps_px.mean() ** 2 / (np.mean(steps_px**2) + 1e-15)))
        trace = Trace.of(source, window, end_s)
        self._windows += bool(trace.unread.mean() < _MOST_UNREAD)
        swings_px = trace.swings_px(self._settings.half_breath_s)
        stretch = np.ones(len(trace.times_s) - len(swings_px) + 1)
        clear = np.convolve(trace.unread, stretch, "valid") == 0
        if clear.any() or not self._swings_px:
            tones = tones_px(trace, self._breath_s, self._settings)
            self._swings_px.append(quantile(swings_px[clear | ~clear.any()], _SWING_QUANTILE))
            self._tones_px.append(quantile(tones[~trace.unread | ~clear.any()], _TONE_QUANTILE))
        swing_px = min(median(self._swings_px), _MOST_TONES * median(self._tones_px))
        self.swing_px = max(swing_px, _LEAST_SWING_PX)
        # Leaps that a codec passes on in turns would look like parts that move apart.
        if self._settings.efforts and self.is_sure and not (self.is_young or self.leapiness):
            self.efforts.breathed_as(source)

    def breathed_at(self, rate_hz: float) -> None:
        self._rates_hz.append(rate_hz)

    @property
    def evidence(self) -> float:
        """The most of late."""
        return max(self._evidences)

    @property
    def leapiness(self) -> float:
        """From 0 for smooth breaths, to 1 if a codec passes on only a leap or two of each."""
        return float(np.interp(median(self._evennesses), _EVENNESSES, (1, 0)))

    @property
    def is_proven(self) -> bool:
        return self._windows >= _PROVEN_WINDOWS or self.evidence > _PROOF

    @property
    def is_known(self) -> bool:
        """Whether it has breathed for long, in this lie or an earlier one."""
        return self._windows >= _SETTLED_WINDOWS

    @property
    def is_believed(self) -> bool:
        """Whether a long pause here is the infant's."""
        return self.is_known or (self.is_proven and self.evidence > _BELIEVED_EVIDENCE)

    @property
    def is_sure(self) -> bool:
        """Whether its breathing is too plain to be a fault of the camera, or to be lost in one."""
        return self.is_known and self.evidence > _PLAIN_EVIDENCE

    def yields_to(self, rival: Source) -> bool:
        """Whether a pause here more likely means that the wrong place was taken."""
        return not self.is_known and rival.evidence > _YIELDS_ABOVE * self.evidence

    @property
    def is_young(self) -> bool:
        """Whether this lie is still being learnt."""
        return len(self._swings_px) < _SETTLED_WINDOWS

    @property
    def _least_swing_px(self) -> float:
        """A young chest may have taken the end of a movement for large breaths."""
        return min(self.swing_px, self._swing_before_px) if self.is_young else self.swing_px

    @property
    def usual(self) -> Usual:
        return Usual(self.swing_px, self._breath_s, max(median(self._tones_px), _LEAST_SWING_PX))

    @property
    def _breath_s(self) -> float:
        """Among the quicker of late, since a window with a pause in it reads slow."""
        return 1 / sorted(self._rates_hz)[3 * len(self._rates_hz) // 4]

    def has_faded(self, trace: Trace) -> bool:
        return self.is_believed and has_faded(
            trace, self._breath_s, self.usual.tone_px, self._settings
        )

    def still(self, trace: Trace, share: float = 1.0) -> Flags:
        return still_ticks(trace, self.usual, self._settings, share)
