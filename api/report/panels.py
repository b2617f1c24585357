"""The report's plots, each under its caption."""

from dataclasses import replace
from typing import Any

from memcon import plots
from memcon.models.simulation import simulate
from memcon.plots.files import Panel
from memcon.robust.certificate import Certificate, acting
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target

_MOST_DRAWN_NODES = 5000
_MOST_SIMULATED_STEPS = 20_000
_MOST_SIMULATED_LINKS = 20_000
_MOST_DRAWN_RATE = 1e100


def panels_of(proof: Certificate | CertifiedSchedule, target: Target, rng: Any) -> dict[str, Panel]:
    """What is proven, and then a run and a picture of the network, if the target is one."""
    if isinstance(proof, CertifiedSchedule):
        caption = "What the last round leaves of each mode. The certificate covers the marked eigenvalues."
        panels: dict[str, Panel] = {caption: lambda ax: plots.error_curve(proof, ax=ax)}
    else:
        panels = _rate_panels(proof) if proof.rate <= _MOST_DRAWN_RATE else {}
    if network := target.network:
        runs = max(1, min(50, _MOST_SIMULATED_LINKS // network.link_count)) if target.lossy else 1
        if isinstance(proof, CertifiedSchedule):
            run = simulate(proof, network, tol=1e-100, max_steps=proof.rounds * proof.period, loss=0, rng=rng)
        else:
            radio: dict[str, Any] = {"loss": target.uncertainty.loss, "delay": target.uncertainty.delay, "runs": runs}
            run = simulate(proof.protocol, network, tol=proof.tol, max_steps=_MOST_SIMULATED_STEPS, rng=rng, **radio)
        panels["The nodes' values in a run from random ones."] = lambda ax: plots.values(run, ax=ax)
        caption = f"{'Runs' if runs > 1 else 'A run'} from random values. The worst case is computed, not proven."
        panels[caption] = lambda ax: plots.errors(run, proof, ax=ax)
        if network.node_count <= _MOST_DRAWN_NODES and network.link_count <= 10 * _MOST_DRAWN_NODES:
            panels["The network and its weights."] = lambda ax: plots.network(network, ax=ax)
    elif isinstance(proof, CertifiedSchedule) or proof.steps is not None:
        caption = "The worst-case error at each step. It is computed, not proven."
        panels[caption] = lambda ax: plots.errors(None, proof, ax=ax)
    return panels


def _rate_panels(certificate: Certificate) -> dict[str, Panel]:
    if certificate.loss_model:
        caption = "The rate as the loss changes. The curves are computed, and only the marked point is proven."
        return {caption: lambda ax: plots.loss_curve(certificate, ax=ax)}
    protocol, spectrum = replace(acting(certificate), period=certificate.protocol.period), certificate.spectrum
    panels: dict[str, Panel] = {}
    if spectrum.is_complex:
        caption = "Every eigenvalue lies in the shaded region, in which the protocol has its certified rate or better."
        panels[caption] = lambda ax: plots.allowed_region(protocol, spectrum, ax=ax)
    else:
        caption = "How fast each mode decays. The certificate covers the marked eigenvalues."
        panels[caption] = lambda ax: plots.rate_curve(protocol, spectrum, ax=ax)
    caption = "Each mode decays as the powers of a few roots. On the spectrum, all stay within the dashed circle."
    if protocol.period > 1:
        caption += f" Its radius is the factor for one period of {protocol.period} steps, and not the rate."
    panels[caption] = lambda ax: plots.root_locus(protocol, spectrum, ax=ax)
    if not (certificate.delay or protocol.period > 1 or spectrum.is_complex):
        caption = "The choices with one tap of memory, and the best of them."
        if certificate.switching:
            caption += " They are for a fixed network, and say nothing of switching."
        if (taps := certificate.protocol.trimmed().memory) > 1:
            caption += f" They are for comparison: this protocol has {taps} taps, and is not among them."
        panels[caption] = lambda ax: plots.stability_region(spectrum, ax=ax)
    return panels
