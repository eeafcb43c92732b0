"""What synthesis makes of the cores whose size and speed the manual states."""

import json
from pathlib import Path
from unittest.mock import patch

import pytest

import linhw
from linhw.datapath.cost import costs
from linhw.datapath.structure import Structure
from linhw.synthesis import ecp5
from linhw.synthesis.yosys import yosys_on
from tests.designs import INTERLEAVED, STEPS_ONLY, lean_design, random_design

pytestmark = pytest.mark.usefixtures("tools")

PAPER_DESIGN = Path(__file__).parents[2] / "model" / "designs" / "paper_d2.json"
LEAN_DESIGN = PAPER_DESIGN.with_name("track_and_hold_lean.json")


@pytest.mark.parametrize(
    ("structure", "lanes"), [(INTERLEAVED, 2), (STEPS_ONLY, 1)], ids=["interleaved", "steps"]
)
def test_yosys_finds_the_multipliers_and_block_rams_that_were_counted(tmp_path, structure, lanes):
    design = random_design(structure)
    cost = costs(design, lanes=lanes)["segment"]
    with yosys_on(linhw.generate(design, tmp_path, arch="segment", lanes=lanes)) as yosys:
        cells = yosys.cells("synth_ecp5 -run :map_gates")
    assert (cells["MULT18X18D"], cells["DP16KD"]) == (cost.multipliers, cost.block_rams)


def test_the_reloadable_core_of_the_papers_design_is_small_and_fast(tmp_path):
    design = linhw.load_design(PAPER_DESIGN)
    found = linhw.synth(linhw.generate(design, tmp_path, arch="segment", coefficients="reloadable"))
    assert found.multipliers == 3
    assert found.luts <= 2200
    assert found.flip_flops <= 2000
    assert found.block_rams <= 4
    assert found.fmax_mhz >= 160


@pytest.mark.parametrize(
    ("coefficients", "cells", "block_rams"), [("fixed", 1100, 0), ("reloadable", 1400, 10)]
)
def test_lean_cores_are_small_and_as_estimated(tmp_path, coefficients, cells, block_rams):
    """Routing takes as long again, so the clock rates are left to the benchmark."""
    core = linhw.generate(linhw.load_design(LEAN_DESIGN), tmp_path, coefficients=coefficients)
    with patch.object(ecp5, "_routed_mhz", return_value=0):
        found = linhw.synth(core)
    estimate = costs(core.design, coefficients)[core.arch]
    assert found.multipliers == 0 and found.luts <= cells
    assert found.block_rams == estimate.block_rams <= block_rams
    assert estimate.logic_cells == pytest.approx(found.luts, rel=0.25)


def test_many_lanes_keep_their_own_valid_bits_and_use_no_reset_input(tmp_path):
    """On a full chip, either would set the clock rate."""
    core = linhw.generate(lean_design(Structure(1, 3), 6), tmp_path, arch="segment", lanes=8)
    with yosys_on(core) as yosys:
        yosys.synthesize("synth -flatten -noabc", "write_json netlist.json")
        module = json.loads((yosys.folder / "netlist.json").read_bytes())["modules"][core.name]
    nets = [module["netnames"][f"datapath.pass1_total_lane{k}.valid_d2_copy"] for k in range(8)]
    assert len({net["bits"][0] for net in nets}) == 8
    rst = module["ports"]["rst"]["bits"]
    assert not any(cell["connections"].get("R") == rst for cell in module["cells"].values())
