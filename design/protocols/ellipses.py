"""Protocols for complex eigenvalues that need no descent: the best plain gain, and the closed form on an ellipse."""

import math

import numpy as np

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Ellipse, Spectrum


def sole_ellipse(spectrum: Spectrum) -> Ellipse | None:
    """The spectrum as one ellipse on the real axis, if it is that."""
    discs = [(x - radius, x + radius, radius) for x, y, radius in spectrum.whole_discs if not y]
    alone = len(spectrum.bands) + len(spectrum.discs) + len(spectrum.ellipses) == 1
    return next(iter([*spectrum.ellipses, *discs]), None) if alone else None


def ellipse_protocol(lo: float, hi: float, height: float) -> Protocol:
    """With the centre c and q = √(c² − A² + B²) for the semi-axes A and B: α = 2/(c + q) and θ1 = −(c − q)/(c + q)."""
    width, total = (hi - lo) / 2, (lo + hi) / 2 + math.hypot(math.sqrt(lo) * math.sqrt(hi), height)
    return Protocol.from_taps(2 / total, [(height - width) / total * (height + width) / total])


def best_plain_protocol(spectrum: Spectrum) -> Protocol:
    """The largest |1 − αλ|² − 1 = α·(α|λ|² − 2·Re λ) is convex in α, so its slope's sign brackets the best."""
    points = spectrum.sample(20_000)
    points = (np.maximum(points.real, spectrum.lo) + 1j * points.imag) / spectrum.hi
    squares = np.abs(points) ** 2
    low, high = 0.0, float((2 * points.real / squares).min())
    for _ in range(80):
        alpha = (low + high) / 2
        worst = (alpha * squares - 2 * points.real).argmax()
        low, high = (alpha, high) if alpha * squares[worst] < points.real[worst] else (low, alpha)
    return Protocol(float(f"{alpha / spectrum.hi:.14g}"))
