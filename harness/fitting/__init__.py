"""Fitting the Markov model of Alinovi et al., section 2, to recordings of breathing."""

from harness.fitting.analysis import truth_from_recording
from harness.fitting.pipeline import fit
from harness.fitting.result import Fit

__all__ = ["Fit", "fit", "truth_from_recording"]
