"""Choosing which blends to build, out of all the directions in the space of the views.

Each direction gets a few Chebyshev terms of its blend. One matrix of their inner products then
gives the error of any set of directions, so sets are grown greedily and improved by swaps.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linhw.datapath.blends import VIEW_WEIGHTS, Blend, Slope
from linhw.fit.data.trainingset import TrainingSet
from linhw.fit.search.monomials import Monomials
from linhw.fit.search.views import Views, with_ridge
from linhw.fit.solving.solve import squared_error

_TERMS = 6
"""Degrees 2 to 7. A line needs no blend, and the hinges that follow are free to do better."""
_HINGE_ERRORS = 3e-4 * np.arange(2, 2 + _TERMS) ** 2
"""About how far hinges miss each term. Counting it rules out large functions that nearly cancel."""
_ROUNDS_OF_SWAPS = 3


@dataclass(frozen=True)
class Choice:
    """Some blends, with no branches yet, and the held-out error that polynomials of them leave."""

    blends: tuple[Blend, ...]
    slope: Slope
    error: float


def choose_blends(data: TrainingSet, slope: Slope, most: int, curvature: bool) -> list[Choice]:
    """The best one blend, the best two, and so on up to `most`."""
    directions = _directions(bool(slope.taps), curvature)
    parts = _products(Views(data, slope), directions)
    products = np.sum(parts, axis=0)
    products[np.diag_indices(len(products) - 1)] += data.samples * np.tile(
        _HINGE_ERRORS**2, len(directions)
    )
    chosen: list[int] = []
    choices = []
    for _ in range(min(most, len(directions))):
        chosen = _improved(products, [*chosen, _best_addition(products, chosen)])
        blends = tuple(Blend(*directions[k].tolist()) for k in sorted(chosen))
        error = _held_out_error(products, parts[: len(data.folds)], chosen)
        choices.append(Choice(blends, slope, error))
    return choices


def _directions(slope: bool, curvature: bool) -> np.ndarray:
    """Each direction once, those of the fewest views first."""
    slopes = VIEW_WEIGHTS if slope else (0,)
    curvatures = (-1, 0, 1) if curvature else (0,)
    found = [
        weights
        for weights in itertools.product(VIEW_WEIGHTS, slopes, VIEW_WEIGHTS, curvatures)
        if max(map(abs, weights)) == 1 and next(filter(None, weights)) > 0
    ]
    return np.array(sorted(found, key=lambda weights: (np.count_nonzero(weights), -weights[0])))


def _products(views: Views, directions: np.ndarray) -> list[np.ndarray]:
    """The inner products of every direction's terms, direction by direction, and of the error."""
    every = np.hstack(list(views.of_chunks.values()))
    basis = Monomials(every, _TERMS + 1)
    polynomials = _chebyshev(directions, [each - basis.centre for each in views.of_chunks.values()])
    weights = basis.weights(directions, polynomials).reshape(len(directions) * _TERMS, -1)
    weights = np.pad(weights, (0, 1))
    weights[-1, -1] = 1  # The error stays as it is.
    return [weights @ each @ weights.T for each in views.products(basis)]


def _chebyshev(directions: np.ndarray, chunks: Sequence[np.ndarray]) -> np.ndarray:
    """Each direction's terms over its blend's range, as coefficients of that blend's powers."""
    blended = [directions @ each for each in chunks]
    low = np.min([each.min(axis=1) for each in blended], axis=0)[:, None]
    high = np.max([each.max(axis=1) for each in blended], axis=0)[:, None]

    def times_x(polynomial: np.ndarray) -> np.ndarray:
        raised = np.roll(polynomial, 1, axis=1)
        return (2 * raised - (low + high) * polynomial) / np.maximum(high - low, 1e-9)

    one = np.tile(np.eye(1, _TERMS + 2), (len(directions), 1))
    terms = [one, times_x(one)]
    while len(terms) < _TERMS + 2:
        terms.append(2 * times_x(terms[-1]) - terms[-2])
    polynomials = np.stack(terms[2:], axis=1)

    # Each term loses its best straight line, so that no blend is chosen for what it filters.
    sample = np.hstack([each[:, :: max(each.shape[1] // 200, 1) | 1] for each in blended])
    centred = sample - sample.mean(axis=1, keepdims=True)
    powers = np.polynomial.polynomial.polyvander(sample, _TERMS + 1)
    energies = np.maximum((centred**2).sum(axis=1, keepdims=True), 1e-18)
    polynomials[..., 1] -= (polynomials @ (centred[:, None] @ powers).mT)[..., 0] / energies
    return polynomials


def _columns(products: np.ndarray) -> np.ndarray:
    """Directions by terms."""
    return np.arange(len(products) - 1).reshape(-1, _TERMS)


def _best_addition(products: np.ndarray, chosen: list[int]) -> int:
    """The direction that removes the most error when it joins the `chosen`."""
    columns = _columns(products)
    cross = products[columns[chosen].ravel()]
    fitted = np.linalg.solve(with_ridge(cross[:, columns[chosen].ravel()], products), cross)
    # What is left of each direction's terms, and of the error, once the chosen are fitted to them.
    own = products[columns[:, :, None], columns[:, None]]
    own = own - cross.T[columns] @ fitted.T[columns].transpose(0, 2, 1)
    towards_error = (products[-1] - cross[:, -1] @ fitted)[columns]
    weights = np.linalg.solve(with_ridge(own, products), towards_error[..., None])[..., 0]
    removed = (weights * towards_error).sum(axis=1)
    removed[chosen] = -np.inf
    return int(removed.argmax())


def _improved(products: np.ndarray, chosen: list[int]) -> list[int]:
    """Replace each direction in turn by the best that goes with the others, until none changes."""
    for _ in range(_ROUNDS_OF_SWAPS):
        before = set(chosen)
        for _ in range(len(chosen)):
            chosen = [*chosen[1:], _best_addition(products, chosen[1:])]
        if set(chosen) == before:
            break
    return chosen


def _held_out_error(products: np.ndarray, folds: Sequence[np.ndarray], chosen: list[int]) -> float:
    """The error on each fold when fitted without it; with no folds, on all the data."""
    used = np.append(_columns(products)[chosen], -1)
    whole, error = products[np.ix_(used, used)], 0.0
    for fold in [each[np.ix_(used, used)] for each in folds] or [whole]:
        rest = whole - fold if folds else whole
        weights = np.linalg.solve(with_ridge(rest[:-1, :-1], products), rest[:-1, -1])
        error += squared_error(fold, weights)
    return error
