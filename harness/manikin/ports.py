"""Choosing a serial port from what the system says about each. Nothing is opened here."""

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from harness.errors import InputError

# Clones use USB bridges that 3D printers and instruments have too, and merely opening a port can
# reset what is behind it. So only Arduino's own UNO identities are ever chosen unasked.
_UNO_USB_IDS = {(0x2341, 0x0001), (0x2341, 0x0043), (0x2341, 0x0243), (0x2A03, 0x0043)}


def find_port() -> str:
    unos = [port for port in list_ports.comports() if (port.vid, port.pid) in _UNO_USB_IDS]
    if len(unos) != 1:
        raise InputError(
            f"Found {len(unos) or 'no'} Arduino UNO boards by their USB identity. "
            f"Name the manikin's port with --port. {describe_ports()}"
        )
    return unos[0].device


def describe_ports() -> str:
    ports = [_describe(port) for port in sorted(list_ports.comports()) if port.vid is not None]
    if not ports:
        return "No USB serial port is present: check the cable."
    return f"USB serial ports: {', '.join(ports)}."


def _describe(port: ListPortInfo) -> str:
    description = "".join(filter(str.isprintable, port.description))
    return f"{port.device} ({description})"
