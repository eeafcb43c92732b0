"""A source as the weighted sum that defines it: the slope filter, and each blend."""

from collections import defaultdict
from functools import cached_property

from amaranth.hdl import Const, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from linhw.datapath.adders import Addend, constant_product, odd_part
from linhw.datapath.fixedpoint import (
    Format,
    between,
    floored_span,
    is_shift,
    product_span,
    span_bits,
    sum_span,
)
from linhw.datapath.sources import Source, Term
from linhw.rtl.arithmetic import Sum
from linhw.rtl.pipeline import Block, Bundle, Pipeline
from linhw.rtl.words import offset_binary, saturated, times

_MULTIPLYING_CLOCKS = 4
"""To fold the operands that share a factor, reach a multiplier, multiply, and come back.

An FPGA's multipliers lie far apart, and a filter's adders lie together. Without clocks of their
own, the wires between them set the clock rate.
"""


def operand_name(operand: int | Source) -> str:
    return operand.name if isinstance(operand, Source) else f"sample{operand}"


def filter_for(source: Source, signal: Format) -> "Filter":
    return (LeanFilter if source.lean else MultiplyingFilter)(source, signal)


class Filter(Block):
    """value = saturate(round(sum of factor · operand)).

    Factors that are powers of two are wiring, so a blend has only adders. Operands that can share
    a product are folded first, as the slope filter's pairs of samples are. Latency: that of the
    products and of the sum, and 1 more if the sum can exceed the source's format.

    operands : In(sample3, slope, ... : its format)
        Those in `wanted`: places in the pass's signal, counted from the newest, and other sources.
    value : Out(the source's format)
    """

    def __init__(self, source: Source, signal: Format):
        self._source, self._seen = source, signal.top(signal.bits - source.unused)
        terms = [term for term in source.terms if term.factor]
        self.wanted = list(dict.fromkeys(operand for _, operand in terms))
        self._shifted = self._unfolded(terms)
        self._folded: dict[int, list[Term]] = defaultdict(list)
        for term in terms:
            if term not in self._shifted:
                self._folded[self._shared(term.factor)].append(term)

        exact = sum_span(self._reach(terms), between(source.rounding))
        addends, constant = self._addends()
        self._sum = Sum(addends, constant + source.rounding, exact)
        reach = floored_span(exact, source.drop)
        self._clips = reach[0] < source.format.low or reach[-1] > source.format.high
        self._wait = self._clocks_to_multiply() if self._folded else 0
        self.latency = self._wait + self._sum.latency + (1 if self._clips else 0)
        operands = {
            operand_name(at): Out(signed((at.format if isinstance(at, Source) else signal).bits))
            for at in self.wanted
        }
        value = Out(signed(source.format.bits))
        super().__init__({"operands": In(Bundle(operands)), "value": value})

    def elaborate(self, platform: object) -> Pipeline:
        m = Pipeline()
        operands = {at: getattr(self.operands, operand_name(at)) for at in self.wanted}
        for at, operand in operands.items():
            if isinstance(at, int) and self._source.unused:
                operands[at] = m.named(f"top{at}", operand.shift_right(self._source.unused))
        value = self._sum.of(m, "sum", self._terms(m, operands)).shift_right(self._source.drop)
        if self._clips:
            value = m.register("clipped", saturated(value, len(self.value))[0])
        m.d.comb += self.value.eq(value)
        return m

    def _unfolded(self, terms: list[Term]) -> list[Term]:
        """The terms that enter the sum as they are, but for a shift."""
        return [term for term in terms if is_shift(term.factor)]

    def _shared(self, factor: int) -> int:
        """The part of a factor that its fold is multiplied by."""
        raise NotImplementedError

    def _clocks_to_multiply(self) -> int:
        raise NotImplementedError

    def _addends(self) -> tuple[list[Addend], int]:
        """What the products give the sum, and a constant that they need beside."""
        raise NotImplementedError

    def _terms(self, m: Pipeline, operands: dict[int | Source, Signal]) -> list[Value]:
        """The values of those addends."""
        raise NotImplementedError

    def _span(self, operand: int | Source) -> range:
        return (operand.format if isinstance(operand, Source) else self._seen).span

    def _reach(self, terms: list[Term], unit: int = 1) -> range:
        """The range of a sum of terms, in multiples of `unit`."""
        return sum_span(*(product_span(self._span(at), between(f // unit)) for f, at in terms))


class MultiplyingFilter(Filter):
    """value = saturate(round(sum of factor · operand)).

    Each fold has an unsigned multiplier. It is multiplied in offset binary, and the sum's constant
    takes that offset out again.

    Constants: each product's factor is the magnitude of a filter coefficient. The one in the sum
    takes out the offsets, and adds half a step to round.
    """

    def _shared(self, factor: int) -> int:
        return abs(factor)

    def _clocks_to_multiply(self) -> int:
        return _MULTIPLYING_CLOCKS

    def _addends(self) -> tuple[list[Addend], int]:
        addends = [
            Addend(product_span(self._span(at), between(abs(factor))), subtracted=factor < 0)
            for factor, at in self._shifted
        ]
        addends += [Addend(self._product_span(factor)) for factor in self._folded]
        return addends, -sum(factor << (self._fold_bits(factor) - 1) for factor in self._folded)

    def _terms(self, m: Pipeline, operands: dict[int | Source, Signal]) -> list[Value]:
        terms = [
            times(m.delayed(operands[at], self._wait), Const(abs(f))) for f, at in self._shifted
        ]
        for factor in self._folded:
            fold = self._fold(factor, operands)[: self._fold_bits(factor)]
            held = m.delayed(m.register(f"fold_for_{factor}", offset_binary(fold)), 1)
            product = m.register(f"times_{factor}", held * factor, self._product_span(factor))
            terms.append(m.delayed(product, 1))
        return terms

    def _fold(self, factor: int, operands: dict[int | Source, Signal]) -> Value:
        """The signed sum of the operands that have a factor of this magnitude."""
        first, *others = sorted(self._folded[factor], key=lambda term: term.factor < 0)
        fold = operands[first.operand] if first.factor > 0 else -operands[first.operand]
        for sign, at in others:
            fold = fold + operands[at] if sign > 0 else fold - operands[at]
        return fold

    def _fold_bits(self, factor: int) -> int:
        return span_bits(self._reach(self._folded[factor], factor))

    def _product_span(self, factor: int) -> range:
        return product_span(range(1 << self._fold_bits(factor)), between(factor))


class LeanFilter(Filter):
    """value = saturate(floor(sum of factor · operand)), from the samples' top bits.

    There is no multiplier. Operands whose factors have the same odd part are shifted and folded,
    and each fold enters the sum once for each signed digit of that part.

    Constants: the coefficients are in the shifts.
    """

    def _unfolded(self, terms: list[Term]) -> list[Term]:
        # Terms that would have to wait for other folds use those clocks for a fold of their own.
        return terms if all(is_shift(term.factor) for term in terms) else []

    def _shared(self, factor: int) -> int:
        return odd_part(factor)

    def _clocks_to_multiply(self) -> int:
        return max(fold.latency for fold, _ in self._folds.values())

    @cached_property
    def _folds(self) -> dict[int, tuple[Sum, list[Addend]]]:
        """For each odd part: the sum of its operands, and that sum's addends in the total."""
        folds = {}
        for odd, terms in self._folded.items():
            # The smallest factor's sign and shift stay outside, so that some operand is added.
            unit = min((factor for factor, _ in terms), key=abs)
            fold = Sum(self._products(terms, unit))
            folds[odd] = fold, constant_product(fold.span, unit)
        return folds

    def _products(self, terms: list[Term], unit: int = 1) -> list[Addend]:
        return [each for f, at in terms for each in constant_product(self._span(at), f // unit)]

    def _addends(self) -> tuple[list[Addend], int]:
        folded = [each for _, addends in self._folds.values() for each in addends]
        return [*self._products(self._shifted), *folded], 0

    def _terms(self, m: Pipeline, operands: dict[int | Source, Signal]) -> list[Value]:
        terms: list[Value] = [operands[at] for _, at in self._shifted]
        for odd, (fold, addends) in self._folds.items():
            value = fold.of(m, f"fold_for_{odd}", [operands[at] for _, at in self._folded[odd]])
            terms += [m.delayed(value, self._wait - fold.latency)] * len(addends)
        return terms
