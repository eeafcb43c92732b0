"""The first block of a pass: from its signal to the sources that the taps look at."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Signal, signed
from amaranth.lib.wiring import In, Out

from linhw.datapath.frame import Frame
from linhw.datapath.sources import Source
from linhw.rtl.filter import Filter, filter_for, operand_name
from linhw.rtl.interpolator import PolyphaseInterpolator
from linhw.rtl.pipeline import Block, Pipeline, bundled, in_lane, wire_clocks
from linhw.rtl.streams import plain_streams, stream_bundle

_WIRES_FROM_THE_FILTERS = 2
"""The filters of all lanes share samples. So they lie together, and the lanes far around them."""

_Window = dict[int | Source, Signal]
"""One lane's samples of the signal, by their place behind the newest, and its shared views."""


class Sources(Block):
    """Every source of a pass: whole samples, interpolated phases, and blends.

    The filters come first: the interpolator, and the views that blends share. The blends then add
    those to the samples, which have waited for them. Latency: the slowest filter's, any clocks
    for the wires from it, and the slowest blend's.

    valid : In(1)
    signal : In(the pass's signal), for each lane
    samples : Out(each source's sample), for each lane
    """

    def __init__(self, frame: Frame, sources: Sequence[Source], lanes: int):
        self._lanes = range(lanes)
        self._plain = {each: each.place for each in sources if each.place is not None}
        # The interpolator saves multipliers, so lean phases, which have none, are plain filters.
        self._phases = [each for each in sources if each.phase and not each.lean]
        blends = [each for each in sources if each not in (*self._plain, *self._phases)]
        views = dict.fromkeys(operand for blend in blends for operand in blend.inputs)

        self._interpolators = {
            lane: PolyphaseInterpolator(frame, self._phases) for lane in self._lanes if self._phases
        }
        self._views = {(s, k): filter_for(s, frame.signal) for s in views for k in self._lanes}
        self._blends = {(s, k): filter_for(s, frame.signal) for s in blends for k in self._lanes}
        filters = [*self._interpolators.values(), *self._views.values()]
        travel = _WIRES_FROM_THE_FILTERS * wire_clocks(bool(frame.lean), lanes)
        self._filtering = max((block.latency + travel for block in filters), default=0)
        self._blending = max((block.latency for block in self._blends.values()), default=0)
        self.latency = self._filtering + self._blending

        self.streams = plain_streams((source.name, source) for source in sources)
        signal = In(signed(frame.signal.bits)).array(lanes)
        samples = Out(stream_bundle(self.streams)).array(lanes)
        super().__init__({"valid": In(1), "signal": signal, "samples": samples})

    def elaborate(self, platform: object) -> Pipeline:
        m = Pipeline()
        early, late = self._windows(m)

        def give(source: Source, lane: int, value: Signal, wait: int) -> None:
            named = m.named(in_lane(source.name, lane), value)
            m.d.comb += getattr(self.samples[lane], source.name).sample.eq(m.delayed(named, wait))

        for lane, interpolator in self._interpolators.items():
            samples = {f"sample{i}": early[lane][at] for i, at in enumerate(interpolator.places)}
            m.place(in_lane("interpolator", lane), interpolator, samples=bundled(samples))
            for source in self._phases:
                phase = getattr(interpolator.phases, source.name)
                give(source, lane, phase, self.latency - interpolator.latency)

        for (source, lane), block in self._views.items():
            _place(m, in_lane(f"{source.name}_filter", lane), block, early[lane])
            value = m.named(in_lane(source.name, lane), block.value)
            late[lane][source] = m.delayed(value, self._filtering - block.latency)

        for (source, lane), block in self._blends.items():
            _place(m, in_lane(f"{source.name}_adders", lane), block, late[lane])
            give(source, lane, block.value, self._blending - block.latency)

        for source, place in self._plain.items():
            for lane in self._lanes:
                give(source, lane, late[lane][place], self._blending)
        return m

    def _windows(self, m: Pipeline) -> tuple[list[_Window], list[_Window]]:
        """The samples that the filters need, and those that are needed when the filters are done.

        Only the newest of the latter waits for the filters. A second, short delay line then makes
        the others from it.
        """
        early = [at for block in self._interpolators.values() for at in block.places]
        early += [at for block in self._views.values() for at in _places(block)]
        late = [at for block in self._blends.values() for at in _places(block)]
        late += self._plain.values()
        newest, oldest = min(late, default=0), max(late, default=0)

        first = m.history("signal", self.signal, max([*early, newest]), self.valid)
        waited = [m.delayed(window[newest], self._filtering if late else 0) for window in first]
        valid = m.valid_after(self.valid, self._filtering if oldest > newest else 0, len(waited))
        second = m.history("waited", waited, oldest - newest, valid)
        return [dict(enumerate(w)) for w in first], [dict(enumerate(w, newest)) for w in second]


def _place(m: Pipeline, name: str, block: Filter, window: Mapping[int | Source, Signal]) -> None:
    m.place(name, block, operands=bundled({operand_name(at): window[at] for at in block.wanted}))


def _places(block: Filter) -> list[int]:
    return [at for at in block.wanted if isinstance(at, int)]
