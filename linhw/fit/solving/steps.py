"""Solving for the table of steps together with the weights, however many cells it has.

With w the weights and z = (w, -1), and t the table, the squared error is

    zᵀ P z  +  2 tᵀ C z  +  tᵀ (D + A W Aᵀ) t

P (columns by columns) holds the inner products, and C (cells by columns) each column's sum over
each cell. D is diagonal, and counts each cell's samples. A (cells by a few) holds each cell's sum
of the weighting's directions, and the diagonal W their extra weights. A penalty on the differences
of neighbouring entries makes D tridiagonal, and lets a cell that was seldom or never seen fall back
on its neighbours. The best t for any z is then quick to find, and putting it in leaves a problem of
the weights alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linhw.targets.weighting import Weighting

SMOOTHINGS = (0.01, 0.3, 3, 30, 300)
"""The penalties that are tried. One holds two neighbours together as firmly as one sample would."""
_LEAST_PULL = 1e-6
"""A slight pull of every entry towards zero, which leaves the table's mean to the offset."""
_JUMP_SIGMAS = 4
_SIGMAS_PER_MEDIAN = 1.48


@dataclass(frozen=True, eq=False)
class CellSums:
    """D's diagonal, C, A, and W's diagonal."""

    counts: np.ndarray
    cross: np.ndarray
    directions: np.ndarray
    extra: np.ndarray

    @classmethod
    def in_time(
        cls, cell_of: np.ndarray, cross: np.ndarray, along: np.ndarray, weighting: Weighting
    ) -> "CellSums":
        """From each column's unweighted sum over each cell, and its part `along` each direction."""
        directions = summed(len(cross), cell_of, weighting.directions.T)
        cross = cross + (directions * weighting.extra) @ along.T
        return cls(np.bincount(cell_of, minlength=len(cross)), cross, directions, weighting.extra)

    @classmethod
    def in_bins(cls, cells: int, products: np.ndarray) -> "CellSums":
        """From the inner products of a row for each cell, and then for each column.

        Where only some bins count, no two cells are independent. D is zero, and A is square.
        """
        extra, directions = np.linalg.eigh(products[:cells, :cells])
        return cls(np.zeros(cells), products[:cells, cells:], directions, extra)

    def __add__(self, other: "CellSums") -> "CellSums":
        directions = np.hstack([self.directions, other.directions])
        extra = np.append(self.extra, other.extra)
        if len(extra) > 2 * len(directions):  # Only A W Aᵀ matters, and a square A can give it.
            extra, directions = np.linalg.eigh((directions * extra) @ directions.T)
        return CellSums(self.counts + other.counts, self.cross + other.cross, directions, extra)

    def added_error(self, weights: np.ndarray, table: np.ndarray) -> float:
        """The last two terms of the squared error."""
        linear = 2 * table @ self.cross @ np.append(weights, -1)
        return float(linear + self.counts @ table**2 + self.extra @ (table @ self.directions) ** 2)

    def best_tables(self, smoothing: float) -> np.ndarray:
        """The matrix T, cells by columns, for which the best table is T z."""
        from scipy.linalg import solveh_banded

        ties = np.where(self._jumps, min(SMOOTHINGS), smoothing)
        diagonal = self.counts + _LEAST_PULL + np.pad(ties, (0, 1)) + np.pad(ties, (1, 0))
        if 2 * len(self.extra) >= len(diagonal):  # With so many directions, dense is quicker.
            banded = np.diag(diagonal) - np.diag(ties, 1) - np.diag(ties, -1)
            return -np.linalg.solve(banded + self._of_directions, self.cross)
        weighted = (self.directions * self.extra).T
        bands = np.array([np.pad(-ties, (1, 0)), diagonal])
        solved = solveh_banded(bands, np.hstack([self.cross, self.directions]), check_finite=False)
        plain, along = np.hsplit(solved, [self.cross.shape[1]])
        # Woodbury's identity brings in A W Aᵀ.
        inner = np.eye(len(self.extra)) + weighted @ along
        return along @ np.linalg.solve(inner, weighted @ plain) - plain

    @cached_property
    def _of_directions(self) -> np.ndarray:
        """A W Aᵀ."""
        return (self.directions * self.extra) @ self.directions.T

    @cached_property
    def _jumps(self) -> np.ndarray:
        """For each pair of neighbours, whether the error jumps there, far beyond its noise."""
        jumps, seen = np.zeros(len(self.counts) - 1, bool), np.flatnonzero(self.counts)
        if len(seen) > 1:
            counts = self.counts[seen]
            rises = np.diff(self.cross[seen, -1] / counts)
            sizes = np.abs(rises) / np.sqrt(1 / counts[:-1] + 1 / counts[1:])
            large = sizes > _JUMP_SIGMAS * _SIGMAS_PER_MEDIAN * np.median(sizes)
            jumps[seen[0] : seen[-1]] = np.repeat(large, np.diff(seen))
        return jumps


def summed(cells: int, cell_of: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Each row's sum over each cell, as an array of cells by rows."""
    return np.reshape([np.bincount(cell_of, row, cells) for row in rows], (len(rows), cells)).T
