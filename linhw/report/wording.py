"""Sentences that the printed summaries and the report share, so that they say the same."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import fmean
from typing import TYPE_CHECKING

from linhw.datapath.training import Training
from linhw.journal import counted, short_names
from linhw.signals.metrics import Metrics, is_at_floor
from linhw.targets.figures import Figures

if TYPE_CHECKING:  # `design` prints its summary without loading these.
    from linhw.measurement.diagnosis import Diagnosis, SfdrBound
    from linhw.measurement.evaluation import Evaluation
    from linhw.measurement.jitter import Jitter
    from linhw.measurement.linearity import Linearity, LinearityChange
    from linhw.measurement.slices import SliceChange
    from linhw.measurement.spurs import Spur
    from linhw.sweep.points import Point
    from linhw.targets.causes.split import Shares

CAUSES = {
    "distortion": "distortion",
    "steps": "steps in the transfer curve",
    "mismatch": "interleaving mismatch",
    "unrelated_spurs": "unrelated spurs",
    "noise": "noise",
}
PASSES_THROUGH = "This design corrects nothing: it passes the samples through unchanged."
MISSING_CODES = (
    "A linearizer only moves codes. It cannot restore a missing code, or split a wide one."
)
FLOOR_MARK = "An SFDR after > is only the record's noise floor: its spurs may be lower."
# A second cause this large limits the converter too: without the first, it would be 6 dB better.
_MAJOR_SHARE = 0.25
_SMALLEST_SHARE = 0.005
_MOST_SPURS = 4
# Four times the bins each hold 6 dB less noise, but have more chances to make a high peak.
_LONGER, _LOWER_DB = 4, 5.4


def findings(diagnosis: Diagnosis) -> Iterator[str]:
    """The main cause, the most to be gained, and any jitter."""
    (main, share), *others = ranked(diagnosis.shares)
    also = "".join(f", then {name} ({part:.0%})" for name, part in others if part >= _MAJOR_SHARE)
    yield f"Main cause: {main} ({share:.0%} of the error's power){also}."
    gain = f"A linearizer could gain at most {diagnosis.most_gain_db:.1f} dB of SNDR"
    if diagnosis.traffic:
        gain = f"A linearizer could lower the empty bands by {diagnosis.most_gain_db:.1f} dB"
    if len(diagnosis.records) > 1:
        gains = [record.most_gain_db for record in diagnosis.records]
        gain += f" (the mean of {len(gains)} records; {min(gains):.1f} to {max(gains):.1f} dB)"
    yield f"{gain}."
    if diagnosis.sfdr:
        yield from _sfdr_bound(diagnosis.sfdr, diagnosis.correctable)
    if diagnosis.wideband:
        yield "In wideband records some distortion passes for noise, so a design may beat this."
    if diagnosis.jitter:
        yield _jitter(diagnosis.jitter)


def _sfdr_bound(bound: SfdrBound, correctable: bool) -> Iterator[str]:
    gain = f"{bound.best_dbc - bound.input_dbc:.1f} dB of SFDR"
    change = f"from {bound.input_dbc:.1f} to {bound.best_dbc:.1f} dBc"
    if not correctable:
        yield f"The SFDR is {bound.input_dbc:.1f} dBc, and no spur that it could remove stands out."
    elif bound.limited:
        yield f"It could gain {gain}, {change}, and more may lie below."
    else:
        yield f"It could gain at most {gain}, {change}."
    if bound.limited:
        yield (
            f"That is the noise floor of {bound.samples:,} samples; {_LONGER} times as many would "
            f"see to about {bound.best_dbc + _LOWER_DB:.0f} dBc."
        )


def sfdr(figures: Figures | Metrics | Point) -> str | None:
    """An SFDR for a table, after ">" if the record's noise limits it."""
    if figures.sfdr_dbc is None:
        return None
    return f"{'>' if figures.sfdr_limited else ''}{figures.sfdr_dbc:z.1f}"


def _at_floor(sfdr_dbc: float | None, floor_dbc: float) -> str:
    """What to make of a mean SFDR that the noise limits, in some of its records or in all."""
    limited = "that SFDR" if is_at_floor(sfdr_dbc, floor_dbc) else "some records' SFDR"
    return (
        f"The noise floor limits {limited}, so the spurs may be lower; records "
        f"{_LONGER} times as long would see to about {floor_dbc + _LOWER_DB:.0f} dBc"
    )


def largest_spurs(diagnosis: Diagnosis) -> list[tuple[str, Spur]]:
    """The largest spurs, and the largest of each other cause, each with its record."""
    everywhere = [(record.source, spur) for record in diagnosis.records for spur in record.spurs]
    largest: dict[tuple[str, object], tuple[str, Spur]] = {}
    for source, spur in sorted(everywhere, key=lambda each: -each[1].level_dbc):
        largest.setdefault((spur.cause, _kind(spur)), (source, spur))
    shown: list[tuple[str, Spur]] = []
    for source, spur in largest.values():
        if len(shown) < _MOST_SPURS or all(spur.cause != other.cause for _, other in shown):
            shown.append((source, spur))
    return shown


def _kind(spur: Spur) -> object:
    """Products of one order are of one kind, and so are "HD2" and "HD2 of f1"."""
    if spur.cause == "intermodulation":
        return sum(int(multiple or 1) for multiple in re.findall(r"(\d*)f", spur.name or ""))
    return spur.name and spur.name.partition(" of ")[0]


def ranked(shares: Shares) -> list[tuple[str, float]]:
    """The causes in words, largest first, without those that round to nothing."""
    named = [(CAUSES[cause], share) for cause, share in asdict(shares).items()]
    return sorted((each for each in named if each[1] >= _SMALLEST_SHARE), key=lambda each: -each[1])


def _jitter(jitter: Jitter) -> str:
    size = f"{jitter.samples:.2g} of a sample period"
    if jitter.seconds is not None:
        size = f"{jitter.seconds * 1e12:.3g} ps"
    return (
        f"The noise grows with frequency, as it would from {size} rms of jitter. That is "
        f"{jitter.share:.0%} of the noise in the record with the fastest signal."
    )


def linearity_figures(linearity: Linearity) -> str:
    """Such as "INL 4.1 LSB peak, 1.30 rms at code centres; too few levels for a DNL"."""
    text = f"INL {linearity.inl_peak_lsb:.2f} LSB peak, {linearity.inl_rms_lsb:.2f} rms"
    text += " at code centres"
    if (peak := linearity.transition_inl_peak_lsb) is not None:
        text += f", {peak:.2f} peak at transitions (IEEE 1241)"
    if not linearity.dnl_lsb:
        return f"{text}; too few levels for a DNL"
    text += f"; DNL {linearity.dnl_min_lsb:+z.2f} to {linearity.dnl_max_lsb:+z.2f} LSB"
    if linearity.missing_codes:
        text += f"; {counted(linearity.missing_codes, 'missing code')}"
    return text


def linearity_method(linearity: Linearity) -> str:
    """Where the curves come from, and how far they can be trusted."""
    text = f"From the {'sweeps' if linearity.source == 'sweeps' else 'largest single tones'}"
    if linearity.codes_per_point > 1:
        text += f", averaged over {linearity.codes_per_point} codes"
    text += f". Scatter adds {linearity.inl_noise_lsb:.2f} LSB rms to the uncorrected INL"
    if linearity.dnl_noise_lsb is not None:
        text += f", and up to {linearity.dnl_noise_lsb:.2f} to the DNL"
    return f"{text}."


def what_correction_leaves(change: LinearityChange) -> str:
    """Why the DNL stays, and why more codes may be missing afterwards."""
    if (change.fixed.missing_codes or 0) > (change.input.missing_codes or 0):
        return f"{MISSING_CODES} Where it moves codes apart, it leaves new gaps."
    return MISSING_CODES


def mismatch_columns(slices: Sequence[SliceChange]) -> list[tuple[str, str, int]]:
    """For each column of a table of slices: its heading, its field, and its decimal places."""
    skew = ("skew ps", "skew_ps", 2)
    if slices[0].input.skew_ps is None:
        skew = ("skew in samples", "skew_samples", 5)
    return [("offset LSB", "offset_lsb", 2), ("gain %", "gain_percent", 3), skew]


def main_figure(figures: Figures) -> tuple[str, str]:
    """The name and the unit of `Figures.main`."""
    return ("Power in the empty bands", "dBc") if figures.sndr_db is None else ("SNDR", "dB")


def training_figures(training: Training) -> tuple[Figures, Figures]:
    """Those that a design claims, uncorrected and bit-true."""
    return (
        Figures(
            training.input_sndr_db, training.input_sfdr_dbc, empty_dbc=training.input_empty_dbc
        ),
        Figures(
            training.sndr_db,
            training.sfdr_dbc,
            sfdr_limited=training.sfdr_limited,
            empty_dbc=training.empty_dbc,
        ),
    )


def training_details(training: Training) -> Iterator[str]:
    """What the means of a training hide."""
    if training.sfdr_limited and training.sfdr_floor_dbc:
        yield _at_floor(training.sfdr_dbc, training.sfdr_floor_dbc)
    if training.worst_sndr_db is not None and training.records > 1:
        name = f" ({training.worst_record})" if training.worst_record else ""
        yield f"Worst record: {training.worst_sndr_db:.1f} dB{name}"
    if training.multitone_sndr_db is not None and training.single_tone_sndr_db is not None:
        yield _by_kind(training.single_tone_sndr_db, training.multitone_sndr_db)
    if training.error_lsb is not None and training.input_error_lsb is not None:
        yield _sweep_error(training.input_error_lsb, training.error_lsb)


def evaluation_details(evaluation: Evaluation) -> Iterator[str]:
    """What the means of an evaluation hide."""
    records = evaluation.records
    if evaluation.fixed.sfdr_limited and evaluation.fixed.sfdr_floor_dbc:
        yield _at_floor(evaluation.fixed.sfdr_dbc, evaluation.fixed.sfdr_floor_dbc)
    if len(records) > 1:
        worst = min(records, key=lambda record: record.fixed.db)
        name = short_names(record.source for record in records)[worst.source]
        yield f"Worst record: {worst.fixed} ({name})"
    single = [record.fixed.db for record in records if record.tones == 1]
    several = [record.fixed.db for record in records if record.tones > 1]
    if single and several:
        yield _by_kind(fmean(single), fmean(several))
    if evaluation.input.error_lsb is not None and evaluation.fixed.error_lsb is not None:
        yield _sweep_error(evaluation.input.error_lsb, evaluation.fixed.error_lsb)


def _by_kind(single_db: float, several_db: float) -> str:
    return f"Single tones: {single_db:.1f} dB; multi-tones: {several_db:.1f} dB"


def _sweep_error(before_lsb: float, after_lsb: float) -> str:
    return f"Error of the sweep: {before_lsb:.2f} LSB rms uncorrected, {after_lsb:.2f} bit-true"
