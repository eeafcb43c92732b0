"""Feeding a core and the model alike, and demanding the same output of both."""

from collections import Counter
from collections.abc import Awaitable, Iterator

import cocotb
import numpy as np

from linhw.cosim.driver import Driver, Misbehaviour, Trace
from linhw.datapath.bittrue import Model
from linhw.datapath.design import Design
from linhw.emit import words
from linhw.emit.core import Core

_CLOCKS_AT_A_TIME = 1 << 16
_NOISE_CLOCKS = 256


class Comparison:
    """`checks` counts the samples found equal in each part of the stimulus.

    `saturated` counts those among them that were clipped, and `doing` names the current part.
    """

    def __init__(self, driver: Driver, core: Core):
        self._driver, self.core = driver, core
        self.rng = np.random.default_rng(0)
        self.checks: Counter[str] = Counter()
        self.saturated = 0
        self.doing = "the first reset"
        self._model = self._own_model = Model(core.design)
        self._sent: list[np.ndarray] = []

    async def reset(self, watch: bool = True) -> None:
        await self._driver.reset(watch)
        self._sent = []
        self._model = self._own_model
        self._model.reset()

    def expect(self, design: Design, rotation: int = 0) -> None:
        """From here on, demand what `design` gives for the whole stream since reset."""
        self._model = Model(design, rotation)
        for codes in self._sent:
            self._model(codes)

    async def send(self, codes: np.ndarray, drain: bool = True) -> None:
        """Send codes whose outputs are not to be compared."""
        codes = self._noted(codes)
        await self._driver.stream(words.input_words(self.core, codes), drain=drain)
        self._model(codes)

    async def check(
        self,
        name: str,
        codes: np.ndarray,
        gaps: Iterator[bool] | None = None,
        stalls: Iterator[bool] | None = None,
    ) -> int:
        """Send codes, and compare their outputs. Gives how many of those are saturated."""
        self.doing, codes, before = name, self._noted(codes), self._model.saturated
        size = _CLOCKS_AT_A_TIME * self.core.lanes
        for start in range(0, len(codes), size):
            part = codes[start : start + size]
            trace = await self._driver.stream(words.input_words(self.core, part), gaps, stalls)
            self._compare(trace, self._model(part), start, timed=stalls is None)
            self.checks[name] += len(part)
        self.saturated += self._model.saturated - before
        return self._model.saturated - before

    async def check_changeover(
        self, design: Design, codes: np.ndarray, commit: Awaitable[bool]
    ) -> None:
        """Send codes during a `commit`. Up to some beat the old design must hold, and then the new.

        `commit` gives whether the core says that it is done, after which no beat may be the old
        design's. From here on, `design` is expected.
        """
        old_model = self._model
        self.expect(design)
        codes = self._noted(codes)
        old, new = old_model(codes), self._model(codes)
        beats_before = self._driver.beats_out

        async def most_old_beats() -> int:
            return self._driver.beats_out - beats_before if await commit else len(codes)

        committing = cocotb.start_soon(_result_or_failure(most_old_beats()))
        trace = await self._driver.stream(words.input_words(self.core, codes), self.runs(2))
        if isinstance(limit := await committing, Misbehaviour):
            raise limit
        pairs = zip(trace.words, words.output_words(self.core, old), strict=False)
        old_beats = next((n for n, (given, due) in enumerate(pairs) if given != due), len(codes))
        boundary = min(old_beats, limit) * self.core.lanes
        self._compare(trace, np.concatenate([old[:boundary], new[boundary:]]), 0, timed=True)
        self.checks[self.doing] += len(codes)

    def noise(self, level: float = 0.5) -> np.ndarray:
        """Random codes up to a `level` of full scale."""
        reach = max(int(level * 2 ** (self.core.design.coding.bits - 1)), 1)
        return self.rng.integers(-reach, reach, _NOISE_CLOCKS * self.core.lanes)

    def runs(self, longest: int) -> Iterator[bool]:
        """False and True in turn, each for a random count of clocks."""
        while True:
            for value in (False, True):
                yield from [value] * self.rng.integers(1, longest + 1)

    def _noted(self, codes: np.ndarray) -> np.ndarray:
        self._sent.append(words.filled(codes, self.core.lanes))
        return self._sent[-1]

    def _compare(self, trace: Trace, expected: np.ndarray, start: int, timed: bool) -> None:
        core, due = self.core, words.output_words(self.core, expected)
        if not trace.words:
            raise Misbehaviour("no samples were compared: the core gave no valid output")
        for beat, (sent, came) in enumerate(zip(trace.accepted, trace.delivered, strict=False)):
            first = beat * core.lanes
            if timed and came - sent != core.latency:
                raise Misbehaviour(
                    f"the latency is {came - sent} clocks, not {core.latency}, "
                    f"at sample {start + first}"
                )
            if trace.words[beat] != due[beat]:
                given = np.array(words.output_samples(core, trace.words[beat]))
                lane = int(np.argmax(given != expected[first : first + core.lanes]))
                raise Misbehaviour(
                    f"first mismatch at sample {start + first + lane}: the Verilog gives "
                    f"{given[lane]:.12g} and the model {expected[first + lane]}"
                )
        if len(trace.words) != len(due):
            raise Misbehaviour(
                f"{len(trace.words)} valid outputs came, for {len(trace.accepted)} valid inputs "
                f"taken of {len(due)}"
            )


async def _result_or_failure(work: Awaitable[int]) -> int | Misbehaviour:
    """cocotb would end the test at once, with no account of it, if a task of its own raised."""
    try:
        return await work
    except Misbehaviour as failure:
        return failure
