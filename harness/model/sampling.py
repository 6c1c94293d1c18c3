"""Drawing a scenario from a model."""

from collections.abc import Iterator

from harness.model.chain import Model
from harness.siblings import simulators


def sample(
    model: Model, duration_s: float, seed: int, *, movement: bool = False
) -> simulators.Scenario:
    """A path of the chain, started from its stationary distribution.

    A longer path of the same seed begins with the shorter one. The movement state is dropped unless
    asked for, as in the paper.
    """
    chain = model if movement else model.without_movement()
    return simulators.Scenario.of(_path(chain, duration_s, seed), duration_s)


def _path(model: Model, duration_s: float, seed: int) -> Iterator[simulators.Segment]:
    random = simulators.random_stream(seed, "scenario")
    jumps, mean_sojourn_s = model.embedded_chain, model.mean_sojourn_s
    state = random.choice(len(jumps), p=model.stationary)
    now_s = 0.0
    while now_s < duration_s:
        end_s = min(now_s + float(mean_sojourn_s[state] * random.exponential()), duration_s)
        rate_hz = model.rates_hz[state]
        if end_s > now_s:
            yield simulators.Segment(now_s, end_s, _state_of(rate_hz), rate_hz)
        state, now_s = random.choice(len(jumps), p=jumps[state]), end_s


def _state_of(rate_hz: float | None) -> simulators.State:
    if rate_hz is None:
        return "movement"
    return "breathing" if rate_hz else "pause"
