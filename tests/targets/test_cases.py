"""The right value for each kind of bench fault, with only the converter's width given."""

from dataclasses import dataclass

import numpy as np
import pytest

import linhw
from linhw.datapath.cost import costs
from linhw.findings import Findings, gathering


@dataclass
class Outcome:
    design: linhw.Design
    told: Findings
    test: linhw.Evaluation

    @property
    def multipliers(self):
        return costs(self.design)["segment"].multipliers

    @property
    def claimed_db(self):
        return self.design.training.sndr_db - self.design.training.input_sndr_db


@pytest.fixture
def run(data):
    def outcome(case, bits, **options):
        with gathering() as told:
            design = linhw.design(data / "cases" / case / "train", bits=bits, **options)
        return Outcome(design, told, linhw.evaluate(design, data / "cases" / case / "test"))

    return outcome


def test_static(run):
    outcome = run("static", 12)
    assert outcome.test.fixed.sndr_db >= 66.5 and outcome.multipliers == 1
    assert not outcome.told.warnings


def test_drift(run, data):
    outcome = run("drift", 14)
    assert outcome.test.fixed.sndr_db >= 76.5
    assert max(abs(record.fixed.gain_db) for record in outcome.test.records) < 0.1
    measured = linhw.evaluate(outcome.design, data / "cases" / "drift" / "train")
    assert outcome.design.training.input_sndr_db == pytest.approx(measured.input.sndr_db, abs=0.3)
    assert outcome.design.training.sndr_db == pytest.approx(measured.fixed.sndr_db, abs=0.3)


def test_stale(run):
    outcome = run("stale", 12)
    (warning,) = outcome.told.warnings
    assert "8 stale samples" in warning
    assert outcome.test.fixed.sndr_db >= 66 and outcome.multipliers == 1


def test_dropped(run):
    outcome = run("dropped", 12)
    (warning,) = outcome.told.warnings
    assert warning.count("lost") == 12
    assert outcome.test.fixed.sndr_db >= 65.5


def test_low_tones(run):
    outcome = run("low-tones", 12)
    (warning,) = outcome.told.warnings
    assert "passes samples through" in warning and outcome.claimed_db < 0.1
    codes = np.random.default_rng(0).integers(-2048, 2048, 1000)
    assert np.array_equal(linhw.apply(outcome.design, codes), 4 * codes)


def test_generator(run):
    outcome = run("generator", 12)
    assert "generator" in outcome.told.warnings[0] and "HD2" in outcome.told.warnings[0]
    assert "generator" in outcome.design.training.cautions[0]


def test_narrow_band(run):
    outcome = run("narrow-band", 12)
    assert outcome.test.fixed.sndr_db >= 65
    assert not any("frequenc" in warning for warning in outcome.told.warnings)


def test_skewed_reference(run):
    outcome = run("skewed-reference", 12)
    assert any("leads the capture by 0.25 samples" in note for note in outcome.told.notes)
    assert outcome.test.fixed.sndr_db >= 64.5 and outcome.multipliers == 1
    assert outcome.design.training.input_sndr_db > 35


def test_quiet(run):
    (warning,) = run("quiet", 16).told.warnings
    advised = int(warning.split("--output-bits ")[1].split()[0])
    wider = run("quiet", 16, output_bits=advised, order=0)
    assert not wider.told.warnings
    assert wider.test.fixed.sfdr_dbc > wider.test.input.sfdr_dbc


def test_noisy(run, data):
    design, test = run("noisy", 12).design, linhw.read_captures(data / "cases" / "noisy" / "test")
    outputs = [linhw.Record(linhw.apply(design, each.samples)) for each in test]
    assert np.mean([each.metrics.thd_db for each in linhw.analyze(outputs, bits=14)]) <= -59


def test_noise_shaped(run):
    outcome = run("noise-shaped", 6, osr=32)
    assert outcome.test.fixed.sndr_db >= 76 and outcome.multipliers <= 1


@pytest.mark.parametrize(
    ("case", "bits", "least_db"), [("sar", 14, 76.5), ("pipeline", 14, 77), ("ramp", 12, 64)]
)
def test_steps_and_wide_codes(run, case, bits, least_db):
    outcome = run(case, bits)
    assert outcome.test.fixed.sndr_db >= least_db and outcome.multipliers <= 1
