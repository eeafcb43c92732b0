import re
from dataclasses import replace

import pytest

import linhw
from linhw.cosim import verification
from linhw.datapath.structure import Structure, WordLengths
from tests.cli.running import linhw_command
from tests.designs import EVERY_PART, random_codes, random_design
from tests.tools import simulator_environment

DESIGN = random_design(Structure(2, 4), bits=10)


@pytest.fixture
def core(tmp_path):
    simulator_environment("icarus")
    return linhw.generate(DESIGN, tmp_path / "core", arch="branch")


def spoil(core, pattern, replacement):
    text, count = re.subn(pattern, replacement, core.verilog.read_text(), count=1)
    assert count
    core.verilog.write_text(text)


def failure(core):
    done = linhw_command("verify", core.folder, "--simulator", "icarus")
    assert done.status == 1
    return done.out


@pytest.mark.parametrize(
    ("simulator", "design"),
    [
        ("icarus", random_design(Structure(1, 2), bits=7)),
        ("verilator", random_design(EVERY_PART, 5, WordLengths(8, 5, 8), "any")),
    ],
    ids=["icarus", "verilator"],
)
def test_a_right_core_passes_everything_and_leaves_a_waveform(tmp_path, simulator, design):
    simulator_environment(simulator)
    options = {"arch": "segment", "coefficients": "reloadable", "interface": "axis", "lanes": 3}
    core, waveform = linhw.generate(design, tmp_path, **options), tmp_path / "waves.vcd"
    result = linhw.verify(
        core, simulator=simulator, capture=random_codes(design, 99), waveform=waveform
    )
    assert result.passed and result.saturated > 0
    assert result.checks["the capture"] == 99
    assert result.checks["every input code"] >= 1 << design.coding.bits
    assert {"gaps in the input", "back-pressure", "a reset in mid-stream"} < result.checks.keys()
    assert "m_axis_tdata" in waveform.read_text()[:100_000]


def test_a_weight_that_is_one_step_off_fails(core, tmp_path):
    numbers = DESIGN.coefficients[0]
    weights = [list(branch) for branch in numbers.weights]
    weights[2][1] += 1
    other = replace(DESIGN, coefficients=(replace(numbers, weights=tuple(map(tuple, weights))),))
    core.verilog.write_text(linhw.generate(other, tmp_path, arch="branch").verilog.read_text())
    assert re.search(r"first mismatch at sample \d+: the Verilog gives -?\d+", failure(core))


@pytest.mark.parametrize("error", [-1, 1])
def test_a_latency_that_is_one_off_fails(core, error):
    spoil(core, r"(latency: +)\d+", rf"\g<1>{core.latency + error}")
    assert f"the latency is {core.latency} clocks" in failure(core)


def test_one_table_entry_that_is_one_step_off_fails(tmp_path):
    simulator_environment("icarus")
    core = linhw.generate(random_design(Structure(2, 4), bits=7), tmp_path, arch="table")
    spoil(core, r"(rom\[9\] = \d+'h)(\w+)", lambda found: f"{found[1]}{int(found[2], 16) ^ 1:x}")
    assert "first mismatch" in failure(core)


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [(r"swap_d\d+ \?", "1'b0 ?"), (r"swap_d\d+( \? pass1_offset0_idle)", r"swap\1")],
    ids=["a word is left out", "a word changes too early"],
)
def test_a_commit_that_mixes_two_sets_fails(tmp_path, pattern, replacement):
    simulator_environment("icarus")
    design = random_design(Structure(1, 2), bits=6)
    core = linhw.generate(design, tmp_path, arch="segment", coefficients="reloadable")
    spoil(core, pattern, replacement)
    assert "reloaded" in failure(core)


@pytest.mark.parametrize(
    ("pattern", "replacement", "symptom"),
    [
        ("control__busy & ", "1'b0 & ", "first mismatch"),
        (r"(assign held = .*)commit__busy", r"\g<1>1'b0", "a write to 0x8 has response 2"),
        (r"2'h2: control <= 2'h0;", "", "register 0x8 reads 0x2"),
        (r"( valid_d1 <= rst \? 1'h)0", r"\g<1>1", "register 0x10 reads 0x1"),
    ],
    ids=[
        "a commit is reported done too early",
        "a write during a commit does not wait",
        "COMMIT reads as STATUS",
        "a sample from before reset is counted",
    ],
)
def test_a_register_that_misleads_software_fails(tmp_path, pattern, replacement, symptom):
    simulator_environment("icarus")
    options = {"arch": "segment", "coefficients": "reloadable", "interface": "axis"}
    core = linhw.generate(random_design(Structure(2, 3), bits=6), tmp_path, **options)
    spoil(core, pattern, replacement)
    assert symptom in failure(core)


def test_a_word_that_is_lost_if_written_straight_after_reset_fails(tmp_path):
    """A stray end of a commit makes the core restore its own words a second time."""
    simulator_environment("icarus")
    design = random_design(Structure(1, 3), bits=6)
    core = linhw.generate(design, tmp_path, arch="segment", coefficients="reloadable")
    spoil(core, r"(?s)(module \w+__commit .*?swap_d1 <= rst \? )1'h0", r"\g<1>1'h1")
    assert "reloaded" in failure(core)


def test_a_wrong_word_after_reset_fails_though_the_tables_start_empty(tmp_path):
    simulator_environment("icarus")
    design = random_design(Structure(0, 2), 5, WordLengths(8, 5, 8))
    core = linhw.generate(design, tmp_path, arch="table", coefficients="reloadable")
    spoil(core, "design_word_rom <= ", "design_word_rom <= ~")
    assert "the registers after reset" in failure(core)


def test_no_valid_output_fails(core):
    spoil(core, r"\.in_valid\(in_valid\)", ".in_valid(1'b0)")
    assert "no samples were compared" in failure(core)


def test_a_simulation_that_ends_itself_fails(core):
    spoil(core, "endmodule", "initial #5 $finish; endmodule")
    assert "FAILED" in failure(core)


def test_a_missing_reset_shows_as_x(core):
    spoil(core, r"(_z1 <= )rst \? \S+ : ", r"\1")
    assert " is X " in failure(core)


@pytest.mark.parametrize("before_the_last", [0, 1, 2])
def test_a_valid_output_straight_after_reset_fails(core, before_the_last):
    spoil(core, rf"(in_valid_d{core.latency - before_the_last} <= rst \? 1'h)0", r"\g<1>1")
    assert "out_valid is high after reset" in failure(core)


def test_a_hung_simulation_times_out(core, monkeypatch):
    monkeypatch.setattr(verification, "_SILENT_SECONDS", 2)
    spoil(core, "endmodule", "reg spin; initial #50 forever spin = ~spin; endmodule")
    assert "timed out" in linhw.verify(core, simulator="icarus").failure


def test_verilog_that_does_not_compile_is_an_error(core):
    spoil(core, "endmodule", "end module")
    with pytest.raises(linhw.ToolError, match=r"cannot build.*syntax error"):
        linhw.verify(core, simulator="icarus")
