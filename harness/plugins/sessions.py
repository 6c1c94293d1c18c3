"""One detector on one video. Frames are pushed in, so that one rendering serves many detectors."""

import pickle
import queue
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from harness.plugins.drive import Answer, Task, drive, failure
from harness.plugins.loading import Address
from harness.plugins.process import Timeouts, Watched
from harness.plugins.sources import users_line
from harness.siblings import detectors

Block = Sequence[detectors.Frame]

# Our own folder is on the path only while the package is found, so that the rest of it cannot hide
# a user's modules.
_START_CHILD = (
    "import sys; sys.path.insert(0, sys.argv.pop(1)); import harness; del sys.path[0]; "
    "from harness.plugins.child import main; main()"
)
_HARNESS_PARENT = str(Path(__file__).resolve().parents[2])


class Session(Protocol):
    @property
    def ended(self) -> bool:
        """Whether more frames would be wasted on it."""

    def feed(self, block: Block) -> None: ...

    def finish(self) -> Answer: ...

    def close(self) -> None:
        """Release everything, finished or not."""


class ThreadSession:
    """A built-in detector. Its thread runs only while the caller waits, like a coroutine."""

    def __init__(self, detector: detectors.Detector, task: Task) -> None:
        self._blocks: queue.SimpleQueue[Block] = queue.SimpleQueue()
        self._turn = threading.Semaphore(0)
        self._answer: Answer | None = None
        self._thread = threading.Thread(target=self._run, args=(detector, task), daemon=True)
        self._thread.start()
        self._turn.acquire()

    @property
    def ended(self) -> bool:
        return self._answer is not None

    def feed(self, block: Block) -> None:
        if self._answer is None:
            self._blocks.put(block)
            self._turn.acquire()

    def finish(self) -> Answer:
        self.close()
        return self._answer or Answer(error="It stopped without an answer.")

    def close(self) -> None:
        self._blocks.put(())
        self._thread.join()

    def _run(self, detector: detectors.Detector, task: Task) -> None:
        began_s = time.thread_time()
        try:
            answer = drive(detector, self._frames(), task)
        except Exception as error:
            answer = failure(error)
        answer.cpu_s = time.thread_time() - began_s
        self._answer = answer
        self._turn.release()

    def _frames(self) -> Iterator[detectors.Frame]:
        while True:
            self._turn.release()
            if not (block := self._blocks.get()):
                return
            yield from block


class ChildSession:
    """A user's Python detector, in a process of its own that is handed only frames and its task."""

    def __init__(
        self, address: Address, task: Task | None, timeouts: Timeouts, folder: Path | None = None
    ) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="breathbench-"))
        self._reply = self._scratch / "reply"
        arguments = [sys.executable, "-P", "-u", "-c", _START_CHILD, _HARNESS_PARENT]
        self._child = Watched([*arguments, str(self._reply)], timeouts, folder)
        self._listening = True
        self._send((address, task))

    @property
    def ended(self) -> bool:
        return not self._listening

    def feed(self, block: Block) -> None:
        self._send(block)

    def reply(self) -> Any:
        """What the child replied, or an ``Answer`` that says why it did not."""
        self._send(None)
        self._child.wait()
        if self._child.process.returncode or not self._reply.exists():
            return Answer(error=self._child.cause_of_death(), traceback=self._child.printed())
        return pickle.loads(self._reply.read_bytes())

    def finish(self) -> Answer:
        answer: Answer = self.reply()
        answer.printed = self._child.printed()
        # After the error's name, since its message may be long enough to be cut short.
        name, colon, message = answer.error.partition(":")
        answer.error = name + users_line(answer.traceback) + colon + message
        return answer

    def close(self) -> None:
        self._child.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _send(self, message: object) -> None:
        pipe = self._child.process.stdin
        if not self._listening or pipe is None:
            return
        with self._child.waiting(may_stall=False):
            try:
                pickle.dump(message, pipe, protocol=5)
                pipe.flush()
            except OSError:
                self._listening = False
