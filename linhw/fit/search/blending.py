"""The blends worth a trial: which directions, how many, and with how long a slope filter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from linhw.datapath.blends import Slope
from linhw.datapath.fixedpoint import is_shift
from linhw.datapath.resources import arithmetic
from linhw.fit.data.trainingset import TrainingSet
from linhw.fit.search.directions import Choice, choose_blends
from linhw.fit.search.goal import charge_db
from linhw.fit.search.shapes import CURVE, SKEW, Shape
from linhw.journal import counted, log

MOST_BLENDS = 8
_SLOPES_WITH_CURVATURE = 2
"""Curvature more than triples the directions, so only the best slope filters are tried with it."""
_ROUNDING_DB = 1e-3
"""Choices whose errors are this close are the same blend, made of different views."""


class BlendChoices:
    """The best set of blends of each size in `counts`, for each of the `slopes` and for none."""

    def __init__(self, data: TrainingSet, slopes: Sequence[Slope], counts: Sequence[int]) -> None:
        self._data, self._counts = data, counts
        # The slices' skew needs a slope filter in any case.
        self._found = self._chosen(Slope(), curvature=True) if data.interleave == 1 else []
        for slope in slopes:
            self._found += self._chosen(slope, curvature=False)
        ranked = dict.fromkeys(each.slope for each in sorted(self._found, key=self._rank))
        for slope in takewhile(lambda slope: slope.taps, list(ranked)[:_SLOPES_WITH_CURVATURE]):
            self._found += self._chosen(slope, curvature=True)

    def front(self) -> list[Choice]:
        """The best for each count of multipliers, where that is better than for fewer."""
        front: list[Choice] = []
        for choice in sorted(self._found, key=lambda each: (self._multipliers(each), each.error)):
            if not front or choice.error < front[-1].error:
                front.append(choice)
        return front

    def best(self, count: int) -> Choice:
        """The `count` blends, with their slope filter, that give the most for their cost."""
        return min(
            (each for each in self._found if len(each.blends) == count), key=self._demerit_db
        )

    def _chosen(self, slope: Slope, curvature: bool) -> list[Choice]:
        log.debug(f"choosing blends for a slope filter of {counted(len(slope.taps), 'tap')}")
        found = choose_blends(self._data, slope, max(self._counts), curvature)
        return [choice for choice in found if len(choice.blends) in self._counts]

    def _multipliers(self, choice: Choice) -> int:
        """What a choice takes as segments, with the slices' curve and skew if there are slices."""
        blends = [*choice.blends, *((CURVE, SKEW) if self._data.interleave > 1 else ())]
        filtering = sum(not is_shift(tap) for tap in choice.slope.taps)
        return len(blends) + (filtering if any(blend.slope for blend in blends) else 0)

    def _rank(self, choice: Choice) -> float:
        """A blend of the slope wins a tie, since it has yet to be tried with curvature."""
        return self._demerit_db(choice) - _ROUNDING_DB * any(each.slope for each in choice.blends)

    def _demerit_db(self, choice: Choice) -> float:
        error_db = 10 * math.log10(max(choice.error, 1e-30))
        return error_db + charge_db(arithmetic(self._multipliers(choice)).total)


def blended(base: Shape, choice: Choice, branches: int) -> Shape:
    """`base` with the chosen blends in place of its common taps. Its slices and steps stay."""
    blends = (*(replace(blend, branches=branches) for blend in choice.blends), *base.sliced_blends)
    return Shape(replace(base.structure, branches=0, blends=blends), choice.slope)
