"""The errors. That for bad input is defined in ``simulators``, which cannot import the harness."""

from harness.siblings import simulators

InputError = simulators.InputError


class RunError(RuntimeError):
    """Good input, but the work was cut short: a lost worker or scheduler, or a full disk."""
