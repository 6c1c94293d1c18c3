"""Putting the firmware on the board, through avrdude."""

import shutil
import subprocess
from pathlib import Path

from harness.errors import InputError
from harness.manikin.link import connect, open_port
from harness.manikin.ports import describe_ports
from harness.manikin.protocol import BAUD

FIRMWARE = Path(__file__).with_name("firmware.hex")
_LONGEST_S = 120


def flash(port: str | None) -> None:
    """Writes and verifies the firmware, and waits for it to announce itself."""
    avrdude = shutil.which("avrdude")
    if avrdude is None:
        raise InputError(
            "Flashing needs avrdude, which is not on the PATH. Install it with "
            "`apt install avrdude`, `brew install avrdude` or `winget install avrdude`."
        )
    if not port:
        raise InputError(
            "Flashing erases the program on a board, so the board is never guessed. "
            f"Name it with --port. {describe_ports()}"
        )
    open_port(port).close()  # avrdude would write to a file, or to a port that is in use.
    _run(avrdude, port)
    with connect(port):
        pass


def _run(avrdude: str, port: str) -> None:
    # avrdude splits -U at colons, so it runs beside the file and is given the bare name.
    target = str(Path(port).absolute()) if Path(port).parent != Path() else port
    board = ["-p", "atmega328p", "-c", "arduino", "-P", target, "-b", str(BAUD)]
    try:
        done = subprocess.run(
            [avrdude, *board, "-q", "-D", "-U", f"flash:w:{FIRMWARE.name}:i"],
            cwd=FIRMWARE.parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_LONGEST_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        said = f"It gave no result in {_LONGEST_S} s."
    else:
        if done.returncode == 0:
            return
        said = "\n".join(dict.fromkeys(done.stderr.strip().splitlines()))
    raise InputError(
        f"avrdude could not flash {port}. Check that it is an Arduino UNO with an ATmega328P, "
        f"and that nothing is wired to D0 or D1.\n{said}"
    )
