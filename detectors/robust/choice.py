"""Choosing between the things that move to and fro."""

import math

import cv2
import numpy as np

from .history import Flags, Span
from .manner import (
    goes_to_and_fro,
    is_a_codecs_doing,
    is_fitful,
    is_overshadowed,
    moves_with,
    repeats_exactly,
)
from .motion import Plane
from .search import Search
from .settings import Settings
from .source import BODY_REACH, Source, with_neighbours

_MOST_CANDIDATES = 4
_PLAIN, _PLAIN_IN_THE_SHADE = 1.5, 1.25
"""A place with less than these multiples of the least evidence must pass more tests."""
_LOYALTY, _SETTLED_LOYALTY = 1.5, 6.0
"""How much likelier another place must be to take over from a new chest, and a settled one."""
_OF_SUSPECTS = 1.15
"""A suspect place needs this multiple of the least evidence."""
_RIVAL, _MACHINE_RIVAL = 0.12, 0.08
"""A chest may pause, or be very even for a while. So a rival needs this share of its evidence."""
_RIM_DISCOUNT = 0.5
_EDGE_SHARE, _PLAIN_AT_THE_EDGE = 0.09, 2.6
"""Clocks and dark corners, where a codec errs most, lie near the edge. It takes more there."""
_EXTENT = 0.17
"""A thing extends as far as its evidence is over this share of its best."""


def choose_source(
    search: Search,
    span: Span,
    settings: Settings,
    furniture: Flags,
    followed: Source | None = None,
    *,
    settled: bool = False,
    possible: Flags | bool = True,
) -> Source | None:
    """The place that is most like a chest, and has not lately repeated itself or died away.

    Such a suspect will do when there is nothing else, since a manikin is a machine and an infant
    pauses. One that has calmed down is preferred. It can replace a ``followed`` place only on the
    same body, and only until that has ``settled``.
    """
    grid, now_s, least_evidence = span.grid, span.times_s[-1], settings.least_evidence
    preference = _aim(grid) * (possible & ~furniture)
    if followed:
        preference[followed.near(grid)] *= _SETTLED_LOYALTY if settled else _LOYALTY
    suspects = _Suspects(least_evidence, grid, followed, settled=settled)
    for _ in range(_MOST_CANDIDATES):
        source = search.source(preference, span)
        if source is None or source.evidence < least_evidence:
            break
        is_followed = followed is not None and source.is_near(followed, grid)
        was_odd = search.is_suspect(source, now_s)
        if settled and is_followed and not was_odd:
            return source
        seen, extent = span.since(search.since_s(source)), _extent(source, search, least_evidence)
        preference[extent] = 0
        if suspects.include(source, seen):
            continue
        is_machine = repeats_exactly(source, seen, settings)
        if is_odd := is_machine or is_fitful(source, seen, settings):
            search.suspected_s[extent] = now_s
        if not _may_breathe(source, seen, settings, furniture, is_followed=is_followed):
            continue
        if is_odd or was_odd:
            suspects.offer(source, is_odd=is_odd, is_machine=is_machine)
        elif suspects.yield_to(source):
            return source
    return suspects.best


class _Suspects:
    """The places that will do if there is nothing better."""

    def __init__(
        self,
        least_evidence: float,
        grid: tuple[int, int],
        followed: Source | None,
        *,
        settled: bool,
    ) -> None:
        self._least_evidence = self._bar = least_evidence
        self._grid, self._followed, self._settled = grid, followed, settled
        self._sources: list[Source] = []
        self._calmed: Source | None = None

    @property
    def best(self) -> Source | None:
        return self._calmed or next(iter(self._sources), None)

    def include(self, source: Source, seen: Span) -> bool:
        return any(moves_with(source, other, seen) for other in self._sources)

    def offer(self, source: Source, *, is_odd: bool, is_machine: bool) -> None:
        if not self._will_do(source, is_odd=is_odd):
            return
        self._sources.append(source)
        if not (self._calmed or is_odd) and source.evidence >= self._bar:
            self._calmed = source
        self._bar = max(self._bar, (_MACHINE_RIVAL if is_machine else _RIVAL) * source.evidence)

    def yield_to(self, rival: Source) -> bool:
        # Something faint beats neither a settled chest nor a part of its own body.
        is_beaten = not self._is_plain(rival) and any(
            self._settled or rival.is_near(other, self._grid, BODY_REACH) for other in self._sources
        )
        return rival.evidence >= self._bar and not is_beaten

    def _will_do(self, source: Source, *, is_odd: bool) -> bool:
        if not self._followed:
            return source.evidence >= _OF_SUSPECTS * self._least_evidence
        if source.is_near(self._followed, self._grid):
            return True
        is_on_body = source.is_near(self._followed, self._grid, BODY_REACH)
        return self._is_plain(source) and is_on_body and not (self._settled or is_odd)

    def _is_plain(self, source: Source) -> bool:
        return source.evidence >= _PLAIN * self._least_evidence


def _may_breathe(
    source: Source, seen: Span, settings: Settings, furniture: Flags, *, is_followed: bool
) -> bool:
    """Rather than twitch once, or be the doing of a codec or of something else."""
    plainness = source.evidence / max(settings.least_evidence, 1e-9)
    if plainness < _PLAIN_AT_THE_EDGE and _is_at_the_edge(source, seen.grid):
        return False
    if not is_followed and plainness < _PLAIN_IN_THE_SHADE and _is_shaded(source, seen, furniture):
        return False
    is_trusted = is_followed or plainness >= _PLAIN
    if not is_trusted and is_a_codecs_doing(source, seen):
        return False
    latest = seen.since(seen.times_s[-1] - settings.window_s)
    return goes_to_and_fro(source, latest, settings, uneven=is_trusted)


def _is_shaded(source: Source, seen: Span, furniture: Flags) -> bool:
    """Whether its motion may be the doing of something beside it."""
    beside_furniture = with_neighbours(with_neighbours(furniture))
    return source.share_of(beside_furniture) > 0.5 or is_overshadowed(source, seen)


def _is_at_the_edge(source: Source, grid: tuple[int, int]) -> bool:
    inside, edge = np.zeros(grid, bool), math.ceil(_EDGE_SHARE * min(grid))
    inside[edge:-edge, edge:-edge] = True
    return source.share_of(inside) < 0.5


def _aim(grid: tuple[int, int]) -> Plane:
    """A monitor is aimed at its infant, so the rim of the picture counts for a little less."""
    down, across = (np.linspace(-1, 1, length, dtype=np.float32) ** 2 for length in grid)
    aim: Plane = 1 / (1 + _RIM_DISCOUNT * (down[:, None] + across))
    return aim


def _extent(source: Source, search: Search, least_evidence: float) -> Flags:
    """Its tiles, and the patch of periodic ones around the best."""
    periodic = search.evidence.max(axis=0) >= max(least_evidence, _EXTENT * source.evidence)
    best = source.channels[0] % periodic.size
    periodic.flat[best] = True
    patches = cv2.connectedComponents(periodic.astype(np.uint8))[1]
    return with_neighbours((patches == patches.flat[best]) | source.tiles(periodic.shape))
