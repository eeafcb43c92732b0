"""Driving a core's sample ports from cocotb, a clock at a time."""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cocotb.clock import Clock
from cocotb.handle import Immediate
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge

from linhw.emit.core import Core
from linhw.emit.words import FILLER

_CLOCKS_A_HEARTBEAT = 64


class Misbehaviour(AssertionError):
    """The core did what the model does not."""


@dataclass
class Trace:
    """What passed the ports: the clock of each input, and of each output with its word."""

    accepted: list[int] = field(default_factory=list)
    delivered: list[int] = field(default_factory=list)
    words: list[int] = field(default_factory=list)


class Driver:
    """Reads outputs and sets inputs on the falling edge, when no register is changing."""

    def __init__(self, dut: Any, core: Core, heartbeat: Path | None):
        self._dut, self._core, self._heartbeat = dut, core, heartbeat
        self._beaten, self.edge = 0.0, FallingEdge(dut.clk)
        self._last_edge_time: float | None = None
        self._is_axis = core.interface == "axis"
        self.beats_out = 0
        """Valid outputs so far, over all streams."""
        self._held = 0
        """What a plain core's output must stay at until the next valid one."""
        if self._is_axis:
            self._in_valid, self._in_data = dut.s_axis_tvalid, dut.s_axis_tdata
            self._out_valid, self._out_data = dut.m_axis_tvalid, dut.m_axis_tdata
            dut.s_axis_tlast.value, dut.m_axis_tready.value = 0, 1
        else:
            self._in_valid, self._in_data = dut.in_valid, dut.in_data
            self._out_valid, self._out_data = dut.out_valid, dut.out_data
        dut.rst.value, self._in_valid.value, self._in_data.value = 1, 0, 0
        self.clock = Clock(dut.clk, 10, "ns", impl="gpi")
        self.clock.start()

    async def reset(self, watch: bool = True) -> None:
        """One clock of reset, during which a valid input must be ignored.

        With `watch`, nothing may come out for the whole latency. Without, a stream can start on
        the first clock that the core allows.
        """
        await self._align()
        self._dut.rst.set(Immediate(1))
        self._in_valid.set(Immediate(1))
        await self._next_clock()
        self._dut.rst.set(Immediate(0))
        self._in_valid.set(Immediate(0))
        self._held = 0
        # AXI4-Stream is not ready until the second clock.
        for _ in range(self._core.latency + 1 if watch else int(self._is_axis)):
            if read(self._out_valid, "after reset"):
                raise Misbehaviour(f"{self._out_valid._name} is high after reset")
            self._take_output(Trace())
            await self._next_clock()

    async def stream(
        self,
        words: Sequence[int],
        gaps: Iterator[bool] | None = None,
        stalls: Iterator[bool] | None = None,
        drain: bool = True,
    ) -> Trace:
        """Send `words`, pausing on `gaps`. `stalls` are clocks of back-pressure, if there is any.

        It ends when the core has been silent for longer than its latency allows or, without
        `drain`, as soon as the last word is in.
        """
        await self._align()
        trace, mask = Trace(), (1 << len(self._in_data)) - 1
        patience, silent_clocks = 2 * self._core.latency + 16, 0
        offered = waiting = False
        for clock in itertools.count():
            sent = len(trace.accepted)
            is_silent, is_sent = silent_clocks > patience, sent == len(words)
            if is_silent or len(trace.words) > sent or (is_sent and not drain):
                break
            offer = waiting or not (is_sent or (gaps and next(gaps)))
            if offer != offered:
                self._in_valid.set(Immediate(offer))
                offered = offer
            # Whatever is on the data port during a gap must do no harm.
            self._in_data.set(Immediate(words[sent] if offer else (clock * FILLER) & mask))
            waiting = offer and self._is_axis and not self._is_ready(trace, stalls is not None)
            if offer and not waiting:
                trace.accepted.append(clock)
            stalled = stalls is not None and next(stalls)
            if stalls:
                self._dut.m_axis_tready.set(Immediate(not stalled))
            if not stalled and self._take_output(trace):
                trace.delivered.append(clock)
            if clock in trace.accepted[-1:] + trace.delivered[-1:]:
                silent_clocks = 0
            elif not stalled:
                silent_clocks += 1
            if clock % _CLOCKS_A_HEARTBEAT == 0:
                self.beat()
            await self.edge
        self._last_edge_time = get_sim_time()
        self._in_valid.set(Immediate(0))
        if self._is_axis:
            self._dut.m_axis_tready.set(Immediate(1))
        return trace

    def beat(self) -> None:
        """Show whoever started the simulator that it has not hung."""
        if self._heartbeat and time.monotonic() > self._beaten + 1:
            self._beaten = time.monotonic()
            self._heartbeat.touch()

    async def _align(self) -> None:
        """Wait for a falling edge, unless this is one. So no clock goes unseen between streams."""
        if get_sim_time() != self._last_edge_time:
            await self._next_clock()

    async def _next_clock(self) -> None:
        await self.edge
        self._last_edge_time = get_sim_time()

    def _is_ready(self, trace: Trace, may_refuse: bool) -> bool:
        """Finish offering a beat on AXI4-Stream. Gives whether the core takes it."""
        self._dut.s_axis_tlast.set(Immediate(_is_last(len(trace.accepted))))
        ready = self._read(self._dut.s_axis_tready, trace)
        if not (ready or may_refuse):
            raise Misbehaviour("s_axis_tready is low although there is no back-pressure")
        return bool(ready)

    def _take_output(self, trace: Trace) -> bool:
        """Note this clock's output if it is valid. Gives whether it was."""
        word = self._read(self._out_data, trace)
        if not self._read(self._out_valid, trace):
            if not self._is_axis and word != self._held:
                raise Misbehaviour("out_data changed while out_valid was low")
            return False
        beat = len(trace.words)
        if self._is_axis and self._read(self._dut.m_axis_tlast, trace) != _is_last(beat):
            raise Misbehaviour(f"m_axis_tlast is wrong at sample {beat * self._core.lanes}")
        trace.words.append(word)
        self.beats_out += 1
        self._held = word
        return True

    def _read(self, port: Any, trace: Trace) -> int:
        return read(port, f"at output sample {len(trace.words) * self._core.lanes}")


def read(port: Any, where: str) -> int:
    """A port's value, which must have no unknown bit."""
    bits = str(port.value)
    try:
        return int(bits, 2)
    except ValueError:
        raise Misbehaviour(f"{port._name} is X ({bits}) {where}") from None


def _is_last(beat: int) -> bool:
    """Whether a beat ends a frame. This pattern has no period, so a slip of any length shows."""
    return beat.bit_count() % 2 == 1
