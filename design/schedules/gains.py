"""From a polynomial to the gains that reach it. They are those of conjugate gradients, which overshoot little."""

import math

import numpy as np
from flint import arb, arb_poly

from memcon.design.schedules.remez import Alternation
from memcon.models.schedule import Gains
from memcon.models.support.exact import working_precision


def chebyshev_gains(lo: float, hi: float, rounds: int) -> Gains:
    """For one band. Every round's error is then the least that so many rounds can have."""
    with working_precision(200):
        centre, radius = (arb(hi) + lo) / 2, (arb(hi) - lo) / 2
        gains, weight = [(1 / centre, arb(0))], arb(2)
        for _ in range(rounds - 1):
            weight = 1 / (1 - (radius / centre) ** 2 * weight.mid() / 4)
            gains.append((weight / centre, weight - 1))
        return tuple((float(alpha.mid()), float(beta.mid())) for alpha, beta in gains)


def chebyshev_points(lo: float, hi: float, rounds: int) -> np.ndarray:
    """Where that error is attained."""
    angles = np.linspace(0, np.pi / 2, rounds + 1)
    return np.where(angles < np.pi / 4, lo + (hi - lo) * np.sin(angles) ** 2, hi - (hi - lo) * np.cos(angles) ** 2)


def gains_of(found: Alternation) -> Gains | None:
    """The gains of the polynomial, and of one more round that clears the error at each point of its reference.

    They come from running the recurrence backwards. That is Euclid's algorithm, and needs far more digits than a float
    has. None if the roots and the points do not interlace.
    """
    roots = np.clip(found.roots, np.nextafter(found.points[:-1], np.inf), np.nextafter(found.points[1:], 0))
    if not ((found.points[:-1] < roots) & (roots < found.points[1:])).all():
        return None
    bits, earlier = len(roots) + 128, None
    for _ in range(10):
        with working_precision(bits):
            gains = _unwound(_vanishing_at(found.points), _vanishing_at(roots))
        if gains is not None and gains == earlier:
            return gains
        bits, earlier = bits * 3 // 2, gains
    return None


def _vanishing_at(roots: np.ndarray) -> arb_poly:
    return arb_poly.from_roots([arb(root) for root in roots.tolist()])


def _unwound(later: arb_poly, present: arb_poly) -> Gains | None:
    """The gains from two monic polynomials of q(k+1) = (λ − a)·q(k) − b·q(k−1). None if the digits ran out.

    Only the balls' middles are used, since their radii grow far faster than the real error.
    """
    alphas, products = [-present[0].mid() / later[0].mid()], []
    for degree in range(present.degree(), 0, -1):
        rest = present * arb_poly([(later[degree] - present[degree - 1]).mid(), 1]) - later
        products.append(rest[degree - 1].mid())
        if not products[-1] > 0:
            return None
        later, present = present, arb_poly(rest.coeffs()[:degree]) * (1 / products[-1]).mid()
        # p(k) = q(k)/q(k)(0), so αk = −q(k)(0)/q(k+1)(0) and βk = bk·αk·α(k−1).
        alphas.append(-present[0].mid() / later[0].mid())
    betas = [b * alpha * before for b, alpha, before in zip(products, alphas, alphas[1:])]
    gains = tuple((float(alpha.mid()), float(beta.mid())) for alpha, beta in zip(alphas, [*betas, arb(0)]))[::-1]
    return gains if math.isfinite(sum(map(sum, gains))) else None
