"""Finding, opening and flashing a board. Every port here is a pty that the test made."""

import os
import select
import threading
import tty

import pytest
from hypothesis import given
from hypothesis import strategies as st
from serial.tools.list_ports_common import ListPortInfo

from harness import manikin
from harness.errors import InputError
from harness.manikin.link import connect, open_port
from harness.manikin.protocol import BANNER, Decoder, encode
from tests.manikin.support import plan_of, require, shipped_image

UNO, CLONE = (0x2341, 0x0043), (0x1A86, 0x7523)


class Device:
    """Says ``chatter`` again and again, and notes what it is sent."""

    def __init__(self, chatter=b""):
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self.master, False)
        self.port = os.ttyname(self._slave)
        self.chatter, self.heard = chatter, bytearray()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        while not self._closed.is_set():
            if select.select([self.master], [], [], 0.03)[0]:
                self.hear(os.read(self.master, 4096))
            else:
                os.write(self.master, self.chatter)

    def hear(self, data):
        self.heard += data

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        os.close(self.master)
        os.close(self._slave)


class Bootloader(Device):
    """As much of STK500 as an UNO's bootloader knows."""

    def __init__(self, signature=b"\x1e\x95\x0f"):
        self.memory, self._address, self._signature = bytearray(b"\xff" * 32768), 0, signature
        super().__init__()

    def hear(self, data):
        self.heard += data
        while self.heard and len(self.heard) >= (length := self._length()):
            command, self.heard = bytes(self.heard[:length]), self.heard[length:]
            os.write(self.master, b"\x14" + self._obey(command) + b"\x10")

    def _length(self):
        if self.heard[:1] == b"d":
            return 5 + int.from_bytes(self.heard[1:3])
        return {"A": 3, "B": 22, "E": 7, "U": 4, "V": 6, "t": 5}.get(chr(self.heard[0]), 2)

    def _obey(self, command):
        page = slice(self._address, self._address + int.from_bytes(command[1:3]))
        letter = chr(command[0])
        if letter == "U":
            self._address = 2 * int.from_bytes(command[1:3], "little")
        elif letter == "d":
            self.memory[page] = command[4:-1]
        elif letter == "Q" and self.memory.startswith(shipped_image()):
            self.chatter = encode(BANNER, 1)
        answers = {"A": b"\x04", "V": b"\0", "u": self._signature, "t": self.memory[page]}
        return answers.get(letter, b"")


def listed(port, usb_id, description="A board"):
    info = ListPortInfo(port, skip_link_detection=True)
    (info.vid, info.pid), info.description = usb_id, description
    return info


@pytest.fixture
def short_wait(monkeypatch):
    monkeypatch.setattr("harness.manikin.link._BANNER_WAIT_S", 0.3)


def test_the_one_uno_is_found_and_its_neighbour_is_left_alone(play, board, usb_ports):
    with Device() as printer:
        usb_ports += [listed(printer.port, CLONE), listed(board.port, UNO)]
        assert play(plan_of((60, 2)), port=None).truth.duration_s == 2
    assert not printer.heard


@pytest.mark.parametrize(("ids", "found"), [([CLONE], "no"), ([UNO, UNO], "2")])
def test_no_port_is_opened_on_a_guess(usb_ports, monkeypatch, ids, found):
    monkeypatch.setattr("serial.Serial", lambda *_, **__: pytest.fail("a port was opened"))
    usb_ports += [listed(f"port{n}", usb_id, "Bridge\x1b") for n, usb_id in enumerate(ids)]
    message = rf"Found {found} Arduino UNO .* --port.* port0 \(Bridge\)"
    with pytest.raises(InputError, match=message), connect(None):
        pass


@pytest.mark.usefixtures("short_wait")
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("chatter", [b"", b"$GPGGA,1,2*47\r\n\xff", encode(1, "A", 0, 32, 0)])
def test_nothing_is_written_to_another_device(usb_ports, tmp_path, chatter, named):
    with Device(chatter) as other:
        usb_ports.append(listed(other.port, UNO))
        with pytest.raises(InputError, match="nothing was sent to it"):
            manikin.play(plan_of((60, 2)), tmp_path, port=other.port if named else None)
    assert not other.heard


def test_another_protocol_version_is_refused():
    message = "speaks protocol 2.*manikin flash"
    with Device(encode(BANNER, 2)) as newer, pytest.raises(InputError, match=message):  # noqa: SIM117
        with connect(newer.port):
            pass
    assert not newer.heard


def test_a_port_that_cannot_be_opened_says_why(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        open_port(str(tmp_path / "ttyACM0"))
    with Device() as device, open_port(device.port), pytest.raises(InputError, match="another pro"):
        open_port(device.port)


def test_flash_writes_the_shipped_firmware_through_avrdude(cli):
    require("avrdude", "avrdude")
    with Bootloader() as uno:
        assert "the manikin answers" in cli("manikin", "flash", "--port", uno.port).stdout
    assert uno.memory.rstrip(b"\xff") == shipped_image().rstrip(b"\xff")


def test_flash_leaves_another_processor_alone():
    require("avrdude", "avrdude")
    with Bootloader(b"\x1e\x98\x01") as mega, pytest.raises(InputError, match="could not flash"):
        manikin.flash(mega.port)
    assert set(mega.memory) == {0xFF}


def test_flash_never_guesses_and_never_writes_to_a_file(usb_ports, tmp_path):
    require("avrdude", "avrdude")
    usb_ports.append(listed("port0", UNO))
    with pytest.raises(InputError, match=r"never guessed.*port0"):
        manikin.flash(None)
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="no serial port"):
        manikin.flash(str(notes))
    assert notes.read_text() == "mine"


def test_flash_names_the_missing_program(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install avrdude"):
        manikin.flash(str(tmp_path / "port"))


@given(st.lists(st.integers(0, 2**32 - 1), min_size=1), st.binary(), st.integers(1, 40))
def test_a_line_is_read_after_any_noise_and_in_any_pieces(numbers, noise, piece):
    stream, decoder = noise + encode(*numbers[:15]), Decoder()
    pieces = (stream[start : start + piece] for start in range(0, len(stream), piece))
    assert [line for data in pieces for line in decoder.feed(data)] == [
        list(map(str, numbers[:15]))
    ]


def test_no_line_with_a_changed_byte_is_read():
    line = encode(17, "A", 1234, 31, 0, 1, 1230, 690000)
    for place in range(len(line)):
        for byte in set(range(256)) - {line[place]}:
            assert not Decoder().feed(line[:place] + bytes([byte]) + line[place + 1 :])
