import json
import re
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator
from hypothesis import given, settings, strategies as st

import linhw
from linhw import choices
from linhw.datapath.designfile import design_text
from linhw.datapath.structure import Structure, WordLengths
from linhw.rtl.options import CoreOptions, core_costs
from model.reference import linearize
from tests.designs import (
    BLENDED,
    EVERY_PART,
    HINGES,
    designs,
    lean_design,
    random_codes,
    random_design,
)
from tests.tools import lint, need, plain_bench

NARROW = WordLengths(10, 9, 11)


def vectors(core, beats):
    """The first inputs and outputs that the folder's bench demands, as signed codes."""
    lines = (core.folder / f"{core.name}_vectors.hex").read_text().splitlines()[:beats]

    def column(index, bits, offset):
        room = -(-bits // 8) * 8 if core.interface == "axis" else bits
        words = [int(line.split()[index], 16) for line in lines]
        fields = [word >> room * lane for word in words for lane in range(core.lanes)]
        return [
            (field + (not offset) * 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1) for field in fields
        ]

    offset = core.input_coding == "offset-binary"
    return column(1, core.design.coding.bits, offset), column(2, core.design.words.output, False)


@settings(max_examples=20)
@given(st.one_of(designs(max_bits=9), designs((*HINGES, "power"))), st.data())
def test_hardware_equals_model_equals_reference(design, data):
    wide = max(design.coding.bits, design.words.sample) > 9
    kinds = [
        {"arch": arch, "coefficients": kind}
        for kind in choices.COEFFICIENTS
        for arch in core_costs(design, CoreOptions(coefficients=kind))
        if not (wide and arch == "table")
    ]
    options = data.draw(st.sampled_from(kinds))
    options["lanes"] = data.draw(st.sampled_from([1, 1, 2, 3]))
    options["interface"] = data.draw(st.sampled_from(choices.INTERFACES))
    options["input_coding"] = data.draw(st.sampled_from(choices.INPUT_CODINGS))
    with TemporaryDirectory() as folder:
        core = linhw.generate(design, folder, **options)
        plain_bench(core)
        lint(core)
        inputs, outputs = vectors(core, 150 // core.lanes)
    assert outputs == linearize(json.loads(design_text(design)), inputs)


@pytest.mark.parametrize(
    ("sampling", "passes", "lanes"), [("pre", 1, 1), ("pre", 2, 5), ("post", 1, 5), ("post", 2, 1)]
)
@pytest.mark.parametrize("arch", choices.ARCHITECTURES)
def test_architecture_sampling_passes_and_lanes(tmp_path, arch, sampling, passes, lanes):
    design = random_design(Structure(3, 2, sampling, passes=passes), 8, NARROW, seed=lanes)
    plain_bench(linhw.generate(design, tmp_path, arch=arch, lanes=lanes))


@pytest.mark.parametrize(
    ("arch", "coefficients", "lanes"), [("branch", "parameter", 1), ("table", "reloadable", 2)]
)
def test_blends_slices_and_steps_together(tmp_path, arch, coefficients, lanes):
    """tests/cosim has the same as segments, on Verilator."""
    need("iverilog")
    design = random_design(EVERY_PART, 5, WordLengths(8, 5, 8), "any")
    core = linhw.generate(design, tmp_path, arch=arch, coefficients=coefficients, lanes=lanes)
    assert linhw.verify(core, simulator="icarus").passed


@pytest.mark.parametrize("coefficients", choices.COEFFICIENTS)
@pytest.mark.parametrize(
    ("steps", "lanes"), [({"previous_step_bits": 2}, 3), ({"step_bits": 9}, 1)]
)
def test_steps_alone(tmp_path, coefficients, steps, lanes):
    design = random_design(Structure(0, 0, **steps), 9)
    core = linhw.generate(design, tmp_path, arch="segment", coefficients=coefficients, lanes=lanes)
    plain_bench(core)
    lint(core)


def test_a_fixed_segment_core_names_its_nets_and_needs_no_initial_value(tmp_path):
    core = linhw.generate(random_design(Structure(2, 12)), tmp_path, arch="segment")
    assert not re.findall(r"\b_\d+_\b|\w\$\d|^ *initial", core.verilog.read_text(), re.MULTILINE)


def test_a_reloadable_core_needs_no_initial_value(tmp_path):
    design = random_design(Structure(2, 12, step_bits=6))
    core = linhw.generate(design, tmp_path, arch="segment", coefficients="reloadable")
    assert not re.findall(r"^ *initial", core.verilog.read_text(), re.MULTILINE)


@pytest.mark.parametrize(("coefficients", "step_bits"), [("fixed", 12), ("reloadable", 11)])
def test_long_roms_need_no_initial_value(tmp_path, coefficients, step_bits):
    """The steps take two pages, and so do the words that restore the reloadable core's shadow."""
    design = random_design(Structure(0, 0, step_bits=step_bits), step_bits, NARROW)
    core = linhw.generate(design, tmp_path, arch="segment", coefficients=coefficients)
    assert not re.findall(r"^ *initial", core.verilog.read_text(), re.MULTILINE)
    plain_bench(core)


def test_a_parameter_too_long_for_verilog_is_refused(tmp_path):
    design = random_design(Structure(0, 0, step_bits=13), 13)
    with pytest.raises(linhw.InputError, match="a parameter of 131,072 bits"):
        linhw.generate(design, tmp_path, coefficients="parameter")


def test_many_lanes_are_reset_through_gates(tmp_path):
    """The second pass's delay lines hold features whose reset values are not zero."""
    need("iverilog")
    design = lean_design(Structure(1, 3, passes=2), 5, output=7)
    core = linhw.generate(design, tmp_path, arch="segment", lanes=8)
    assert linhw.verify(core, simulator="icarus").passed


@pytest.mark.parametrize("coefficients", ["fixed", "reloadable"])
def test_many_lean_lanes_give_their_long_wires_three_clocks(tmp_path, coefficients):
    design = lean_design(BLENDED, 5, output=7)
    one, many = (
        linhw.generate(design, tmp_path, arch="table", coefficients=coefficients, lanes=lanes)
        for lanes in (1, 8)
    )
    assert many.latency == one.latency + 3
    plain_bench(many)


def test_lanes_add_no_latency_to_a_core_that_is_not_lean(tmp_path):
    design = random_design(Structure(1, 2), 5, NARROW)
    one, many = (linhw.generate(design, tmp_path, arch="segment", lanes=lanes) for lanes in (1, 8))
    assert many.latency == one.latency


def test_the_most_lanes(tmp_path):
    plain_bench(linhw.generate(random_design(Structure(1, 2)), tmp_path, lanes=choices.MAX_LANES))


@pytest.mark.parametrize("arch", choices.ARCHITECTURES)
def test_taps_that_are_zero_cost_nothing(tmp_path, arch):
    design = random_design(Structure(2, 4, "post", 3), 8, NARROW, size="zero")
    core = linhw.generate(design, tmp_path, arch=arch)
    plain_bench(core)
    assert core.multipliers == 0
    assert "_tap" not in core.verilog.read_text()


@pytest.mark.parametrize(
    ("nonlinearity", "bits", "options", "reason"),
    [
        ("power", 12, {"arch": "segment"}, "straight segments"),
        ("tanh", 12, {"arch": "branch"}, "only as a table"),
        ("abs", 20, {"arch": "table"}, "1,048,576 entries"),
        ("tanh", 20, {}, "no architecture"),
        ("abs", 12, {"arch": "table", "coefficients": "parameter"}, "reloadable"),
        ("abs", 12, {"lanes": 65}, "--lanes"),
        ("abs", 12, {"name": "module"}, "reserved"),
        ("abs", 12, {"name": "a; b"}, "identifier"),
    ],
)
def test_what_cannot_be_built_is_refused(tmp_path, nonlinearity, bits, options, reason):
    design = random_design(Structure(1, 2, nonlinearity=nonlinearity), bits)
    with pytest.raises(linhw.InputError, match=reason):
        linhw.generate(design, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_core_beyond_any_fpga_is_refused(tmp_path):
    with pytest.raises(linhw.InputError, match="the limits are"):
        linhw.generate(random_design(Structure(30, 30)), tmp_path, arch="branch", lanes=64)


@pytest.mark.parametrize("coefficients", choices.COEFFICIENTS)
def test_the_core_drops_into_an_amaranth_design(coefficients):
    design = random_design(Structure(2, 3))
    codes, total = random_codes(design, 40), Signal(range(-(2**20), 2**20))
    m = Module()
    m.submodules.core = core = linhw.Linearizer(design, arch="segment", coefficients=coefficients)
    with m.If(core.out_valid):
        m.d.sync += total.eq(total + core.out_data)

    async def bench(context):
        context.set(core.in_valid, 1)
        for code in codes.tolist():
            context.set(core.in_data, code)
            await context.tick()
        context.set(core.in_valid, 0)
        await context.tick().repeat(core.latency)
        assert context.get(total) == np.sum(linhw.apply(design, codes))

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
