"""The deep-memory search against scipy's differential evolution over numpy.roots, at depth 5."""

from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy.optimize import differential_evolution

import memcon

from harness import MEMCON, check, finish, public_network, run, timed

NAMES = ["star:9", "star:100", "petersen", "bipartite:3,5", "cycle:8", "barbell:10", "wheel:20", "karate"]
SPECTRA = {name: memcon.spectrum_of(name) for name in NAMES} | {
    "star:9, 2%": memcon.spectrum_of("star:9", weight_error=0.02),
    "[1, 2] ∪ [18, 20]": memcon.Spectrum([(1, 2), (18, 20)]),
}


def evolve(spectrum: memcon.Spectrum) -> memcon.Protocol:
    """What a user would write: scipy's defaults, each eigenvalue once, and five points on each band."""
    points = np.concatenate([np.linspace(lo, hi, 5 if hi > 1.001 * lo else 1) for lo, hi in spectrum.bands])

    def rate(x: np.ndarray) -> float:
        theta = np.r_[-x[1:].sum(), x[1:]]
        rows = [np.r_[1, x[0] * point - 1 - theta[0], -theta[1:]] for point in points]
        return max(np.abs(np.roots(row)).max(initial=0) for row in [*rows, np.r_[1, -np.cumsum(theta[:-1])]])

    best = differential_evolution(rate, [(0, 5 / spectrum.hi)] + [(-1, 1)] * 5, rng=0).x
    return memcon.Protocol.from_taps(best[0], best[1:])


def main() -> None:
    ratios, losses = [], []
    for name, spectrum in SPECTRA.items():
        ours, design = timed(memcon.Designer(spectrum, 5).rootopt, repeats=3)
        peer, protocol = timed(partial(evolve, spectrum))
        peer_rate = memcon.certify(protocol, spectrum).rate
        print(f"{name}: {design.rate:.6f} in {ours:.2f} s, against {peer_rate:.6f} in {peer:.1f} s", flush=True)
        ratios.append(peer / ours)
        losses.append(design.rate - peer_rate)
    check("our rate less the peer's, at worst", max(losses), most=0)
    check("speed-up with both proofs included, geometric mean", geometric_mean(ratios), least=10)
    if path := public_network("Kdl.gml"):
        check(
            "depth 7 on Kdl.gml, in seconds",
            timed(partial(run, *MEMCON, "design", str(path), "--memory", "7"))[0],
            most=20,
        )
    finish()


if __name__ == "__main__":
    main()
