"""Inputs on which the smallest errors inside a core change its output.

An error far below the output's step shows only when every rounding after it is about to tip over,
which random input seldom arranges. So much random input is tried on the model, where it is cheap,
and only the few runs that would show such an error are sent to the simulator.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from linhw.cosim.probes import HISTORY, Point, Probe, evaluated
from linhw.datapath.design import Design, passes
from linhw.datapath.fixedpoint import Format, half
from linhw.datapath.frame import Tap
from linhw.datapath.sources import Source

_TRIED_SAMPLES = 1 << 19
"""For each error. It has every value of a 14-bit source 32 times, and one in four of them shows."""
_WORK = 1 << 27
"""A limit on the samples tried, times the errors, times the terms of the design: a few seconds."""
_SENT_SAMPLES = 1 << 16
_CELLS = 64
"""Each piece of a tap function may have constants of its own. No core cuts its range finer."""
_NEARNESS = 4
"""Samples up to this many times further from tipping over than the nearest are tried as well."""
_FIRST_TRIES = 16
"""So many places of each piece are tried first, since one of them nearly always serves."""
_RANDOM_BURSTS = 64
"""A wrong reset value that feeds the sum directly shows in one burst of four."""
_TRIED_BURSTS = 4096


def rounding_edges(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Runs that leave each filter, each piece of each tap, and each step about to tip over.

    They are joined into one stream, which must start on slice 0.
    """
    runs = [np.zeros(0, np.int64)]
    if design.warm_up:  # With no memory, a sweep of the codes leaves nothing untried.
        count = max(min(_TRIED_SAMPLES, _WORK // _terms(design)), 8 * _margin(design))
        stream = _random_codes(design, rng, (1, count))
        seen = Probe(design, stream).seen
        points = [point for point in seen if getattr(point.part, "place", None) is None]
        budget = min(count, _WORK // (_terms(design) * max(len(points), 1)))
        for point in points:
            groups, distances = _edges(design, point, seen[point])
            for error, distance in distances.items():
                places = _nearest(groups, distance, _margin(design), budget // _margin(design))
                showing = partial(_showing, design, stream[0], point, error)
                runs += _first_of_each_group(showing, places, groups[places])
    most = _SENT_SAMPLES // max(map(len, runs), default=1) if len(runs) > 1 else 1
    return np.concatenate([runs[each] for each in rng.permutation(len(runs))[: max(most, 1)]])


def in_every_lane(stream: np.ndarray, design: Design, lanes: int) -> np.ndarray:
    """Copies of a stream, which put each sample in every lane that can serve its slice."""
    slices = design.structure.interleave
    period = math.lcm(slices, lanes)
    return np.tile(np.pad(stream, (0, (slices - len(stream)) % period)), period // slices)


def reset_bursts(design: Design, rng: np.random.Generator) -> list[np.ndarray]:
    """Runs to send straight after a reset: some at random, and some for each remembered sample."""
    length = design.warm_up + design.structure.interleave
    bursts = list(_random_codes(design, rng, (_RANDOM_BURSTS, length)))
    count = min(_TRIED_BURSTS, _WORK // (_terms(design) * 4 * length**2))
    if not count:
        return bursts
    tried = _random_codes(design, rng, (count, length))
    sound = Probe(design, tried).output
    for each in passes(design):
        for place in np.eye(each.frame.memory, dtype=np.int64):
            for error in (place, -place):
                faulty = Probe(design, tried, Point(each.frame.index, HISTORY), error).output
                bursts += list(tried[(faulty != sound).any(axis=1)][:1])
    return bursts


def _edges(
    design: Design, point: Point, seen: np.ndarray
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """For each sample, the group of constants that it uses, and how far it is from tipping over.

    The distances are by the error that tipping makes: +1 or -1.
    """
    each = passes(design)[point.index]
    if isinstance(point.part, Source):
        groups, exact, drop = np.zeros_like(seen), seen + point.part.rounding, point.part.drop
    elif isinstance(point.part, Tap):
        functions = each.functions[point.part]
        drop, sample = functions[0].drop, functions[0].sample
        unrounded = [
            replace(g.unlimited, result_fraction=g.result_fraction + drop) for g in functions
        ]
        exact = evaluated(unrounded, seen, -each.frame.input_delay) + half(drop)
        cells = sample.span[:: max(len(sample.span) // _CELLS, 1)]
        corners = np.union1d(cells, [-bias for bias in functions[0].branches.biases])
        slices = np.arange(seen.shape[1]) % len(functions)
        groups = np.searchsorted(corners, seen, side="right") * len(functions) + slices
    else:
        groups, exact, drop = seen, seen, 0
    step = 1 << max(drop, 0)
    above = exact[0] % step
    return groups[0], {+1: step - above, -1: above + 1}


def _nearest(groups: np.ndarray, distances: np.ndarray, margin: int, most: int) -> np.ndarray:
    """The places in each group that are nearest to tipping over, by group and then by distance."""
    least = np.full(groups.max() + 1, distances.max())
    np.minimum.at(least, groups, distances)
    places = np.flatnonzero(distances <= _NEARNESS * least[groups])
    places = places[(places >= margin) & (places < len(groups) - margin)]
    places = places[np.lexsort((distances[places], groups[places]))]
    ranks = _ranks(groups[places])
    return places[ranks <= most // max(np.sum(ranks == 0), 1)]


def _ranks(groups: np.ndarray) -> np.ndarray:
    """How many come before each in its own group. They must be sorted."""
    counts = np.bincount(groups)
    return np.arange(len(groups)) - np.repeat(np.cumsum(counts) - counts, counts)


def _first_of_each_group(
    showing: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    places: np.ndarray,
    groups: np.ndarray,
) -> list[np.ndarray]:
    """For each group, the run around the first of its `places` that shows the error."""
    found: dict[int, np.ndarray] = {}
    early = _ranks(groups) < _FIRST_TRIES
    for turn in (early, ~early):
        tried = turn & ~np.isin(groups, list(found))
        runs, shows = showing(places[tried])
        shown, first = np.unique(groups[tried][shows], return_index=True)
        found |= dict(zip(shown, runs[shows][first], strict=True))
    return [found[group] for group in sorted(found)]


def _showing(
    design: Design, stream: np.ndarray, point: Point, error: int, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The run around each of some `places`, and whether an `error` there shows in its output."""
    slices, this = design.structure.interleave, passes(design)[point.index].frame
    later = sum(each.frame.memory for each in passes(design)[point.index + 1 :])
    later += this.depth if isinstance(point.part, Source) else 0
    starts = (places - design.warm_up) // slices * slices
    length = slices * math.ceil((design.warm_up + slices + later) / slices)
    runs = stream[starts[:, np.newaxis] + np.arange(length)]
    errors = np.zeros_like(runs)
    errors[np.arange(len(runs)), places - starts] = error
    shows = (Probe(design, runs, point, errors).output != Probe(design, runs).output).any(axis=1)
    return runs, shows


def _margin(design: Design) -> int:
    """No run around a sample is longer than this."""
    return 2 * (design.warm_up + design.structure.interleave)


def _terms(design: Design) -> int:
    """About how many operations a probe takes for each sample."""
    frames = [each.frame for each in passes(design)]
    sources = [source for frame in frames for source in frame.sources]
    return 1 + sum(len(frame.taps) for frame in frames) + sum(len(each.terms) for each in sources)


def _random_codes(design: Design, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    word = Format.full_scale(design.coding.bits)
    return rng.integers(word.low, word.high + 1, shape)
