"""The regression gate: a run against a baseline."""

from harness.gate.baseline import Baseline, baseline_of, read_baseline, write_baseline
from harness.gate.comparison import Comparison, compare
from harness.gate.output import print_changes, print_comparison, write_comparison

__all__ = [
    "Baseline",
    "Comparison",
    "baseline_of",
    "compare",
    "print_changes",
    "print_comparison",
    "read_baseline",
    "write_baseline",
    "write_comparison",
]
