import numpy as np
import pytest

from linhw.fit.search.monomials import Monomials

TIME = np.arange(500)


def views_of(signal):
    """The sample, a slope that the others add up to, the previous sample and the curvature."""
    after, sample, before = signal[2:], signal[1:-1], signal[:-2]
    return np.array([sample, (after - before) / 2, before, after - 2 * sample + before])


@pytest.mark.parametrize(
    "views",
    [
        np.random.default_rng(0).uniform(-1, 1, (4, 500)),
        views_of(np.round(0.3 + 0.6 * np.sin(0.02 * TIME), 3)),
        np.full((4, 500), 0.25),
    ],
    ids=["independent", "a slow tone", "constant"],
)
def test_monomials_add_up_to_the_polynomials_of_any_blend(views):
    rng, basis = np.random.default_rng(1), Monomials(views, 7)
    directions, polynomials = rng.choice([-1, 0, 0.5, 1], (9, 4)), rng.normal(size=(9, 3, 8))
    blends = directions @ (views - basis.centre)
    due = polynomials[..., 1:] @ blends[:, None] ** np.arange(1, 8)[:, None]
    assert basis.weights(directions, polynomials) @ basis(views) == pytest.approx(due, abs=1e-9)
