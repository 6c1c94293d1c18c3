"""Timestamped frames in, estimates out. A detector never sees the truth.

A detector is a generator function in the module of its own name, where ``built_in`` finds it. The
harness passes ``band_hz`` and ``window_s`` if the function names them; its other keyword arguments
are its parameters.
"""

import importlib
import inspect
import pkgutil

from .contract import Band, Detector, Estimate, Frame, Frames
from .standard import standard_estimator

__all__ = ["Band", "Detector", "Estimate", "Frame", "Frames", "built_in", "standard_estimator"]


def built_in() -> dict[str, Detector]:
    found = {}
    for module in pkgutil.iter_modules(__path__):
        detector = getattr(importlib.import_module(f".{module.name}", __name__), module.name, None)
        if callable(detector) and "frames" in inspect.signature(detector).parameters:
            found[module.name.replace("_", "-")] = detector
    return found
