"""The datapath of every core: the blocks of docs/datapath.md, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from amaranth.hdl import Cat, Const, Signal
from amaranth.lib.wiring import In, Out

from linhw.datapath.architectures import architectures
from linhw.datapath.design import Design
from linhw.rtl.architectures import hardware_of
from linhw.rtl.architectures.base import Hardware
from linhw.rtl.coefficients import Group
from linhw.rtl.delays import DelayLines, InputDelay
from linhw.rtl.fronts import Fronts
from linhw.rtl.offsets import Offsets
from linhw.rtl.pipeline import Block, Pipeline, Ports, in_lane, mapped
from linhw.rtl.slices import SliceCounter
from linhw.rtl.sources import Sources
from linhw.rtl.stores.store import ROTATION, Store
from linhw.rtl.streams import Streams
from linhw.rtl.taps import TapFunctions
from linhw.rtl.total import Total


def coefficient_groups(design: Design, arch: str) -> list[Group]:
    """A design's coefficients, as an adjustable core of this architecture holds them."""
    planned = architectures(design, arch, adjustable=True)
    return [group for each in planned for group in hardware_of(each).groups()]


def parameter_groups(design: Design, arch: str) -> list[Group]:
    """The Verilog parameters of a core: its coefficients, and an interleaved one's rotation."""
    groups, slices = coefficient_groups(design, arch), design.structure.interleave
    if slices > 1:
        meaning = f"the slice of the first sample after reset, from 0 to {slices - 1}"
        groups.append(Group(ROTATION, (slices - 1).bit_length(), (0,), meaning))
    return groups


@dataclass(frozen=True)
class _Stage:
    """Some outputs, all of which lag the core's input by `clocks`."""

    ports: Ports
    clocks: int

    def __getitem__(self, lane: int) -> "_Stage":
        return _Stage(self.ports[lane], self.clocks)


class Datapath(Block):
    """out[n] = in[n - delay] + constants + sum over taps of g(source), for `lanes` samples a clock.

    The pipeline never stalls. A valid bit travels beside the samples, and only the delay lines
    wait for it, so the latency is the same with gaps as without.

    The delay lines come before any adjustable coefficient, so that one output never sees two sets.
    A second pass's delay lines cannot: they hold the first pass's results. All from the first
    pass's delay lines to the second's is therefore built once for each of the store's sides.

    in_valid, in_data : In(1), In(lanes · input bits)
        Two's complement, with the earliest sample in the lowest bits.
    out_valid, out_data : Out(1), Out(lanes · output bits)
    clipped : Out(lanes)
        High for each lane whose valid output was saturated.
    """

    def __init__(self, design: Design, arch: str, lanes: int, store: Store):
        bits = design.coding.bits
        inputs = {"in_valid": In(1), "in_data": In(lanes * bits)}
        outputs = {"out_valid": Out(1), "out_data": Out(lanes * design.words.output)}
        super().__init__({**inputs, **outputs, "clipped": Out(lanes)})

        self._m = m = Pipeline()
        self._lanes = range(lanes)
        words = [self.in_data.word_select(lane, bits).as_signed() for lane in self._lanes]
        self._input = _Stage([m.register(in_lane("input", k), words[k]) for k in self._lanes], 1)

        *earlier, last = map(hardware_of, architectures(design, arch, store.adjustable, lanes))
        feeds, streams = self._feed(earlier[0] if earlier else last, "", self._input, store)
        if earlier:
            feeds, streams = self._first_pass(earlier[0], last, feeds, streams, store)
        results, clipped = self._correct(last, "", feeds, streams, store)

        self.latency = results.clocks
        m.d.comb += self.out_valid.eq(self._valid(self.latency))
        m.d.comb += [self.out_data.eq(Cat(results.ports)), self.clipped.eq(Cat(clipped.ports))]

    def elaborate(self, platform: object) -> Pipeline:
        return self._m

    def _feed(
        self, hardware: Hardware, copy: str, signal: _Stage, store: Store
    ) -> tuple[_Stage, Streams]:
        """The first half of a pass, which needs no adjustable coefficient: what each tap sees."""
        arch, name = hardware.arch, hardware.name + copy
        sources = Sources(arch.frame, list(arch.source_functions), arch.lanes)
        given = self._add(f"{name}_sources", sources, signal=signal)
        stage, streams = given(sources.samples), sources.streams
        if arch.has_fronts and arch.shares_fronts:
            fronts = Fronts(hardware, {each.name: each for each in arch.source_functions}, store)
            given = self._add(f"{name}_fronts", fronts, samples=stage)
            stage, streams = given(fronts.features), fronts.streams
        delays = DelayLines(arch.taps, streams, arch.lanes)
        return self._add(f"{name}_delays", delays, sources=stage)(delays.taps), delays.streams

    def _correct(
        self, hardware: Hardware, copy: str, feeds: _Stage, streams: Streams, store: Store
    ) -> tuple[_Stage, _Stage]:
        """The second half of a pass. Gives each lane's result, and whether it was clipped."""
        arch, name = hardware.arch, hardware.name + copy
        # At the input, synthesis merges this delay line with that of the sources' filters.
        delay = InputDelay(arch.frame, arch.lanes)
        given = self._add(f"{name}_input_delay", delay, input=self._input)
        original, previous = given(delay.original), given(delay.previous)
        if arch.has_fronts and not arch.shares_fronts:
            sources = {tap.name: tap.source for tap in arch.taps}
            fronts = Fronts(hardware, sources, store.later(feeds.clocks))
            given = self._add(f"{name}_fronts", fronts, samples=feeds)
            feeds, streams = given(fronts.features), fronts.streams

        slices = _Stage([Const(0) for _ in self._lanes], feeds.clocks)
        if len(arch.slices(0)) > 1:
            start = feeds.clocks - SliceCounter.latency
            counter = SliceCounter(arch, store.later(start))
            slices = self._add(f"{name}_slices", counter, start)(counter.slice)

        store = store.later(feeds.clocks)
        taps = TapFunctions(hardware, streams, store)
        values = self._add(f"{name}_taps", taps, features=feeds, slice=slices)
        offsets = [
            Offsets(hardware, k, store, taps.pedestals[k], taps.latency) for k in self._lanes
        ]
        latest = feeds.clocks + max(each.latency for each in offsets)
        results, clipped = [], []
        for k, block in enumerate(offsets):
            own = {"original": original[k], "previous": previous[k], "slice": slices[k]}
            base = self._add(in_lane(f"{name}_offsets", k), block, feeds.clocks, **own)(block.base)
            total = Total(arch.frame, taps.addends[k], block.span, arch.lanes)
            terms = {"taps": values(taps.values_of(k)), "base": base}
            given = self._add(in_lane(f"{name}_total", k), total, latest, **terms)
            results.append(given(total.result))
            clipped.append(given(total.clipped))
        return _side_by_side(results), _side_by_side(clipped)

    def _first_pass(
        self, first: Hardware, second: Hardware, feeds: _Stage, streams: Streams, store: Store
    ) -> tuple[_Stage, Streams]:
        """From the first of two passes' delay lines to the second's."""
        copies = []
        for number, side in enumerate(sides := store.sides()):
            copy = f"_side{number}" if len(sides) > 1 else ""
            results, _ = self._correct(first, copy, feeds, streams, side)
            copies.append(self._feed(second, copy, results, side))
        stage, streams = copies[0]
        store = store.later(stage.clocks)
        chosen = mapped(partial(store.side_in_use, self._m), *(each.ports for each, _ in copies))
        return _Stage(chosen, stage.clocks + store.side_latency), streams

    def _add(
        self, name: str, block: Block, earliest: int = 0, **inputs: _Stage
    ) -> Callable[[Ports], _Stage]:
        """Place a block as soon as its `inputs` allow. Gives the stage of any of its outputs.

        Inputs that come too early are delayed.
        """
        m, start = self._m, max([earliest, *(stage.clocks for stage in inputs.values())])
        given = {
            key: m.all_delayed(each.ports, start - each.clocks) for key, each in inputs.items()
        }
        members = block.signature.members
        if "valid" in members:
            given["valid"] = self._valid(start)
        assert given.keys() == {key for key in members if members[key].flow == In}, name
        m.place(name, block, **given)
        return lambda outputs: _Stage(m.all_named(name, outputs), start + block.latency)

    def _valid(self, clocks: int) -> Signal:
        return self._m.valid_after(self.in_valid, clocks, len(self._lanes))


def _side_by_side(lanes: list[_Stage]) -> _Stage:
    return _Stage([lane.ports for lane in lanes], lanes[0].clocks)
