"""Polynomials of many blends, written as sums of the monomials of a few views.

A thousand such polynomials, of four views and up to degree seven, need only 330 monomials. The
inner products of those are far quicker to sum, and give all the others.
"""

import math
from collections import Counter

import numpy as np

from linhw.signals.leastsquares import monomials, whitening


class Monomials:
    """Those up to a `degree`, without the constant, in coordinates that `views` make uncorrelated.

    The views themselves are so alike that a blend's polynomial would be a small difference of large
    monomials.
    """

    def __init__(self, views: np.ndarray, degree: int) -> None:
        self.centre = views.mean(axis=1, keepdims=True)
        centred = views - self.centre
        axes = whitening(centred @ centred.T).T
        self._axes = axes / np.abs(axes @ centred).max(axis=1, keepdims=True)
        self._counts = [len(axes)] * degree

    def __call__(self, views: np.ndarray) -> np.ndarray:
        """A row of samples for each monomial."""
        rows = monomials(list(self._axes @ (views - self.centre)), self._counts)
        return np.reshape(list(rows.values()), (len(rows), views.shape[1]))

    def weights(self, directions: np.ndarray, polynomials: np.ndarray) -> np.ndarray:
        """Each polynomial's weight for each monomial, by the multinomial theorem.

        The axes of `polynomials` are the direction, its polynomial, and the rising powers of
        direction · (views - centre).
        """
        along_axes = monomials(list((directions @ np.linalg.pinv(self._axes)).T), self._counts)
        weights = np.empty((*polynomials.shape[:2], len(along_axes)))
        for k, (factors, product) in enumerate(along_axes.items()):
            in_power = _orderings(factors) * product[:, None]
            weights[..., k] = polynomials[..., len(factors)] * in_power
        return weights


def _orderings(factors: tuple[int, ...]) -> int:
    repeats = map(math.factorial, Counter(factors).values())
    return math.factorial(len(factors)) // math.prod(repeats)
