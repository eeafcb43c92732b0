"""The checks of a reloadable core's registers."""

from itertools import cycle

import numpy as np

from linhw.cosim.bus import SLVERR, WHOLE_WORD, Bus
from linhw.cosim.comparison import Comparison
from linhw.cosim.driver import Driver
from linhw.cosim.variants import other_designs, without_correction, without_offset
from linhw.datapath.design import Design
from linhw.emit.core import map_of
from linhw.emit.export import register_writes
from linhw.emit.timing import access_clocks
from linhw.rtl import crossing, registermap
from linhw.rtl.registermap import BYPASSED, COMMIT, CONTROL, ID, SATURATED, STATUS, WORD_BITS

_READ_BACK = 1024
"""The most words of one load that are read back."""
_TABLE_LOADS = 2
"""Tables take long to load, and have no arithmetic that other weights could overflow."""
_LOUD_RESETS = 16
"""Resets among loud samples. One that is clipped in the pipeline must not be counted after it."""
_ALL_ONES = 2**WORD_BITS - 1
_UNUSED_BITS = _ALL_ONES - 1
"""Of CONTROL and COMMIT, which must ignore them."""


class RegisterChecks:
    """Reads, writes and reloads a core, and compares its samples with the model's meanwhile."""

    def __init__(self, comparison: Comparison, bus: Bus, driver: Driver):
        self._comparison, self._bus, self._driver = comparison, bus, driver
        self._core, self._design = comparison.core, comparison.core.design
        self._map = map_of(self._core)
        self.starts_empty = self._map.starts_empty
        """Whether the core leaves reset with no coefficients, in bypass."""

    async def run(self) -> None:
        await self._reloads()
        await self._reset_values()
        await self._bypass()
        if self._design.structure.interleave > 1:
            await self._rotations()
        if self._map.snapshot:
            await self._snapshots()
        if self._core.bus_clock == "separate":
            await self._two_clocks()

    async def restart(self, watch: bool = True) -> None:
        """Reset the core, and give it its own design unless it then has that anyway."""
        await self._comparison.reset(watch)
        if self.starts_empty:
            await self._load(self._design)
            await self._finish_commit_without_samples()

    async def _finish_commit_without_samples(self) -> None:
        """With no sample since reset, a write during a commit must wait, and not be refused."""
        await self._bus.write(COMMIT, _UNUSED_BITS)
        await self._bus.finish_commit()

    async def _reset_values(self) -> None:
        comparison, bus, design = self._comparison, self._bus, self._design
        comparison.doing = "the registers after reset"
        in_pipeline = self._core.latency * self._core.lanes
        for _ in range(_LOUD_RESETS):
            await comparison.send(comparison.noise(1)[:in_pipeline], drain=False)
            await comparison.reset()
            await bus.expect(SATURATED, 0)
        await bus.write(CONTROL, 1)
        await comparison.reset()
        await self._refusals()
        await bus.expect(ID, registermap.structure_id(design, self._core.arch))
        await bus.write(COMMIT, 1)  # With nothing new written, this must change nothing.
        await self._finish_commit_without_samples()
        nonzero = {ID: self._map.identity, STATUS: BYPASSED * self.starts_empty}
        nonzero[registermap.SNAPSHOT_LENGTH] = self._map.snapshot
        for register in self._map.registers:
            await bus.expect(register.address, nonzero.get(register.address, 0))
        # Tables start empty, and every other word is the design's own.
        restored = [region for region in self._map.regions if not region.group.in_ram]
        await self._read_back([write for region in restored for write in region.writes()])
        if self.starts_empty:
            comparison.expect(without_correction(design))
        await comparison.check(comparison.doing, comparison.noise(1))

    async def _refusals(self) -> None:
        """Accesses that must fail, and have no effect: most are one bit away from a good one."""
        bus, ones = self._bus, _ALL_ONES
        words = [address for address, _ in register_writes(self._design, self._core)[:-1]]
        controls = [register.address for register in self._map.registers]
        samples = self._map.samples
        known = [*controls, words[0], words[-1], *samples[:1], *samples[-1:]]
        near = {address ^ (1 << bit) for address in known for bit in range(2, bus.address_bits)}
        near |= {*range(0, words[0], 4), (words[-1] + 4) % 2**bus.address_bits}
        for address in sorted(near - {*controls, *words, *samples}):
            await bus.write(address, ones, due=SLVERR)
            await bus.read(address, due=SLVERR)
        read_only = [each.address for each in self._map.registers if each.access == "read"]
        for address in (*read_only, *samples[:1]):
            await bus.write(address, ones, due=SLVERR)
        for byte in range(4):
            for address in (CONTROL, words[0]):
                await bus.write(address, ones, due=SLVERR, strobes=WHOLE_WORD ^ (1 << byte))

    async def _reloads(self) -> None:
        """Other designs, one after another in one stream. Each lies idle until it is committed."""
        comparison, bus = self._comparison, self._bus
        name = comparison.doing = "other coefficients, reloaded"
        # Software may write at once, while the core still restores its own words.
        await self.restart(watch=False)
        designs = other_designs(self._design, comparison.rng)
        if self.starts_empty:
            designs = designs[:_TABLE_LOADS]
        # A second pass must refill before a commit can end, and that takes samples.
        during_commit = self._design.warm_up + access_clocks(self._core) * self._core.lanes
        for design in designs:
            await self._load(design, commit=False)
            await bus.write(COMMIT, _UNUSED_BITS)
            await comparison.check(name, comparison.noise())
            codes = np.resize(comparison.noise(), during_commit)
            await comparison.check_changeover(design, codes, bus.commit())
            await comparison.send(np.resize(comparison.noise(), design.warm_up + 1))
            await bus.finish_commit()
            await self._read_back(register_writes(design, self._core)[:-1])
            await bus.write(SATURATED, int(comparison.rng.integers(_ALL_ONES)))
            levels = [comparison.noise(level) for level in (1 / 16, 1 / 2, 1, 1)]
            await bus.expect(SATURATED, await comparison.check(name, np.concatenate(levels)))
        if not self.starts_empty:
            await self._partial_reload(designs[-1])

    async def _partial_reload(self, loaded: Design) -> None:
        """The words that are not written again must keep their values through a commit."""
        comparison, bus, design = self._comparison, self._bus, without_offset(loaded)
        known = set(register_writes(loaded, self._core)[:-1])
        for write in register_writes(design, self._core):
            if write not in known:
                await bus.write(*write)
        await comparison.send(np.resize(comparison.noise(), design.warm_up + 1))
        await bus.finish_commit()
        comparison.expect(design)
        await comparison.check(comparison.doing, comparison.noise())

    async def _bypass(self) -> None:
        comparison, bus = self._comparison, self._bus
        comparison.doing = "bypass"
        await self.restart()
        for bypass, design in ((1, without_correction(self._design)), (0, self._design)):
            await bus.write(CONTROL, _UNUSED_BITS | bypass)
            await bus.expect(CONTROL, bypass)
            await bus.finish_commit()
            await bus.expect(STATUS, bypass * BYPASSED)
            await bus.expect(COMMIT, 0)
            comparison.expect(design)
            await comparison.check("bypass", comparison.noise(1))

    async def _rotations(self) -> None:
        comparison, slices = self._comparison, self._design.structure.interleave
        comparison.doing = "every rotation"
        await self.restart()
        for beyond in (slices, *(1 << bit for bit in range(slices.bit_length(), WORD_BITS))):
            await self._bus.write(registermap.ROTATION, beyond, due=SLVERR)
        for rotation in reversed(range(slices)):
            await self._bus.write(registermap.ROTATION, rotation)
            await self._bus.expect(registermap.ROTATION, rotation)
            comparison.expect(self._design, rotation)
            # The outputs that follow a change depend on samples of the old rotation too.
            await comparison.send(np.resize(comparison.noise(), self._design.warm_up + 1))
            await comparison.check(comparison.doing, comparison.noise())

    async def _snapshots(self) -> None:
        """The second has every bit of the first inverted."""
        comparison, bus, addresses = self._comparison, self._bus, self._map.samples
        name = comparison.doing = "a snapshot"
        await self.restart()
        top, lanes = 1 << (self._design.coding.bits - 1), self._core.lanes
        first = comparison.rng.integers(-top, top, (len(addresses) // lanes + 2) * lanes)
        indices = [*comparison.rng.permutation(len(addresses))[:_READ_BACK], 0, -1]
        for number, codes in enumerate((first, ~first)):
            await bus.write(registermap.SNAPSHOT, 1)
            await bus.expect(registermap.SNAPSHOT, registermap.RECORDING)
            await bus.expect(addresses[0], 0)
            await comparison.check(name, codes, comparison.runs(2))
            await bus.write(registermap.SNAPSHOT, _UNUSED_BITS)
            await bus.expect(registermap.SNAPSHOT, registermap.COMPLETE)
            await bus.expect(registermap.SNAPSHOT_SLICE, number * len(first) % self._map.slices)
            for index in indices:
                await bus.expect(addresses[index], int(codes[: len(addresses)][index]) & _ALL_ONES)

    async def _two_clocks(self) -> None:
        """A reset of the port, or a stopped sample clock, must not hang the bus or lose a load."""
        comparison, bus = self._comparison, self._bus
        comparison.doing = "a bus reset, and a stopped sample clock"
        await self.restart()
        other = other_designs(self._design, comparison.rng)[0]
        await self._load(other)
        await bus.finish_commit()
        await bus.reset()

        self._driver.clock.stop()
        await bus.expect(ID, registermap.structure_id(other, self._core.arch))
        await bus.expect(STATUS, crossing.STOPPED_STATUS)
        await bus.write(CONTROL, 1, due=SLVERR)
        self._driver.clock.start()
        await bus.expect(CONTROL, 0)
        comparison.expect(other)
        await comparison.check(comparison.doing, comparison.noise())

    async def _load(self, design: Design, commit: bool = True) -> None:
        """The bits above each value are arbitrary, since the core must ignore them."""
        for region in registermap.register_map(design, self._core.arch).regions:
            for (address, data), part in zip(region.writes(), cycle(region.parts)):
                above = int(self._comparison.rng.integers(_ALL_ONES)) << len(part)
                await self._bus.write(address, (data ^ above) & _ALL_ONES)
        if commit:
            await self._bus.write(COMMIT, 1)

    async def _read_back(self, writes: list[tuple[int, int]]) -> None:
        for address, data in writes[:: 1 + len(writes) // _READ_BACK]:
            await self._bus.expect(address, data)
