"""Time and memory of a fresh process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

_REPOSITORY = Path(__file__).resolve().parents[2]
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float
    printed: str


def run_python(*arguments: object) -> Cost:
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as complaints:
        began_s = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=_REPOSITORY,
            stdout=printed,
            stderr=complaints,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began_s
        process.returncode = os.waitstatus_to_exitcode(status)
        printed.seek(0)
        complaints.seek(0)
        if process.returncode:
            raise RuntimeError(f"{arguments} failed:\n{complaints.read()}")
        cpu_s, peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _MAXRSS_BYTES / 1e6
        return Cost(wall_s, cpu_s, peak_mb, printed.read())


@dataclass(frozen=True)
class StageCost:
    cpu_s: float
    frames: int
    peak_mb: float

    @property
    def ms_a_frame(self) -> float:
        return 1000 * self.cpu_s / self.frames


def run_stage(name: str) -> StageCost:
    cost = run_python("-m", "benchmarks.speed.stages", name)
    return StageCost(**json.loads(cost.printed), peak_mb=cost.peak_mb)
