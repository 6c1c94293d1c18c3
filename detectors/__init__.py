"""Timestamped frames in, estimates out. A detector never sees the truth.

A detector is a generator function in the module of its own name. The harness passes ``band_hz``
and ``window_s`` if the function names them; its other keyword arguments are its parameters.
"""

from .contract import Band, Estimate, Frame, Frames

__all__ = ["Band", "Estimate", "Frame", "Frames"]
