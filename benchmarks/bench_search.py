"""At depth 5: the search against scipy's differential evolution over numpy.roots, and the proof against Clarabel."""

from functools import partial
from statistics import geometric_mean

import cvxpy as cp
import numpy as np
from scipy.optimize import differential_evolution

import memcon
from memcon.design.bounds.best import USUAL_WORK, lower_bound
from memcon.design.bounds.relaxation import Relaxation
from memcon.design.designer import quick_design
from memcon.design.protocols.search import Candidate
from memcon.models.support.progress import Deadline, Effort
from memcon.robust.proofs.floors.linear import necessary_faces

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


def clarabel(witness: dict) -> float:
    """The greatest margin of the relaxation that a witness refutes, on the same blocks in the same coordinates."""
    eigenvalues, radius = [tuple(band) for band in witness["eigenvalues"]], witness["radius"]
    relaxation = Relaxation(necessary_faces(eigenvalues, 5, radius), tuple(eigenvalues[:2]), radius, 2)
    moments, margin = cp.Variable(len(relaxation.prices)), cp.Variable()
    constraints = [moments[0] == 1]
    conditions = relaxation.conditions(eigenvalues) | relaxation.parts(eigenvalues)
    for group in relaxation.groups({name: conditions[name] for name in witness["proof"]["factors"]}):
        for rows in np.arange(group.entries.shape[0]).reshape(group.count, -1):
            block = cp.reshape(group.entries[rows] @ moments, (group.size, group.size), order="C")
            constraints.append(block >> margin * np.eye(group.size))
    return cp.Problem(cp.Maximize(margin), constraints).solve(solver=cp.CLARABEL)


def proof_speed_up(spectrum: memcon.Spectrum, design: memcon.Design) -> float | None:
    """None where the linear program is enough."""
    found = Candidate(design.protocol, design.rate)
    ours, bound = timed(lambda: lower_bound(spectrum, found, Effort(USUAL_WORK, Deadline(None))))
    check("  the proof's share of the rate", bound.rate / design.rate, least=0.9999)
    if "conflict" in bound.witness["proof"]:
        return None
    peer, margin = timed(partial(clarabel, bound.witness))
    print(f"  proven and checked in {ours:.2f} s; Clarabel finds the margin {margin:.1e} in {peer:.1f} s", flush=True)
    return peer / ours


def main() -> None:
    ratios, losses, proofs = [], [], []
    for name, spectrum in SPECTRA.items():
        ours, design = timed(lambda spectrum=spectrum: quick_design(spectrum, 5), repeats=3)
        peer, protocol = timed(partial(evolve, spectrum))
        peer_rate = memcon.certify(protocol, spectrum).rate
        print(f"{name}: {design.rate:.6f} in {ours:.2f} s, against {peer_rate:.6f} in {peer:.1f} s", flush=True)
        ratios.append(peer / ours)
        losses.append(design.rate - peer_rate)
        proofs.append(proof_speed_up(spectrum, design))
    check("our rate less the peer's, at worst", max(losses), most=0)
    check("the search's speed-up with its certificate, geometric mean", geometric_mean(ratios), least=10)
    check("the proof's speed-up over Clarabel, geometric mean", geometric_mean(filter(None, proofs)), least=1)
    if path := public_network("Kdl.gml"):
        check(
            "depth 7 on Kdl.gml, in seconds",
            timed(partial(run, *MEMCON, "design", str(path), "--memory", "7"))[0],
            most=20,
        )
    finish()


if __name__ == "__main__":
    main()
