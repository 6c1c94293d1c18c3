"""A child process that is stopped when it keeps the harness waiting too long."""

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from harness.durations import format_duration

_KEPT_OUTPUT_BYTES = 20_000
_GRACE_S = 1.0
_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"),
)
"""Each core already has a case of its own."""


@dataclass(frozen=True)
class Timeouts:
    case_s: float
    """The longest a detector may take over one case."""
    stall_s: float
    """The longest a Python detector may go without taking the next frames."""


class Watched:
    """Runs ``arguments`` without a shell. What it prints is kept, and not mixed into results."""

    def __init__(
        self, arguments: Sequence[str], timeouts: Timeouts, folder: Path | None = None
    ) -> None:
        self._timeouts = timeouts
        self._waited_s = 0.0
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 (closed by close)
        self.overdue = ""
        try:
            self.process = subprocess.Popen(
                arguments,
                stdin=subprocess.PIPE,
                stdout=self._output,
                stderr=subprocess.STDOUT,
                cwd=folder,
                env={**dict.fromkeys(_THREAD_VARIABLES, "1"), **os.environ},
            )
        except OSError:
            self._output.close()
            raise

    @contextlib.contextmanager
    def waiting(self, *, may_stall: bool) -> Iterator[None]:
        """Count the time inside against the time-outs, and stop the process when one runs out."""
        case_s, stall_s = self._timeouts.case_s, self._timeouts.stall_s
        limit_s, cause = case_s - self._waited_s, _overdue("was not done", case_s, "--timeout")
        if not may_stall and stall_s < limit_s:
            limit_s, cause = stall_s, _overdue("took no frame", stall_s, "--stall-timeout")
        timer = threading.Timer(min(limit_s, threading.TIMEOUT_MAX), self._expire, [cause])
        timer.daemon = True
        began_s = time.monotonic()
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            self._waited_s += time.monotonic() - began_s

    def wait(self) -> None:
        self._close_input()
        with self.waiting(may_stall=True):
            self.process.wait()

    def cause_of_death(self) -> str:
        status = self.process.returncode
        if self.overdue or status >= 0:
            return self.overdue or f"It exited with status {status}."
        return f"It was killed by signal {-status} ({signal.strsignal(-status)})."

    def printed(self) -> str:
        size = os.fstat(self._output.fileno()).st_size
        self._output.seek(max(0, size - _KEPT_OUTPUT_BYTES))
        return self._output.read().decode(errors="replace")

    def close(self) -> None:
        self._stop()
        self._close_input()
        self.process.wait()
        self._output.close()

    def _close_input(self) -> None:
        with contextlib.suppress(OSError):
            if self.process.stdin:
                self.process.stdin.close()

    def _expire(self, cause: str) -> None:
        self.overdue = cause
        self._stop()

    def _stop(self) -> None:
        if self.process.poll() is not None:
            return
        descendants = []
        with contextlib.suppress(psutil.Error):
            descendants = psutil.Process(self.process.pid).children(recursive=True)
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE_S)
        self.process.kill()
        for descendant in descendants:
            with contextlib.suppress(psutil.Error):
                descendant.kill()


def _overdue(what: str, limit_s: float, flag: str) -> str:
    return f"Timed out: it {what} within {format_duration(limit_s)}. If it is slow, raise {flag}."
