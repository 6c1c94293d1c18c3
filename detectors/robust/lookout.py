"""Takes in each step, and notes what in it is no breath: a frozen feed, a limb, a carer's hand."""

import math

import numpy as np

from .feed import Feed
from .history import Flags, Floats, History
from .motion import Step
from .movement import Movement
from .settings import Settings
from .source import Source, with_neighbours
from .view import Layout, View

_LOOK_EVERY_S = 0.25
_NOISE_FADES = 0.98
"""At each step. A keyframe's noise stays in the picture until the next."""
_WATCHED_REACH = 0.2
"""Movement counts this near to the chest, as a share of the picture's longer side."""


class Lookout:
    def __init__(self, settings: Settings, first: Step) -> None:
        self.history = History(math.ceil(settings.history_s / settings.step_s) + 1)
        self.view = self.reference = View.of(first.picture, first.noise)
        """The picture now, and when the chest was last seen to breathe."""
        self.layout = Layout(self.view)
        self._feed, self._movement = Feed(), Movement(first)
        self._looked_s, self._noise, self._swing_px = first.time_s, 0.0, 0.0
        self._sudden_s = -math.inf
        self._nowhere = np.zeros(first.unexplained.shape, bool)
        self._watched = self._breathing = self._nowhere
        self.replaced = self._nowhere
        """A map of the tiles that no longer show what they did in the reference."""
        self._stirred_s = np.full(self._nowhere.shape, -np.inf)

    def add(self, step: Step) -> None:
        if (frozen_s := self._feed.frozen_since_s(step)) is not None:
            self.history.drop_after(frozen_s)
            return
        is_following = self._swing_px > 0
        self._noise = max(step.noise, _NOISE_FADES * self._noise)
        if step.time_s >= self._looked_s + _LOOK_EVERY_S:
            self._looked_s = step.time_s
            self.view = self.layout.steadied(View.of(step.picture, self._noise))
            self.layout.look(self.view, step.time_s + _LOOK_EVERY_S)
            self.replaced = self.view.replaced(self.reference) if is_following else self._nowhere
        fast = self._movement.fast_tiles(step, self._swing_px, self._breathing)
        upset, moving = self.replaced, False
        if is_following and fast.any():
            shaken = with_neighbours(fast)
            upset, moving = upset | shaken, self._movement.is_body(fast & self._watched)
            if moving:
                self._stirred_s[shaken] = step.time_s
        elif not is_following and self._movement.is_sudden:
            # No breath is known to measure it by, and it must not be taken for one.
            upset, self._sudden_s = with_neighbours(fast), step.time_s
        self.history.add(step, with_neighbours(self._movement.jerked), upset, moving)

    @property
    def disturbed_s(self) -> Floats:
        """A map of when each tile last changed, or took part in a movement of the body."""
        latest_s: Floats = np.maximum(self.layout.changed_s, self._stirred_s)
        return latest_s

    def follow(self, chest: Source, swing_px: float, periodic: Flags) -> None:
        """From now on, judge movement by this chest. The ``periodic`` tiles breathe with it."""
        self._swing_px, self._watched = swing_px, chest.near(periodic.shape, _WATCHED_REACH)
        self._breathing = with_neighbours(periodic | chest.tiles(periodic.shape))

    def excuse_suddenness(self) -> None:
        """Deep breaths that resume or speed up are sudden too."""
        self._sudden_s = -math.inf

    def follow_nothing(self) -> None:
        self._swing_px = 0.0
        self.settle(-math.inf)

    def settle(self, since_s: float = math.inf) -> None:
        """Take the picture for the usual one, and what it has shown since then for readable.

        A sudden movement stays unread.
        """
        self.reference, self.replaced = self.view, self._nowhere
        self.history.settle_after(max(since_s, self._sudden_s))
