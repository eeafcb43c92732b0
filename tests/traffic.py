"""Simulated traffic, and a converter that warms. They share nothing with the data sets."""

from dataclasses import dataclass
from functools import cache

import numpy as np

import linhw
from linhw import Record
from linhw.datapath.blends import Blend
from linhw.datapath.structure import Structure
from linhw.fit.data.preparation import training_set
from linhw.fit.lean.stage import leaned
from linhw.fit.options import DesignOptions
from linhw.fit.search.goal import Goal
from linhw.fit.search.shapes import BANDWIDTH, CURVE, SKEW
from linhw.fit.solving.crossvalidation import fit
from linhw.fit.solving.slopes import slope_ladder
from linhw.inputs import as_records
from tests.converters import quantized

PLAN = ((0.03, 0.08), (0.13, 0.2), (0.31, 0.37))
OTHER_PLAN = ((0.05, 0.12), (0.22, 0.245), (0.34, 0.41))
FULL = ((0.03, 0.41),)


def traffic(plan=PLAN, length=4096, peak=0.85, seed=0, zone=1, regrowth=0.0, weak=0.0):
    """Channels of noise, and their slope. Their transmitters compress by `regrowth`.

    Every other frequency holds signals that are `weak` times as strong.
    """
    rng, frequencies = np.random.default_rng(seed), np.fft.fftfreq(2 * length)

    def noise(low, high):
        spectrum = rng.normal(size=(2 * length, 2)) @ [1, 1j]
        return np.fft.ifft(spectrum * ((low <= frequencies) & (frequencies <= high)))

    z = weak * noise(0, 0.5)
    for channel in (noise(*band) for band in plan):
        z += channel * (1 - regrowth * abs(channel) ** 2 / channel.var())
    analog = abs(frequencies) + (zone - 1) / 2 if zone % 2 else abs(frequencies) - zone / 2
    slope = np.fft.ifft(2j * np.pi * np.sign(frequencies) * analog * np.fft.fft(z))
    return np.array([z.real, slope.real])[:, :length] * peak / abs(z.real[:length]).max()


def tones(frequencies, level, length=2048, zone=1):
    seen = np.atleast_1d(frequencies)
    analog = 2 * np.pi * (seen + (zone - 1) / 2 if zone % 2 else seen - zone / 2)
    angles = np.outer(np.arange(length), analog) + 1e3 * seen
    return level * np.array([np.sin(angles), analog * np.cos(angles)]).mean(axis=2)


def bench_design(captures, branches=32, passes=1, interleave=1, zone=1, lean=False, bits=12):
    """A design to track, of a structure that suits a sampler. It spares the tests a search."""
    blends = [Blend(sample=1, slope=slope, branches=branches) for slope in (0, -0.5, 0.5, 1)]
    blends += [CURVE, SKEW, BANDWIDTH] if interleave > 1 else []
    structure = Structure(0, 0, blends=tuple(blends), passes=passes, interleave=interleave)
    options = DesignOptions(bits=bits, interleave=interleave)
    data = training_set(as_records(captures), options)
    full = fit(data, structure, options, 3, slope_ladder(data.band, zone, max(bits, 14))[-1])
    return (leaned(full, Goal()) if lean else full).design


@cache
def lean_at_25(chip, **options):
    """The lean design of one of the warming data sets, from its tones at 25 °C."""
    return bench_design(chip / "25C" / "train", lean=True, **options)


@dataclass(frozen=True)
class Converter:
    """A bent buffer and a switch whose delay depends on the signal, both worse when `warm`.

    `slices` has rows of (offset, gain, skew).
    """

    warm: float = 0.0
    slices: tuple = ((0, 0, 0),)
    bend: float = 1.0
    noise_lsb: float = 0.3
    ripple: float = 0.0
    """Fine wiggles and a kink at mid-scale, which no small design follows exactly."""
    bits: int = 12

    def __call__(self, signal, rotation=0, seed=0, source=None):
        (x, slope), warm = signal, self.warm
        own = np.array(self.slices)[(np.arange(len(x)) + rotation) % len(self.slices)]
        offset, gain, skew = own.T
        delay = (0.006 + 0.004 * warm) * x + (0.004 + 0.001 * warm) * x**2
        curve = (0.012 - 0.004 * warm) * x**2 + (0.05 + 0.015 * warm) * (np.tanh(x) - x)
        curve += self.ripple * (np.sin(23 * x + 1) / 2 + np.tanh(40 * x))
        v = x * (1 + gain) + skew * slope + offset + self.bend * (curve - delay * slope)
        rng = np.random.default_rng([seed, int(1e9 * abs(x[:9]).sum())])
        codes = quantized(
            v + rng.normal(0, self.noise_lsb / 2 ** (self.bits - 1), len(x)), self.bits
        )
        return Record(codes, source=source or f"capture-{rng.integers(10**9)}")

    def bench(self, zone=1):
        """Tones at two levels, and two-tones."""
        singles = [(f, level) for f in np.linspace(0.031, 0.409, 7) for level in (0.88, 0.5)]
        pairs = [(pair, 0.88) for pair in np.random.default_rng(0).uniform(0.03, 0.41, (5, 2))]
        return [self(tones(*each, zone=zone)) for each in singles + pairs]

    def snapshots(self, plans=(PLAN, OTHER_PLAN), seed=0, **settings):
        return [self(traffic(plan, seed=[seed, k], **settings)) for k, plan in enumerate(plans)]

    def sndr_db(self, design, signal=None, rotation=0):
        """Bit-true, against the best 33-tap filter of what was sent: by default, wide traffic."""
        signal = traffic(FULL, seed=99) if signal is None else signal
        output = linhw.apply(design, self(signal, rotation).samples, rotation)
        sent = np.lib.stride_tricks.sliding_window_view(signal[0], 33)[200:-200]
        rows = np.column_stack([sent, np.ones(len(sent))])
        output = output[216 + design.delay :][: len(sent)]
        error = output - rows @ np.linalg.lstsq(rows, output)[0]
        return 10 * np.log10(output.var() / error.var())
