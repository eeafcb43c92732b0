"""The sample that a pass corrects, with every constant that it adds."""

from amaranth.hdl import Cat, Const, Mux, Signal, signed
from amaranth.lib.wiring import In, Out

from linhw.datapath.fixedpoint import between, half, rounded_span, sum_span
from linhw.rtl.architectures.base import Hardware
from linhw.rtl.arithmetic import Sum
from linhw.rtl.lookup import Word, read_after
from linhw.rtl.pipeline import Block, Pipeline
from linhw.rtl.stores.store import Store
from linhw.rtl.words import offset_binary, word


class Offsets(Block):
    """base = original + offset + slice_offsets[slice] + each table of steps + constant.

    It serves one lane. The constant is the taps' `pedestal`, and the half step that makes the
    pass's last truncation a rounding. In bypass only that is added. Latency: that of the look-ups
    and their sum, 1 more if the core has a bypass, and 1 to add the original; but `at_least`.

    Constants: the design's offsets and steps, where they are fixed; and one that holds the taps'
    pedestals, and half a step to round the output.

    original, previous : In(the input's format)
    slice : In(as `SliceCounter` gives it)
    base : Out(span)
        In steps of the offset.
    """

    def __init__(self, hardware: Hardware, lane: int, store: Store, pedestal: int, at_least: int):
        self._frame = frame = hardware.arch.frame
        groups = {"slice_offset": hardware.slice_offsets(lane)}
        groups |= {table.name: hardware.steps(table) for table in frame.step_tables}
        tables = {name: store.look_up(group) for name, group in groups.items() if group}
        gating = 0 if store.bypass() is None else 1
        # With nothing to look up, an adjustable offset is read as late as it can be.
        early = max(at_least - gating - 1, 0) if store.adjustable else 0
        self._looking_up = max((table.latency for table in tables.values()), default=early)
        tables["offset"] = Word(*store.later(self._looking_up).words(hardware.offset()))

        self._tables = {name: table for name, table in tables.items() if len(table.span) > 1}
        constant = pedestal + half(frame.offset.fraction - frame.result.fraction)
        constant += sum(table.span[0] for table in tables.values() if len(table.span) == 1)
        # What lies below the original's step fills its low bits, and needs no adder.
        self._shift = frame.offset.fraction - frame.input.fraction
        self._low_bits = constant % (1 << self._shift)
        self._constant = constant - self._low_bits

        self._sum = Sum([table.span for table in self._tables.values()], self._constant)
        summed = self._looking_up + self._sum.latency if self._tables else 0
        self._bypass = store.later(summed).bypass()
        self._ready = summed + gating
        self.latency = max(self._ready + 1, at_least)

        original = rounded_span(frame.input.span, -self._shift)
        self.span = sum_span(original, between(self._low_bits), self._sum.span)
        sample, slices = (
            In(signed(frame.input.bits)),
            range(max(len(hardware.arch.slices(lane)), 2)),
        )
        inputs = {"original": sample, "previous": sample, "slice": In(slices)}
        super().__init__({**inputs, "base": Out(word(self.span))})

    def elaborate(self, platform: object) -> Pipeline:
        m = Pipeline()
        added = self._constants(m) if self._tables else Const(self._constant)
        waited = m.delayed(self.original, self._ready)
        original = Cat(Const(self._low_bits, self._shift), waited).as_signed()
        # Add first and wait after: placers stretch a long delay that no logic holds at its start.
        base = m.register("with_offsets", original + added, self.span)
        m.d.comb += self.base.eq(m.delayed(base, self.latency - 1 - self._ready))
        return m

    def _constants(self, m: Pipeline) -> Signal:
        """All that is added to the original."""
        terms = []
        if table := self._tables.get("slice_offset"):
            terms.append(read_after(m, "slice_offset", table, self.slice, self._looking_up))
        for steps in self._frame.step_tables:
            if table := self._tables.get(steps.name):
                sample, name = self.previous if steps.lag else self.original, steps.name[:-1]
                cell = m.named(f"{name}_cell", offset_binary(sample)[steps.shift :])
                terms.append(read_after(m, name, table, cell, self._looking_up))
        if table := self._tables.get("offset"):
            terms.append(table.read(m, "offset", Const(0)))
        total = self._sum.of(m, "constants", terms)
        if self._bypass is None:
            return total
        return m.register("gated", Mux(self._bypass, self._constant, total), self._sum.span)
