"""The tap functions of a pass."""

from amaranth.hdl import Mux, Signal
from amaranth.lib.wiring import In, Out, flipped

from linhw.datapath.adders import Addend
from linhw.datapath.fixedpoint import between, sum_span
from linhw.datapath.frame import Tap
from linhw.rtl.architectures.base import Hardware, TapBlock
from linhw.rtl.pipeline import Block, Bundle, Pipeline, Ports, in_lane, wire_clocks
from linhw.rtl.stores.store import Store
from linhw.rtl.streams import Streams, stream_bundle
from linhw.rtl.words import saturated, word

_CLOCKS_TO_SATURATE = 2
"""One to add the pedestal back, and one to clip."""


class TapFunctions(Block):
    """value = g(the tap's source) - pedestal, for every tap in every lane, or zero in bypass.

    A pedestal makes a fixed tap's value unsigned, and `Offsets` adds it back. A lean tap that can
    exceed its word is saturated here. Latency: that of the slowest tap, any clock for the wire to
    the sum, and 1 more if the core has a bypass.

    features : In(each tap's features), for each lane
    slice : In(as `SliceCounter` gives it), for each lane
    values : Out(each tap's value in each lane)
        `addends` has those of each lane as the sum must take them, by the taps' names.
    """

    def __init__(self, hardware: Hardware, streams: Streams, store: Store):
        arch, lanes = hardware.arch, range(hardware.arch.lanes)
        self._taps = {
            (tap, lane): hardware.tap(tap, lane, store) for tap in arch.taps for lane in lanes
        }
        travel = wire_clocks(bool(arch.frame.lean), arch.lanes)
        ready = [_latency(tap, block) + travel for (tap, _), block in self._taps.items()]
        self._slowest = max(ready, default=0)
        self._bypass = store.later(self._slowest).bypass() if self._taps else None
        self.latency = self._slowest + (0 if self._bypass is None else 1)

        self.addends: list[dict[str, Addend]] = [{} for _ in lanes]
        self.pedestals = [0 for _ in lanes]
        for (tap, lane), block in self._taps.items():
            limits, shift = _limits(tap, block), arch.frame.alignment(tap)
            self.addends[lane][tap.name] = Addend(limits or block.span, shift)
            self.pedestals[lane] += 0 if limits else block.pedestal << shift
        # Each lane has slices of its own, and so words of its own.
        values = {
            f"lane{lane}": Out(Bundle({tap: Out(word(each.span)) for tap, each in own.items()}))
            for lane, own in enumerate(self.addends)
        }
        super().__init__(
            {
                "features": In(stream_bundle(streams)).array(arch.lanes),
                "slice": In(range(max(len(arch.slices(0)), 2))).array(arch.lanes),
                "values": Out(Bundle(values)),
            }
        )

    def values_of(self, lane: int) -> Ports:
        return getattr(self.values, f"lane{lane}")

    def elaborate(self, platform: object) -> Pipeline:
        m = Pipeline()
        for (tap, lane), block in self._taps.items():
            label, features = in_lane(tap.name, lane), getattr(self.features[lane], tap.name)
            m.place(label, block, features=flipped(features), slice=self.slice[lane])
            value = m.named(f"{label}_g", block.value)
            if _limits(tap, block):
                value = _limited(m, label, value, block.pedestal, tap)
            value = m.delayed(value, self._slowest - _latency(tap, block))
            if self._bypass is not None:
                span = self.addends[lane][tap.name].span
                value = m.register(f"{label}_gated", Mux(self._bypass, 0, value), span)
            m.d.comb += getattr(self.values_of(lane), tap.name).eq(value)
        return m


def _limits(tap: Tap, block: TapBlock) -> range | None:
    """The range of a lean tap's word, if its block can go beyond that."""
    reach = sum_span(block.span, between(block.pedestal))
    if tap.value and not tap.value.low <= reach[0] <= reach[-1] <= tap.value.high:
        return tap.value.span
    return None


def _latency(tap: Tap, block: TapBlock) -> int:
    return block.latency + (_CLOCKS_TO_SATURATE if _limits(tap, block) else 0)


def _limited(m: Pipeline, name: str, value: Signal, pedestal: int, tap: Tap) -> Signal:
    assert tap.value
    whole = m.register(f"{name}_unlimited", value + pedestal)
    return m.register(f"{name}_limited", saturated(whole, tap.value.bits)[0], tap.value.span)
