"""Lean designs: what they give up, what they cost, and which other chips their cores serve."""

import pytest

import linhw
from linhw.datapath.cost import costs
from linhw.fit.lean.narrowing import Narrowing
from tests.converters import noise_records, static, with_memory
from tests.designs import BLENDED, random_codes, random_design
from tests.traffic import FULL, Converter, lean_at_25, traffic

PAPERS = {"bits": 12, "order": 2, "branches": 12}


def finding(design, code):
    return next((each for each in design.findings if each.code == code), None)


def cheapest(design, coefficients="fixed"):
    return next(iter(costs(design, coefficients).values()))


def fresh_sndr_db(design, distort=with_memory):
    return linhw.evaluate(design, noise_records(2, seed=9, distort=distort)).fixed.sndr_db


@pytest.mark.parametrize(
    "options",
    [{}, {"passes": 2}, {"nonlinearity": "power", "branches": 3}, {"oversample": 2, "band": 0.4}],
    ids=["one pass", "two passes", "powers", "post-sampling"],
)
def test_the_papers_taps_lose_little_and_need_no_multiplier(options):
    full, lean = (linhw.design(noise_records(), **PAPERS | options, lean=k) for k in (False, True))
    assert fresh_sndr_db(lean) > fresh_sndr_db(full) - 1
    assert cheapest(lean).multipliers == 0 and cheapest(lean).total < cheapest(full).total / 2
    assert not finding(lean, "lean").is_warning


def test_a_target_sets_how_lean():
    usual, aimed = (
        linhw.design(noise_records(), **PAPERS, lean=True, target_sndr_db=target)
        for target in (None, 55)
    )
    assert fresh_sndr_db(aimed) > 54.8 and not finding(aimed, "lean").is_warning
    assert cheapest(aimed).total < 0.7 * cheapest(usual).total


def test_a_curve_that_equal_segments_cannot_follow_gets_a_warning():
    def jump(x):
        return x + 0.02 * (x > 0)

    records = noise_records(distort=jump)
    lean = linhw.design(records, bits=12, order=0, branches=1, nonlinearity="step", lean=True)
    assert finding(lean, "lean").is_warning


def test_a_coarse_converters_blends_keep_more_bits_than_its_samples():
    full = random_design(BLENDED, 6)
    streams = [(random_codes(full, 2000) // 2, 0)]
    (words,) = Narrowing(full, streams, streams).at(1e-16).words.lean
    assert max(tap.source for tap in words.taps) > 7


def test_like_fits_the_core_and_says_when_its_words_are_too_short():
    def chip(strength):
        return lambda x: x + strength * (static(x) - x)

    first = linhw.design(noise_records(distort=chip(0.2)), bits=12, order=0, branches=24, lean=True)
    near, far = (linhw.design(noise_records(distort=chip(k)), like=first) for k in (0.3, 2))
    assert near.words == first.words and not finding(near, "lean-overflow")
    assert fresh_sndr_db(near, chip(0.3)) > fresh_sndr_db(first, chip(0.2)) - 1.5
    assert finding(far, "lean-overflow").is_warning


def test_slices_in_the_second_zone():
    converter = Converter(slices=((0.002, 0.004, 0.003), (-0.002, -0.004, -0.003)), bend=0)
    records, signal = converter.bench(zone=2)[::2], traffic(FULL, seed=99, zone=2)
    options = {"bits": 12, "zone": 2, "interleave": 2, "order": 0, "branches": 3}
    full, lean = (linhw.design(records, **options, lean=k) for k in (False, True))
    assert converter.sndr_db(lean, signal) > max(converter.sndr_db(full, signal) - 1, 55)
    assert lean.slope.zone == 2 and cheapest(lean).multipliers == 0


def test_one_core_serves_other_temperatures_and_another_chip(data):
    folder = data / "warming" / "sampler"
    first = lean_at_25(folder)
    for other in ("-20C", "85C", "other-chip"):
        refitted = linhw.design(folder / other / "train", like=first)
        assert linhw.evaluate(refitted, folder / other / "test").fixed.sndr_db >= 64
