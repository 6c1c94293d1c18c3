"""The packages beside ``harness``, imported under names that cannot clash with a user's.

Users have their own ``detectors.py`` and ``reports/``. Giving this module a search path makes
``from harness.siblings import detectors`` load ours as ``harness.siblings.detectors``, whatever is
on ``sys.path`` and whichever is imported first. For that to hold, the three packages import their
own modules relatively.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import detectors
    import reports
    import simulators

__all__ = ["detectors", "reports", "simulators"]
__path__ = [str(Path(__file__).resolve().parent.parent)]
