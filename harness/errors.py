"""The one error for bad input. It is defined in ``simulators``, which cannot import the harness."""

from harness.siblings import simulators

InputError = simulators.InputError
