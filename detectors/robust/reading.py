"""What the chest did in the recent past, tick by tick."""

from dataclasses import dataclass, replace

from .chest import Chest
from .history import Flags, Span
from .trace import LEAST_IN_VIEW, Trace, ticks_of

_STRONG_EVIDENCE, _FAINT_WAIT_S = 4.0, 5.0
"""Strong breathing is found at once in a new lie. Fainter breathing may take so much longer."""
_SOME_STILLNESS = 0.15
"""Of the recent past. Breathing that has faded leaves at least so much."""


@dataclass(frozen=True)
class Reading:
    chest: Chest
    trace: Trace
    still: Flags
    striving: Flags
    has_faded: bool = False
    is_displaced: bool = False

    @classmethod
    def of(cls, chest: Chest, span: Span, end_s: float) -> "Reading":
        trace = Trace.of(chest.source, span, end_s)
        still = chest.still(trace)
        striving = chest.efforts.striving(span, chest.usual, still, end_s)
        may_hide_pause = still.mean() > _SOME_STILLNESS and not trace.has_few_jumps
        return cls(chest, trace, still, striving, may_hide_pause and chest.has_faded(trace))

    @property
    def paused(self) -> Flags:
        return self.still | self.striving

    @property
    def unseen(self) -> Flags:
        return ~self.still & (self.trace.in_view < LEAST_IN_VIEW)

    def has_rested(self, length_s: float) -> bool:
        return bool(self.last(length_s).still.all())

    def last(self, length_s: float) -> "Reading":
        ticks = slice(-ticks_of(length_s), None)
        still, striving = self.still[ticks], self.striving[ticks]
        return replace(self, trace=self.trace.last(length_s), still=still, striving=striving)

    def displaced(self, lost_s: float, lies_since_s: float | None, *, is_gone: bool) -> "Reading":
        """As it stands when the chest has left its tiles, and no breathing has been found.

        Their stillness then says nothing. But an infant that ``lies`` in view is taken for still.
        """
        times_s, chest = self.trace.times_s, self.chest
        lost = times_s > lost_s
        still, blind = self.still & ~lost, lost & (self.still | is_gone)
        if lies_since_s is not None and chest.is_sure and chest.leapiness < 1:
            wait_s = 0 if chest.evidence > _STRONG_EVIDENCE else _FAINT_WAIT_S
            still |= times_s > lies_since_s + wait_s
        trace = replace(self.trace, in_view=self.trace.in_view * ~blind)
        return Reading(chest, trace, still, self.striving & ~lost, is_displaced=True)
