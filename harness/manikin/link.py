"""Commands that arrive exactly once, over a serial line that may lose or damage bytes."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from harness.errors import InputError
from harness.manikin.ports import describe_ports, find_port
from harness.manikin.protocol import BANNER, BAUD, VERSION, Decoder, Refusal, Report, encode

if sys.platform == "win32":
    _PORT_ERRORS = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)  # The second is no OSError; SerialException is one.

_BANNER_WAIT_S = 8.0
"""Opening the port resets an UNO, which then spends 1.4 s in its bootloader. A board that does not
reset announces itself once its last host has been silent for 5 s."""
_REPLY_WAIT_S = 0.2
_ATTEMPTS = 30
_READ_WAIT_S = 0.02
_WRITE_WAIT_S = 2.0


class DeviceError(InputError):
    """The manikin or the camera stopped working."""


class Link:
    def __init__(self, port: serial.Serial) -> None:
        self._port = port
        self._decoder = Decoder()
        self._number = 0

    def wait_for_banner(self) -> None:
        """Only listens: nothing is written to a device until it has said that it is the manikin."""
        for name, *version in self._lines(_BANNER_WAIT_S):
            if name == BANNER and version[:1] == [str(VERSION)]:
                return
            if name == BANNER:
                raise DeviceError(
                    f"The manikin on {self._port.name} speaks protocol {'.'.join(version)}, and "
                    f"this breathbench speaks {VERSION}. Run `manikin flash` to update it."
                )
        raise DeviceError(
            f"No manikin announced itself on {self._port.name}, so nothing was sent to it. If "
            f"that is its board, run `manikin flash --port {self._port.name}` first."
        )

    def ask(self, letter: str, *values: int) -> Report:
        """The firmware answers a repeated number with its last reply, so asking again is safe."""
        self._number += 1
        for _ in range(_ATTEMPTS):
            with self._watching_port():
                self._port.write(encode(self._number, letter, *values))
            for number, *reply in self._lines(_REPLY_WAIT_S):
                if number == str(self._number):
                    return self._understand(reply, letter)
        raise DeviceError(
            f"The manikin on {self._port.name} stopped answering. Check its cable and its supply."
        )

    def _understand(self, reply: list[str], letter: str) -> Report:
        if reply == ["N", str(Refusal.NOT_GREETED.value)]:
            raise DeviceError(
                f"The manikin on {self._port.name} was reset. A servo that draws its power from "
                "the board can do that: give it a supply of its own."
            )
        reason = ",".join(reply)
        with suppress(ValueError, IndexError):
            if reply[0] == "A":
                return Report.of(reply[1:])
            reason = Refusal(int(reply[1])).name.lower().replace("_", " ")
        raise DeviceError(
            f"The manikin on {self._port.name} refused command {letter} ({reason}). "
            "Close other programs that use the port, and run `manikin flash`."
        )

    def _lines(self, wait_s: float) -> Iterator[list[str]]:
        deadline_s = time.monotonic() + wait_s
        while time.monotonic() < deadline_s:
            with self._watching_port():
                data = self._port.read(self._port.in_waiting or 1)
            yield from self._decoder.feed(data)

    @contextmanager
    def _watching_port(self) -> Iterator[None]:
        try:
            yield
        except _PORT_ERRORS:
            raise DeviceError(
                f"The port {self._port.name} closed. Check the manikin's USB cable."
            ) from None


@contextmanager
def connect(name: str | None) -> Iterator[Link]:
    port = open_port(name or find_port())
    try:
        link = Link(port)
        link.wait_for_banner()
        yield link
    finally:
        with suppress(*_PORT_ERRORS):
            port.close()


def open_port(name: str) -> serial.Serial:
    try:
        return serial.Serial(
            name, BAUD, timeout=_READ_WAIT_S, write_timeout=_WRITE_WAIT_S, exclusive=True
        )
    except (*_PORT_ERRORS, ValueError) as error:
        raise InputError(f"Cannot open the port {name}: {_explain(error)}") from None


def _explain(error: BaseException) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return "permission denied. On Linux, add yourself to the dialout group."
    if code in {errno.EAGAIN, errno.EBUSY}:
        return "another program is using it. Close that program."
    fault = "it does not exist" if code == errno.ENOENT else "it is busy, or is no serial port"
    return f"{fault}. Choose another with --port. {describe_ports()}"
