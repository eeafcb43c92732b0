"""What every block is made of: registers, delays, and other blocks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Const, Elaboratable, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import wiring

from linhw.datapath.fixedpoint import union_span
from linhw.rtl.words import span_of, word

Ports = Any
"""A signal, an interface, or a list of either with an item for each lane."""

MANY_LANES = 8
"""From so many lanes on, a core covers enough of a chip for its wires to set the clock rate.

Registers are then cleared by gates, and not by their own reset inputs. The flip-flops of an FPGA's
tile share one reset, so one that uses it needs a tile to itself, which the placer finds far away.
"""


class Bundle(wiring.Signature):
    """Words that all flow one way. In the Verilog they have their own names, not the bundle's."""


class Block(wiring.Component):
    """A component whose outputs follow its inputs by `latency` clocks, at one beat a clock."""

    latency: int

    def __init__(self, members: Mapping[str, wiring.Member]):
        super().__init__(dict(members))
        for (top, *path), _, signal in self.signature.flatten(self):
            member = members[top]
            if member.is_port or isinstance(member.signature, Bundle):
                name = "_".join(part for part in path if isinstance(part, str)) or top
                signal.name = in_lane(name, path[0]) if member.dimensions else name


def gated(value: Value, enable: Value) -> Value:
    """`value` or zero, as gates. Synthesis would make a multiplexer into a register's reset."""
    return value & enable.as_signed()


def wire_clocks(lean: bool, lanes: int) -> int:
    """The clocks that a long wire between two blocks has to itself.

    A core that is not lean runs at the pace of its multipliers, which leaves time for any wire.
    """
    return 1 if lean and lanes >= MANY_LANES else 0


def in_lane(name: str, lane: int) -> str:
    """The name of one lane's copy of a port, a signal or a block."""
    return f"{name}_lane{lane}"


def bundled(signals: Mapping[str, Signal]) -> Ports:
    """Signals as an interface that drives them out."""
    interface = Bundle({name: wiring.Out(each.shape()) for name, each in signals.items()}).create()
    vars(interface).update(signals)
    return interface


def mapped(change: Callable[..., Signal], *alike: Ports) -> Ports:
    """Outputs of the same form as those given, each signal being made by `change` from theirs."""
    if isinstance(alike[0], Value):
        return change(*alike)
    if isinstance(alike[0], list):
        return [mapped(change, *lane) for lane in zip(*alike, strict=True)]
    interface = alike[0].signature.create()
    for name in interface.signature.members:
        setattr(interface, name, mapped(change, *(getattr(each, name) for each in alike)))
    return interface


class Pipeline(Elaboratable):
    """A module whose data registers run freely and have no reset: only valid bits need one."""

    def __init__(self) -> None:
        self.module = Module()
        self.d, self.submodules = self.module.d, self.module.submodules
        self._chains: dict[tuple[int, bool], list[Signal]] = {}

    def elaborate(self, platform: object) -> Module:
        return self.module

    def register(self, name: str, value: Value, span: range | None = None) -> Signal:
        """`value` a clock later, in the narrowest word for `span` if that is given."""
        signal = Signal(value.shape() if span is None else word(span), name=name, reset_less=True)
        self.d.sync += signal.eq(value)
        return signal

    def named(self, name: str, value: Value, span: range | None = None) -> Signal:
        """The same, with no delay."""
        signal = Signal(value.shape() if span is None else word(span), name=name)
        self.d.comb += signal.eq(value)
        return signal

    def delayed(self, signal: Signal, clocks: int, reset: bool = False) -> Signal:
        """`signal` some clocks later. All who delay one signal share its registers."""
        chain = self._chains.setdefault((id(signal), reset), [signal])
        while len(chain) <= clocks:
            later = Signal(
                signal.shape(), name=f"{signal.name}_d{len(chain)}", reset_less=not reset
            )
            self.d.sync += later.eq(chain[-1])
            chain.append(later)
        return chain[clocks]

    def valid_after(self, valid: Signal, clocks: int, lanes: int) -> Signal:
        """A valid bit some clocks later, in a core of so many lanes. Reset clears it.

        With many, one register could not reach all who need the bit. Each caller then gets a last
        register of its own, and synthesis may not merge them.
        """
        if lanes < MANY_LANES or not clocks:
            return self.delayed(valid, clocks, reset=True)

        def kept(name: str, earlier: Signal) -> Signal:
            later = self.register(name, earlier & ~ResetSignal())
            later.attrs["keep"] = "true"
            return later

        chain = self._chains.setdefault((id(valid), True), [valid])
        while len(chain) < clocks:
            chain.append(kept(f"{valid.name}_d{len(chain)}", chain[-1]))
        return kept(f"{valid.name}_d{clocks}_copy", chain[clocks - 1])

    def hold(self, register: Signal, value: Value, valid: Value) -> None:
        """Load a register when `valid`. Reset restores it, by gates if it has no reset input."""
        if register.reset_less:
            following = gated(Mux(valid, value, register), ~ResetSignal())
            if register.init:
                following |= gated(Const(register.init, register.shape()), ResetSignal())
            self.d.sync += register.eq(following)
        else:
            with self.module.If(valid):
                self.d.sync += register.eq(value)

    def history(
        self, name: str, lanes: Sequence[Signal], depth: int, valid: Value, rest: int = 0
    ) -> list[list[Signal]]:
        """For each lane: its own sample and the `depth` before it, newest first.

        Unlike `delayed`, this counts valid samples, not clocks. Reset fills it with `rest`.
        """
        shape, many = lanes[0].shape(), len(lanes) >= MANY_LANES
        past = [
            Signal(shape, name=f"{name}_z{k}", init=rest, reset_less=many)
            for k in range(depth, 0, -1)
        ]
        stream = [*past, *lanes]
        for old, new in zip(past, stream[len(lanes) :], strict=True):
            self.hold(old, new, valid)
        return [stream[lane : lane + depth + 1][::-1] for lane in range(len(lanes))]

    def select(
        self, name: str, index: Value, entries: Sequence[Value], domain: str = "sync"
    ) -> Signal:
        """`entries[index]` as a case statement: a clock later, or at once in the domain "comb".

        An index past the end gives some entry.
        """
        chosen = Signal(word(union_span(*map(span_of, entries))), name=name, reset_less=True)
        index_bits = (len(entries) - 1).bit_length()
        if not index_bits:
            self.d[domain] += chosen.eq(entries[0])
            return chosen
        with self.module.Switch(index[:index_bits]):
            last = (1 << index_bits) - 1
            for case in range(last + 1):
                with self.module.Case(case) if case < last else self.module.Default():
                    self.d[domain] += chosen.eq(entries[_folded(case, len(entries))])
        return chosen

    def all_named(self, prefix: str, ports: Ports) -> Ports:
        """A block's outputs under names of this module's own."""
        return mapped(lambda signal: self.named(f"{prefix}_{signal.name}", signal), ports)

    def all_delayed(self, ports: Ports, clocks: int) -> Ports:
        return mapped(lambda signal: self.delayed(signal, clocks), ports) if clocks else ports

    def connect(self, outputs: Ports, inputs: Ports) -> None:
        """Join two interfaces, two lists of them, or a value and a port."""
        if isinstance(inputs, list):
            for output, lane in zip(outputs, inputs, strict=True):
                self.connect(output, lane)
        elif isinstance(inputs, Signal):
            self.d.comb += inputs.eq(outputs)
        else:
            wiring.connect(self.module, outputs, inputs)

    def place(self, name: str, block: Block, **inputs: Ports) -> None:
        """Add a block, and drive its inputs."""
        self.submodules[name] = block
        for member, outputs in inputs.items():
            self.connect(outputs, getattr(block, member))


def _folded(index: int, count: int) -> int:
    """The entry to give for an index past the end: the one that needs the least logic to repeat."""
    folded = 0
    for bit in reversed(range(index.bit_length())):
        if index >> bit & 1 and folded + (1 << bit) < count:
            folded += 1 << bit
    return folded
