"""The figures that calibration in service must reach on the data sets, bit-true.

The searches are cut short here. bench/service.py measures the same with whole ones.
"""

import numpy as np
import pytest

import linhw
from sim.warming import sndr_db
from tests.traffic import lean_at_25


def on(folder, design):
    return linhw.evaluate(design, folder / "test").fixed.sndr_db


def test_track_and_hold_from_traffic_alone(data):
    design = linhw.design(data / "track-and-hold" / "traffic", bits=12, traffic=True, blends=6)
    (path,) = (data / "track-and-hold" / "judged").iterdir()
    with np.load(path) as judged:
        output, sent = linhw.apply(design, judged["codes"])[design.delay :], judged["sent"]
    assert sndr_db(output[design.warm_up :], sent[design.warm_up : len(output)]) >= 61.5


def test_a_measured_tone_serves_as_traffic(data):
    design = linhw.design(data / "adc5g" / "train", bits=8, interleave=4, traffic=True, order=0)
    assert on(data / "adc5g", design) >= 40.5


@pytest.mark.parametrize(
    ("name", "options", "least_db"), [("sampler", {}, 63), ("sliced", {"interleave": 4}, 62)]
)
def test_a_lean_design_is_tracked_to_85_degrees(data, name, options, least_db):
    chip = data / "warming" / name
    design = linhw.design(chip / "85C" / "traffic", traffic=True, like=lean_at_25(chip, **options))
    assert on(chip / "85C", design) >= least_db


@pytest.mark.parametrize("hazard", ["no-gap", "quiet", "regrowth", "weak-signals"])
def test_misleading_traffic_does_no_harm(data, hazard):
    chip = data / "warming" / "sampler"
    before = lean_at_25(chip)
    after = linhw.design(chip / "hazards" / hazard, traffic=True, like=before)
    assert after == before or on(chip / "25C", after) >= on(chip / "25C", before) - 0.5


def test_halfway_between_two_temperatures(data):
    chip = data / "warming" / "sampler"
    hot = linhw.design(chip / "85C" / "train", like=lean_at_25(chip))
    assert on(chip / "55C", linhw.interpolate(lean_at_25(chip), hot, 0.5)) >= 64
