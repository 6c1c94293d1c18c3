"""The shipped firmware on an emulated ATmega328P, behind a pty.

Device time passes when a test says so, and while a command is being answered. So an hour takes
seconds, and a busy machine changes nothing.
"""

import os
import select
import threading
import tty
from contextlib import suppress

import numpy as np
from yasimavr.device_library import load_device
from yasimavr.lib import arch_avr, core

from tests.manikin.support import shipped_image

CYCLES_PER_S = 16_000_000
_COMPARE_OUTPUT = int(arch_avr.ArchAVR_Timer.SignalId.CompOutput)
_BYTE_SENT = int(core.UART.SignalId.TX_Data)
_PIN_CHANGED = int(core.Wire.SignalId.StateChange)
_NO_TYPE = core.vardata_t.Type.Invalid


class Board:
    def __init__(self):
        self.rises, self.falls, self.led_changes = [], [], [(0, False)]
        self.damage = lambda data: data
        """Applied to all that crosses the line, either way."""
        self.free_running = False
        self.heard_host = False
        self._sent = bytearray()
        self._lock = threading.RLock()
        self._start_processor()
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _start_processor(self):
        self._device = load_device("atmega328p")
        self._loop = core.SimLoop(self._device)
        self._loop.set_fast_mode(True)
        firmware, block = core.Firmware(), core.Firmware.block_view_t()
        self._image = shipped_image()
        block.base, block.bytes = 0, self._image
        firmware.add_block(core.Firmware.Area.Flash, block)
        firmware.frequency, firmware.vcc = CYCLES_PER_S, 5.0
        self._device.load_firmware(firmware)
        self.probe = core.DeviceDebugProbe(self._device)
        self._hooks = [core.CallableSignalHook(f) for f in (self._timer, self._uart, self._led)]
        # The emulator's Timer1 never reaches its pin, so the servo is read at the timer's output.
        for hook, unit in zip(
            self._hooks, (core.IOCTL_TIMER("_", "1"), core.IOCTL_UART("0")), strict=False
        ):
            self._device.ctlreq(unit, core.CTLREQ_GET_SIGNAL)[1].data.as_ptr(core.Signal).connect(
                hook
            )
        self._led_pin = self._device.find_pin("PB5")
        self._led_pin.signal().connect(self._hooks[2])

    # An exception in a hook can crash Python, so these do no more than take notes.
    def _timer(self, signal, _tag):
        if signal.sigid == _COMPARE_OUTPUT and signal.index == 0:
            # A reset sends a value of no type, which cannot be read.
            if signal.data.type() != _NO_TYPE and signal.data.as_uint():
                self.rises.append(self._loop.cycle())
            elif len(self.falls) < len(self.rises):
                self.falls.append(self._loop.cycle())

    def _uart(self, signal, _tag):
        if signal.sigid == _BYTE_SENT:
            self._sent.append(signal.data.as_uint())

    def _led(self, signal, _tag):
        if signal.sigid == _PIN_CHANGED:
            self.led_changes.append((self._loop.cycle(), self._led_pin.digital_state()))

    @property
    def time_s(self):
        return self._loop.cycle() / CYCLES_PER_S

    @property
    def pulses_us(self):
        """As measured. Until a reset, the index is the firmware's frame number."""
        with self._lock:
            edges = np.array([self.rises[: len(self.falls)], self.falls])
        # Hooks run between instructions, a few cycles late. The timer ticks every 8, or 0.5 us.
        rises, falls = (edges - self.rises[0]) // 8
        return (falls - rises) / 2

    def advance(self, duration_s):
        with self._lock:
            self._loop.run(max(1, round(duration_s * CYCLES_PER_S)))  # run(0) would never return
            sent, self._sent = bytes(self._sent), bytearray()
            if sent and not self._unplugged.is_set():
                with suppress(BlockingIOError):
                    os.write(self._master, self.damage(sent))
            return sent

    def reset(self):
        with self._lock:
            self.probe.reset_device()

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _serve(self):
        while not self._unplugged.is_set():
            if select.select([self._master], [], [], 0.01)[0]:
                self.heard_host = True
                self._answer(self.damage(os.read(self._master, 4096)))
            elif self.free_running or not self.heard_host:
                self.advance(0.05)

    def _answer(self, data):
        with self._lock:
            request = core.ctlreq_data_t()
            request.data = core.vardata_t(data)
            self._device.ctlreq(core.IOCTL_UART("0"), core.CTLREQ_USART_BYTES, request)
            self.advance(len(data) * 1e-4 + 0.004)
            while self.advance(0.002):
                pass
