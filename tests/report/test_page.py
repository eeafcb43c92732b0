import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import linhw
from linhw.cosim.verification import Verification
from linhw.datapath.counts import operation_counts
from linhw.datapath.design import Training
from linhw.datapath.structure import Structure, WordLengths
from linhw.emit.core import Core
from linhw.findings import Finding, Findings, Severity
from linhw.measurement.evaluation import evaluate_targets, targets_for
from linhw.report.page import write_report
from linhw.report.wording import training_details
from linhw.signals.tones import find_tones
from linhw.targets.reference.target import ReferenceTarget
from linhw.targets.tones.target import ToneTarget
from tests.designs import random_design
from tests.measurement.planted import capture, mismatches, smooth, stepped

TRAINING = Training("reference", 3, (0.02, 0.4), (-0.8, 0.9), 31.2, 88.8, 77.7)
DESIGN = replace(random_design(Structure(order=2, branches=4)), training=TRAINING)
PASSED = Verification("icarus", None, {"every input code": 4096})
HOSTILE = "<script>alert(1)</script> $x^$ \"><img src='//target.org/x'> {{ 1 }} 波"


class Page(HTMLParser):
    """What a browser would make of the report."""

    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.elements, self.pieces = [], []
        self.feed(self.source)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self.pieces.append(" ")

    def handle_data(self, data):
        self.pieces.append(data)

    @property
    def images(self):
        addresses = [attributes["src"] for tag, attributes in self.elements if tag == "img"]
        return [base64.b64decode(address.partition(",")[2]).decode() for address in addresses]


def sine(source="sine", amplitude=0.5, samples=512, bits=12, tones=False):
    target = amplitude * np.sin(0.7 * np.arange(samples))
    codes = np.rint((target + 0.02 * target**3) * 2 ** (bits - 1)).astype(np.int64)
    kind = ToneTarget if tones else ReferenceTarget
    return kind(source, codes, target, 2.0 ** (1 - bits), find_tones(target) if tones else ())


@pytest.fixture
def report(tmp_path):
    def written(
        design=DESIGN,
        targets=None,
        evaluation=None,
        tested=True,
        verification=PASSED,
        told=None,
    ):
        targets = targets or [sine(bits=design.coding.bits)]
        evaluation = evaluation or evaluate_targets(design, targets)
        core = Core(tmp_path, design, 9, "lin", "branch", 2, "fixed", "plain", "twos-complement")
        path = Path(tmp_path, "report.html")
        write_report(path, core, targets, evaluation, tested, verification, told or Findings())
        return Page(path)

    return written


def test_test_captures_give_the_headline_and_the_table(report):
    targets = [sine(f"tone {k}", 0.1 * k, tones=True) for k in range(1, 7)]
    evaluation = evaluate_targets(DESIGN, targets)
    page = report(targets=targets)
    before, after = evaluation.input.sndr_db, evaluation.fixed.sndr_db
    assert f"SNDR, held out {before:.1f} → {after:.1f} dB" in page.text
    assert "not held out" not in page.text
    for record in evaluation.records:
        signals = (record.input, record.float, record.fixed)
        cells = [f"{each.sndr_db:.1f}" for each in signals]
        cells += [f"{'>' * each.sfdr_limited}{each.sfdr_dbc:.1f}" for each in signals]
        figures = " ".join(cells)
        assert f"{record.source} {figures} {record.fixed.gain_db:z.2f} 0" in page.text
    worst = min(evaluation.records, key=lambda record: record.fixed.sndr_db)
    assert f"Worst after correction {worst.source}" in page.text
    assert sum("level (dBFS)" in image for image in page.images) == 4
    assert sum("% of full scale" in image for image in page.images) == 2


def test_without_test_captures_the_headline_is_the_held_out_figure(report):
    page = report(tested=False)
    assert "SNDR, held out 31.2 → 77.7 dB" in page.text
    assert "Records training data, not held out" in page.text
    assert "SFDR" not in page.text
    assert "bit-true error" in page.images[0]


@pytest.mark.parametrize("training", [replace(TRAINING, held_out_sndr_db=None), None])
def test_a_headline_that_is_not_held_out_says_so(report, training):
    page = report(replace(DESIGN, training=training), tested=False)
    assert "SNDR, not held out" in page.text
    assert "SNDR, held out" not in page.text


@pytest.mark.parametrize(
    ("failure", "shown"), [("sample 7 is 3, not 4", "sample 7 is 3"), (None, "no samples were")]
)
def test_a_failed_verification_comes_before_any_figure(report, failure, shown):
    text = report(verification=Verification("icarus", failure)).text
    assert text.index("Verification failed") < text.index(shown) < text.index("SNDR")
    assert "Passed" not in text


def test_hardware_and_training_are_stated(report):
    structure = Structure(order=2, branches=3, sampling="post", oversample=3, passes=2)
    design = replace(random_design(structure), training=TRAINING)
    text, counts = report(design).text, operation_counts(design)
    assert "Passed 4,096 samples" in text
    assert re.search(r"branch \(this core\) \d+", text)
    assert re.search(r"segment \d+", text)
    assert f"takes {counts.multiplications} multiplications" in text
    assert f"the filters' {counts.interpolator_multiplications} " in text
    assert "9 clocks" in text
    assert f"a delay of {design.delay} samples" in text
    assert "Pass 2: 3 taps" in text
    assert "0.020 to 0.400 cycles per sample" in text
    assert "-0.80 to 0.90 of full scale" in text


def test_the_worst_record_and_the_kinds_of_record_stand_beside_the_mean(report):
    training = replace(
        TRAINING,
        worst_record="weak.txt",
        worst_sndr_db=61.2,
        single_tone_sndr_db=79.9,
        multitone_sndr_db=66.6,
    )
    text = report(replace(DESIGN, training=training), tested=False).text
    headline = text[text.index("77.7 dB") : text.index("Verification")]
    assert "Worst record: 61.2 dB (weak.txt)" in headline
    assert "Single tones: 79.9 dB; multi-tones: 66.6 dB" in headline


def test_each_caution_is_given_once(report):
    training = replace(TRAINING, cautions=("only remembered", "see `linhw plan`"))
    told = Findings([Finding("plan", Severity.ADVICE, "see `linhw plan`", ["a.txt"])])
    page = report(replace(DESIGN, training=training), told=told)
    assert "2 warnings only remembered a.txt: see linhw plan" in page.text
    assert "<code>linhw plan</code>" in page.source


def test_the_zone_is_stated_and_frequencies_are_analog(report):
    training = replace(TRAINING, zone=2, zone_origin="found", sample_rate_hz=100e6)
    page = report(replace(DESIGN, training=training), [sine(tones=True)])
    assert "Nyquist zone 2 (found from the captures)" in page.text
    assert "60 to 98 MHz" in page.text
    megahertz = float(re.search(r"\(HD3\) sine (\S+)", page.text)[1])
    assert megahertz == pytest.approx(100 - 3 * 70 / (2 * np.pi), abs=0.01)
    assert all(">90<" in image for image in page.images if "frequency (MHz)" in image)
    assert "Nyquist zone 1 (assumed" in report().text


def test_the_linear_response_is_the_cores_own(report):
    signal = np.random.default_rng(0).uniform(-0.8, 0.8, 2000)
    weak = linhw.Record(np.rint(0.9 * 2048 * signal).astype(int), reference=2048 * signal)
    page = report(linhw.design(weak, bits=12, order=0, branches=2))
    shown = re.search(r"at most ([\d.]+) dB in the trained band", page.text)
    assert float(shown[1]) == pytest.approx(-20 * np.log10(0.9), abs=0.02)
    assert sum("gain (dB)" in image or "phase (degrees)" in image for image in page.images) == 2


def test_slices_blends_and_the_diagnosis_of_an_interleaved_converter(report):
    planted = mismatches(3, size=5)
    records = [
        replace(capture(f, curve=smooth, **planted), sample_rate_hz=1e9)
        for f in (0.0713, 0.2171, 0.3907, [0.1171, 0.3003])
    ]
    design = linhw.design(records, bits=12, interleave=3, zone=1, order=0, branches=8)
    page = report(design, targets_for(design, records, None, None))
    assert "Main cause: interleaving mismatch" in page.text
    assert "interleaving offset (fs/3)" in page.text
    assert "--interleave" not in page.text
    assert "slope, one curve for each slice" in page.text
    table = page.text[page.text.index("skew ps") : page.text.index("INL and DNL")]
    cells = np.array(re.findall(r"-?\d+\.\d+", table), float).reshape(3, 6)
    truth = np.array([planted["offsets"], 100 * planted["gains"], 1000 * planted["skews"]])
    assert cells[:, ::2] == pytest.approx(truth.T, rel=0.05, abs=0.05)

    unsliced = report(DESIGN, targets_for(DESIGN, records, None, None))
    assert "Design with --interleave 3" in unsliced.text


def test_a_sweep_is_reported_in_lsb_with_its_inl_and_dnl(report):
    levels = np.linspace(-0.95, 0.95, 20_000)
    sweep = linhw.Record(np.rint(stepped(levels) * 2048).astype(int), reference=levels)
    design = linhw.design(sweep, bits=12, step_bits=6)
    page = report(design, targets_for(design, [sweep], None, None))
    before, after = re.search(r"sweep: (\S+) LSB rms uncorrected, (\S+) bit", page.text).groups()
    assert float(before) > 2 * float(after)
    assert "Main cause: steps" in page.text
    assert "cannot restore a missing code" in page.text
    for label in ("INL (LSB)", "DNL (LSB)", "step (LSB of the input)"):
        assert any(label in image for image in page.images)
    assert "Spectra" not in page.text


def test_names_and_messages_stay_text_and_nothing_is_loaded(report):
    told = Findings(
        [
            Finding("first", Severity.HARMFUL, f"first {HOSTILE}"),
            Finding("second", Severity.ADVICE, "second warning"),
            Finding("third", Severity.NOTE, f"note {HOSTILE}"),
        ]
    )
    targets = [sine(HOSTILE), sine("bad \udcff byte")]
    page = report(targets=targets, told=told, verification=Verification("icarus", HOSTILE))
    for expected in (*told.warnings, *told.notes, f"correction {HOSTILE}", "bad ? byte"):
        assert expected in page.text
    assert "script" not in {tag for tag, _ in page.elements}
    for _, attributes in page.elements:
        assert attributes.get("src", attributes.get("href", "data:")).startswith("data:")
    assert not re.search(r"url\(|@import", page.source)
    assert not any(re.search(r'(href="|url\()[^#]', image) for image in page.images)


def test_the_page_depends_on_neither_its_folder_nor_the_time(report, tmp_path):
    page = report()
    assert tmp_path.name not in page.source
    assert report().source == page.source


@pytest.mark.parametrize(
    ("design", "heading"),
    [
        (random_design(Structure(order=0, branches=1), bits=4), "1 tap "),
        (random_design(Structure(order=2, branches=2), size="zero"), "3 taps, all zero"),
        (random_design(Structure(2, 2), 24, WordLengths(24, 24, 24)), "3 taps"),
        (random_design(Structure(order=128, branches=1)), "129 taps the 20 that bend most"),
    ],
    ids=["one tap", "all zero", "24 bits", "many taps"],
)
def test_any_taps_are_drawn(report, design, heading):
    page = report(design)
    assert heading in page.text
    assert sum("% of full scale" in image for image in page.images) == (
        0 if "zero" in heading else 2
    )


def test_many_records_and_long_ones_make_a_small_page(report):
    target = sine(samples=100_000)
    evaluation = evaluate_targets(DESIGN, [target])
    records = [replace(evaluation.records[0], source=f"record {k}") for k in range(1000)]
    targets = [sine(record.source) for record in records]
    targets[0] = replace(target, source=records[0].source)
    page = report(targets=targets, evaluation=replace(evaluation, records=records))
    assert len(set(re.findall(r"record \d+", page.text))) == 1000
    assert "the plot is of the first 16,384 samples" in page.text
    assert len(page.source) < 1_000_000


@pytest.mark.parametrize(("sfdr_dbc", "limited"), [(82.0, "that"), (77.0, "some records'")])
def test_a_mean_far_below_its_floor_is_said_to_be_limited_only_in_part(sfdr_dbc, limited):
    training = replace(TRAINING, sfdr_dbc=sfdr_dbc, sfdr_floor_dbc=83.3, sfdr_limited=True)
    assert next(training_details(training)).startswith(f"The noise floor limits {limited} SFDR")


def test_the_sfdr_its_floor_the_band_and_both_kinds_of_steps_are_shown(report, tmp_path):
    training = replace(
        TRAINING, osr=2, input_sfdr_dbc=70.1, sfdr_dbc=88.2, sfdr_floor_dbc=88.6, sfdr_limited=True
    )
    structure = Structure(order=0, branches=2, step_bits=4, previous_step_bits=3)
    design = replace(random_design(structure), training=training)
    page = report(design, [sine(str(tmp_path / "a.txt"), tones=True)], tested=False)
    assert "SFDR, in band, held out 70.1 → >88.2 dBc" in page.text
    assert "4 times as long would see to about 94 dBc" in page.text
    assert "16 steps on the sample, and 8 steps on the previous sample" in page.text
    assert sum("step (LSB of the input)" in image for image in page.images) == 2
    assert "a.txt" in page.text and tmp_path.name not in page.source

    linhw.generate(design, tmp_path / "core")
    datasheet = (tmp_path / "core" / "linearizer_datasheet.md").read_text()
    assert "| mean SFDR | 70.1 dBc to 88.2 dBc bit-true, held out; in some records or" in datasheet
    assert "below fs/4 counts" in datasheet
    assert "| steps on the previous sample | 8 constants" in datasheet
