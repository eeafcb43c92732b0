"""Driving a core's AXI4-Lite port from cocotb."""

from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from linhw.cosim.driver import Driver, Misbehaviour, read
from linhw.emit.core import Core
from linhw.emit.timing import wait_clocks
from linhw.rtl import crossing, registermap

OKAY, SLVERR = 0, 2
WHOLE_WORD = 0b1111
_IDLE = ("awvalid", "wvalid", "arvalid", "awaddr", "araddr", "wdata", "wstrb", "bready", "rready")


class Bus:
    """A manager that makes one access at a time, and is sometimes slow to take the answer."""

    def __init__(self, dut: Any, core: Core, driver: Driver):
        self._dut, self._driver, self._accesses = dut, driver, 0
        self._patience, self._edge = 2 * wait_clocks(core), driver.edge
        self.address_bits = len(dut.s_axil_awaddr)
        self._set(**dict.fromkeys(_IDLE, 0))
        if core.bus_clock == "separate":
            self._set(aresetn=0)
            self._patience += crossing.PATIENCE
            self._edge = FallingEdge(dut.s_axil_aclk)
            Clock(dut.s_axil_aclk, 14, "ns", impl="gpi").start()

    async def reset(self) -> None:
        """Reset the port alone, if it has a reset of its own."""
        if self._edge is not self._driver.edge:
            await self._edge
            self._set(aresetn=0)
            await self._edge
            self._set(aresetn=1)

    async def write(
        self, address: int, data: int, due: int = OKAY, strobes: int = WHOLE_WORD
    ) -> None:
        """Write, and demand the response that is `due`."""
        await self._edge
        self._set(awaddr=address, wdata=data, wstrb=strobes)
        response, _ = await self._transfer(["aw", "w"], "b")
        if response != due:
            raise Misbehaviour(f"a write to {address:#x} has response {response}, not {due}")

    async def read(self, address: int, due: int = OKAY) -> int:
        await self._edge
        self._set(araddr=address)
        response, data = await self._transfer(["ar"], "r")
        if response != due:
            raise Misbehaviour(f"a read of {address:#x} has response {response}, not {due}")
        return data

    async def expect(self, address: int, due: int) -> None:
        if (word := await self.read(address)) != due:
            raise Misbehaviour(f"register {address:#x} reads {word:#x}, not {due:#x}")

    async def commit(self) -> bool:
        """Start a commit. Gives whether STATUS, read straight after, says that it is done."""
        await self.write(registermap.COMMIT, 1)
        return not await self._is_busy()

    async def finish_commit(self) -> None:
        for _ in range(self._patience):
            if not await self._is_busy():
                return
        raise Misbehaviour("the commit does not end")

    async def _is_busy(self) -> bool:
        return bool(await self.read(registermap.STATUS) & registermap.BUSY)

    async def _transfer(self, offered: list[str], answer: str) -> tuple[int, int]:
        """Offer on some channels until each is taken, and take the response and the data."""
        self._driver.beat()
        self._accesses += 1
        self._set(**{f"{channel}valid": 1 for channel in offered})
        for _ in range(self._patience):
            if self._get(f"{answer}valid"):
                break
            taken = [channel for channel in offered if self._get(f"{channel}ready")]
            await self._edge
            self._set(**{f"{channel}valid": 0 for channel in taken})
            offered = [channel for channel in offered if channel not in taken]
        else:
            raise Misbehaviour(f"timed out waiting for s_axil_{answer}valid")
        if offered:
            raise Misbehaviour(f"s_axil_{answer}valid came before s_axil_{offered[0]}ready")
        for _ in range(self._accesses % 3):
            await self._edge
        result = self._get(f"{answer}resp"), self._get("rdata") if answer == "r" else 0
        was_held = self._get(f"{answer}valid")
        self._set(**{f"{answer}ready": 1})
        await self._edge
        self._set(**{f"{answer}ready": 0})
        if not was_held or self._get("bvalid") or self._get("rvalid"):
            raise Misbehaviour(f"s_axil_{answer}valid is not high for exactly one transfer")
        return result

    def _set(self, **values: int) -> None:
        for name, value in values.items():
            getattr(self._dut, f"s_axil_{name}").value = value

    def _get(self, name: str) -> int:
        return read(getattr(self._dut, f"s_axil_{name}"), "on the bus")
