"""The process in which a user's Python detector runs, apart from the truth and other detectors.

Standard input brings an address and a task, then blocks of frames until ``None``. The reply goes
to the file named by the one argument. With no task, the reply describes the function.
"""

import faulthandler
import inspect
import os
import pickle
import signal
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from harness.plugins.drive import OFFERED, ContractError, drive, failure
from harness.plugins.loading import load
from harness.siblings import detectors

_NOT_SETTABLE = ("fps", "draw_waveform")


@dataclass(frozen=True)
class Signature:
    """A detector's parameters: the defaults that JSON can hold, and every name it accepts."""

    defaults: dict[str, Any]
    names: tuple[str, ...]
    required: tuple[str, ...] = ()
    takes_any: bool = False


def signature_of(detector: detectors.Detector) -> Signature:
    if inspect.isclass(detector) and not hasattr(detector, "__iter__"):
        name = detector.__name__
        raise ContractError(f"It is a class. Give an instance that can be called: mine = {name}().")
    arguments = list(inspect.signature(detector).parameters.values())
    if not arguments:
        raise ContractError("It takes no argument. Its first argument must be the frames.")
    rest = arguments[1:]
    named = [one for one in rest if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    own = [one for one in named if one.name not in OFFERED]
    return Signature(
        {
            one.name: one.default
            for one in own
            if one.default is None or type(one.default) in (bool, int, float, str)
        },
        tuple(one.name for one in named if one.name not in _NOT_SETTABLE),
        tuple(one.name for one in own if one.default is one.empty),
        any(one.kind is one.VAR_KEYWORD for one in rest),
    )


def _frames(source: BinaryIO) -> Iterator[detectors.Frame]:
    while block := pickle.load(source):
        for time_s, image in block:
            yield time_s, image.copy()


def _serve(source: BinaryIO) -> object:
    address, task = pickle.load(source)
    try:
        detector = load(address)
        if task is None:
            return signature_of(detector)
        began_s = time.process_time()
        answer = drive(detector, _frames(source), task)
    except (Exception, SystemExit) as error:
        return failure(error)
    answer.cpu_s = time.process_time() - began_s
    return answer


def main() -> None:
    reply = Path(sys.argv.pop())
    # So that a crash, or being stopped for hanging, leaves a traceback.
    faulthandler.enable()
    if hasattr(faulthandler, "register"):
        faulthandler.register(signal.SIGTERM, chain=True)
    # A detector that reads standard input must not eat its own frames.
    source = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    reply.write_bytes(pickle.dumps(_serve(source)))
    sys.stdout.flush()
    sys.stderr.flush()
    # Threads that the detector left running must not hold up the case.
    os._exit(0)
