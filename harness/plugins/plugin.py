"""A detector that has been found and checked, ready to be sent to a worker and started."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from harness.digests import current_digest
from harness.errors import InputError, RunError
from harness.plugins.child import Signature
from harness.plugins.command import CommandSession
from harness.plugins.drive import Task
from harness.plugins.loading import Address
from harness.plugins.process import Timeouts
from harness.plugins.sessions import ChildSession, Session, ThreadSession
from harness.siblings import detectors

CONTROLS = ("oracle", "constant", "always-alarm")
_MAX_SENT_BYTES = 500_000_000


@dataclass(frozen=True)
class Plugin:
    """Exactly one of ``built_in``, ``address`` and ``command`` says what runs."""

    name: str
    signature: Signature
    digest: str
    algo: str = ""
    """What ``--algo`` would say for it; empty for a control that nobody asked for."""
    built_in: str = ""
    address: Address | None = None
    command: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    code: Mapping[Path, str] = field(default_factory=dict)
    """The digest of each file that is loaded anew for every case."""
    folder: Path | None = None
    """Where it runs."""
    contents: Mapping[Path, bytes] = field(default_factory=dict, repr=False)

    @property
    def control(self) -> bool:
        return self.built_in in CONTROLS

    def check_unchanged(self) -> None:
        """Each case loads the detector afresh, so an edit would mix two versions in one score."""
        for path, digest in self.code.items():
            if not path.is_file() or current_digest(path) != digest:
                raise RunError(
                    f"{path} changed while {self.name} was being scored, and one run cannot mix "
                    "two versions. Start again, or put it back as it was and resume."
                )

    def wants_colour(self, parameters: Mapping[str, Any]) -> bool:
        chosen = {**self.signature.defaults, **parameters}
        return bool(chosen.get("colour") or chosen.get("color"))

    def start(self, task: Task, timeouts: Timeouts) -> Session:
        if self.address:
            return ChildSession(self.address, task, timeouts, self.folder)
        if self.command:
            task = replace(task, parameters={**self.signature.defaults, **task.parameters})
            return CommandSession(self.command, task, timeouts, self.folder)
        return ThreadSession(detectors.built_in()[self.built_in], task)

    def check_sendable(self) -> None:
        size = sum(path.stat().st_size for path in self.files)
        if size > _MAX_SENT_BYTES:
            raise InputError(
                f"The files of {self.name} come to {size / 1e6:.0f} MB; at most "
                f"{_MAX_SENT_BYTES / 1e6:.0f} MB are sent to workers. Install it on them instead."
            )

    def packed(self) -> "Plugin":
        """With its files inside, for a worker that cannot see this machine's disk."""
        return replace(self, contents={path: path.read_bytes() for path in self.files})

    def unpacked(self, scratch: Path) -> "Plugin":
        """Lay its files out under ``scratch`` as they lay at home, and point to them there."""
        if not self.contents or self.folder is None:
            return replace(self, folder=None)

        def moved(path: Path | str) -> Path:
            return scratch.joinpath(*Path(path).parts[1:])

        def argument(text: str) -> str:
            return str(moved(text)) if Path(text) in self.contents else text

        for path, content in self.contents.items():
            moved(path).parent.mkdir(parents=True, exist_ok=True)
            moved(path).write_bytes(content)
            moved(path).chmod(0o700)
        moved(self.folder).mkdir(parents=True, exist_ok=True)
        address = self.address and replace(
            self.address,
            file=argument(self.address.file),
            search_path=tuple(os.fspath(moved(folder)) for folder in self.address.search_path),
        )
        command = tuple(argument(text) for text in self.command)
        return replace(self, address=address, command=command, folder=moved(self.folder))
