"""Finding the chest, keeping it, and handing over to a pursuit when it may have moved."""

import math

import numpy as np

from ..windows import STEP_S
from .chest import Chest
from .choice import choose_source
from .history import Span
from .lookout import Lookout
from .manner import wanders
from .pursuit import LEAST_CALM_S, Pursuit
from .reading import Reading
from .search import SPARSE_WINDOWS, Search
from .settings import Settings
from .source import Source
from .trace import WELL_IN_VIEW
from .whereabouts import Whereabouts, is_in_place, is_relit

_MOSTLY = 0.6
_MOST_UNREAD = 0.4
"""A window with more movement than this teaches nothing."""
_RESTING_S = 3.3
"""A longer rest is more than the end of a breath."""
_WATCHED_FIRST, _BUSY = 0.7, 0.25
"""A first chest must have been watched for this share of a window, with less than that share of
the tiles around it changing."""
_PATIENCE_S, _FAINT_PATIENCE_S = 40.0, 5.0
"""A chest that has shown no breathing for so long, outside a pause, is given up."""
_EASY_EVIDENCE = 10.0
"""So plain a chest is no limb, and needs learning only half as often."""
_RIVAL = 1.5
"""Another pattern of motion replaces the chest's when it is so many times as periodic."""


class Finder:
    def __init__(self, settings: Settings, lookout: Lookout, grid: tuple[int, ...]) -> None:
        self._settings, self._lookout = settings, lookout
        self._search = Search(settings, grid)
        self._chest: Chest | None = None
        self._pursuit: Pursuit | None = None
        self._calm_s = -math.inf
        self._unlearnt = self._unconfirmed = 0

    def look(self, span: Span, window: Span, end_s: float) -> Reading | None:
        """Update where the chest is, and read it."""
        if window.moving.any():
            self._calm_s = max(self._calm_s, window.times_s[window.moving][-1])
        if (chest := self._chest) is None:
            self._find(span, window, end_s)
        else:
            reading = self._follow(chest, span, window, end_s)
            if self._chest is chest:
                return reading
        return Reading.of(self._chest, span, end_s) if self._chest else None

    def _find(self, span: Span, window: Span, end_s: float) -> None:
        self._search.forget(self._lookout.disturbed_s)
        self._search.learn(window)
        found = choose_source(self._search, span, self._settings, self._lookout.layout.furniture)
        if found and self._is_steady(found, window, known=False):
            self._take(Chest(found, self._settings), window, end_s)

    def _follow(self, chest: Chest, span: Span, window: Span, end_s: float) -> Reading:
        lookout = self._lookout
        in_place = is_in_place(chest.source, lookout.view, lookout.reference)
        if in_place and self._calm_s < end_s - STEP_S and is_relit(lookout.view, lookout.reference):
            lookout.settle(max(self._calm_s, end_s - 2 * STEP_S))
        reading = Reading.of(chest, span, end_s)
        if not in_place or chest.source.share_of(lookout.replaced) >= 1 - WELL_IN_VIEW:
            return self._seek(reading, span, window, end_s)
        # After a movement, a chest that rests may only have slid from under its tiles.
        is_doubted = self._calm_s > chest.breathed_s - LEAST_CALM_S or chest.is_young
        if not (is_doubted and reading.has_rested(_RESTING_S)):
            self._pursuit = None
            self._keep(reading, span, window, end_s)
        elif not chest.is_proven:
            self._drop()
        else:
            self._pursue(chest, span, window, end_s, lost_s=end_s - (_RESTING_S - STEP_S))
        return reading

    def _seek(self, reading: Reading, span: Span, window: Span, end_s: float) -> Reading:
        """The chest has left its tiles."""
        chest = reading.chest
        pursuit = self._pursue(chest, span, window, end_s, lost_s=end_s - STEP_S)
        calm_s = max(self._calm_s, pursuit.lost_s)
        patience_s = _PATIENCE_S if chest.is_proven else LEAST_CALM_S
        if self._chest is chest and end_s - calm_s >= patience_s and not chest.is_known:
            self._drop()
        lies_in_view = pursuit.is_there and self._is_calm(end_s)
        lies_since_s = max(calm_s, pursuit.missed_s) if lies_in_view else None
        is_gone = pursuit.whereabouts is Whereabouts.GONE
        return reading.displaced(pursuit.lost_s, lies_since_s, is_gone=is_gone)

    def _pursue(
        self, chest: Chest, span: Span, window: Span, end_s: float, *, lost_s: float
    ) -> Pursuit:
        """Start a pursuit or go on with it, and take the breathing that it finds."""
        if (pursuit := self._pursuit) is None:
            pursuit = self._pursuit = Pursuit(chest, self._settings, self._lookout, lost_s)
            pursuit.search.suspected_s = self._search.suspected_s
        if end_s - max(self._calm_s, pursuit.lost_s) < LEAST_CALM_S:
            return pursuit
        # Tiles that show something new are no longer out of view, but candidates.
        if found := pursuit.look(span.all_readable(), window.all_readable(), end_s):
            before = chest if chest.is_known or pursuit.is_nearby(found, span) else None
            self._search = pursuit.search
            self._take(Chest(found, self._settings, before=before), window, end_s)
        return pursuit

    def _is_calm(self, end_s: float) -> bool:
        return self._calm_s < end_s - LEAST_CALM_S

    def _keep(self, reading: Reading, span: Span, window: Span, end_s: float) -> None:
        chest, shown = reading.chest, reading.last(self._settings.window_s)
        is_breathing = not reading.last(_RESTING_S).paused.any()
        if is_breathing and self._is_calm(end_s):
            self._lookout.settle()
            chest.breathed_s = end_s
        self._unlearnt += 1
        is_at_ease = chest.evidence > _EASY_EVIDENCE and not window.moving.any()
        is_due = chest.is_young or self._unlearnt >= SPARSE_WINDOWS * (2 if is_at_ease else 1)
        # Nothing is learnt in a pause, so an alarm lasts as long as its apnea.
        is_paused = reading.has_faded or shown.paused.mean() >= _MOSTLY
        if is_paused or reading.last(_RESTING_S).striving.any():
            if not chest.is_proven:
                self._drop()
        elif is_due and (shown.trace.unread.mean() <= _MOST_UNREAD or not chest.is_proven):
            self._learn(chest, span, window, end_s)

    def _learn(self, chest: Chest, span: Span, window: Span, end_s: float) -> None:
        search, windows = self._search, min(self._unlearnt, 2 * SPARSE_WINDOWS)
        self._unlearnt = 0
        away = ~chest.source.near(span.grid)
        search.forget(np.where(away, self._lookout.disturbed_s, -np.inf))
        search.learn(window, stands_for=windows)
        furniture = self._lookout.layout.furniture & away
        found = choose_source(
            search, span, self._settings, furniture, chest.source, settled=chest.is_known
        )
        nearby = bool(found and found.is_near(chest.source, span.grid))
        if not (found and self._is_steady(found, window, known=nearby)):
            self._unconfirmed += windows
            if self._unconfirmed * STEP_S > (
                _PATIENCE_S if chest.is_believed else _FAINT_PATIENCE_S
            ):
                self._drop()
            return
        self._unconfirmed = 0
        seen = window.since(search.since_s(found))
        is_better = not nearby or found.evidence > _RIVAL * search.evidence_for(chest.source)
        if nearby and chest.agrees_with(found, seen, end_s):
            self._update(chest, found, seen, end_s)
        elif is_better and (not chest.is_sure or chest.is_sized_like(found, seen, end_s)):
            before = chest if nearby else None
            self._take(Chest(found, self._settings, before=before), window, end_s)
        else:
            self._update(chest, chest.source, seen, end_s)

    def _is_steady(self, found: Source, window: Span, *, known: bool) -> bool:
        """Whether it has lain in view for long enough, and does not move like a limb."""
        seen = window.since(self._search.since_s(found))
        if not known:
            around = found.near(window.grid) & ~self._lookout.layout.furniture
            lately = self._lookout.disturbed_s > window.times_s[-1] - LEAST_CALM_S
            is_busy = np.count_nonzero(around & lately) > _BUSY * np.count_nonzero(around)
            if is_busy or len(seen.times_s) < _WATCHED_FIRST * len(window.times_s):
                return False
        return bool(seen.moving.any()) or not wanders(found, seen, known=known)

    def _take(self, chest: Chest, window: Span, end_s: float) -> None:
        since_s = self._search.since_s(chest.source)
        self._chest, self._pursuit, self._unconfirmed = chest, None, 0
        if chest.source.evidence > _EASY_EVIDENCE:
            self._lookout.excuse_suddenness()
        self._lookout.settle(since_s)
        chest.breathed_s = end_s
        self._update(chest, chest.source, window.since(since_s), end_s)

    def _update(self, chest: Chest, source: Source, seen: Span, end_s: float) -> None:
        chest.follow(source, seen, end_s)
        periodic = self._search.evidence.max(axis=0) >= self._settings.least_evidence
        self._lookout.follow(source, chest.swing_px, periodic)

    def _drop(self) -> None:
        self._chest = self._pursuit = None
        self._lookout.follow_nothing()
