"""Results in plain words, for the terminal and the report alike. Every bound is rounded to its safe side."""

from __future__ import annotations

from typing import TYPE_CHECKING

from memcon.design.result import Design
from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import counted, quoted
from memcon.models.support.exact import full, rational, round_down, text_down, text_up
from memcon.robust.certificate import Certificate
from memcon.robust.targets import Target
from memcon.robust.uncertainty.switching import Switching

if TYPE_CHECKING:
    from memcon.design.comparison import Comparison
    from memcon.models.networks.network import Network

Rows = list[list[str]]
Sections = dict[str, list[str]]


def update_rule(protocol: Protocol) -> list[str]:
    def term(factor: float, of: str) -> str:
        return f"{'−' if factor < 0 else '+'} {full(abs(factor))}·{of}"

    terms = [term(-protocol.alpha, "L·x(k)")]
    terms += [term(tap, f"(x(k−{m}) − x(k))") for m, tap in enumerate(protocol.theta) if m and tap]
    one_line = "x(k+1) = x(k) " + " ".join(terms)
    return (
        [one_line] if len(one_line) <= 92 else [f"x(k+1) = x(k) {terms[0]}", *(" " * 14 + each for each in terms[1:])]
    )


def parameter_flags(protocol: Protocol) -> str:
    return f"--alpha {full(protocol.alpha)} --theta {','.join(map(full, protocol.theta))}"


def design_title(design: Design, target: Target) -> str:
    return f"Protocol with {counted(design.protocol.memory, 'tap')} of memory for {target.description}"


def figures(columns: dict[str, Certificate]) -> Rows:
    """Rate, steps, peak and noise, with a column for each certificate."""
    certificates = list(columns.values())
    rows = [
        ["", *columns],
        [f"rate ({proof_word(certificates[0].spectrum)})", *(text_up(c.rate, 9) for c in certificates)],
    ]
    if certificates[0].steps is not None:
        rows += [
            [
                f"steps to {certificates[0].tol:g}",
                *("never" if c.steps is None else f"{c.steps:,}" for c in certificates),
            ],
            ["peak error", *("-" if c.peak is None else text_up(c.peak, 5) for c in certificates)],
            ["noise variance", *("-" if c.noise is None else f"{c.noise:.4g}" for c in certificates)],
        ]
    return rows


def proof_word(spectrum: Spectrum) -> str:
    return "probable" if spectrum.basis == "probable" else "proven"


def design_sections(design: Design, target: Target) -> Sections:
    certificate = design.certificate
    sections = certificate_sections(certificate, target)
    sections["Guaranteed"].insert(1, _optimality(design))
    if not certificate.switching and design.spectrum.normal:
        sections["Guaranteed" if design.survives_switching else "Not guaranteed"].append(_switching_outlook(design))
    return sections | {"Advice": design_advice(design, target)}


def certificate_sections(certificate: Certificate, target: Target) -> Sections:
    spectrum, guaranteed, open_points = certificate.spectrum, [], list(target.caveats)
    if certificate.converges:
        scope = "On every fixed network of this kind" if target.uncertain or not target.network else "On this network"
        guaranteed.append(
            f"{scope}, the agents agree on {_mean(target)}, and in the long run the error shrinks by a factor of "
            f"{text_up(certificate.rate, 9)} or better at each step."
        )
    if spectrum.basis != "given":
        ends = f"The nonzero eigenvalues lie in [{text_down(spectrum.lo, 9)}, {text_up(spectrum.hi, 9)}]"
        if spectrum.basis == "proven":
            guaranteed.append(f"{ends}, rounding included.")
        else:
            open_points.append(
                f"{ends}, with a chance of at most 1e-9 that a random start missed one. All else rests on this."
            )
    if certificate.gain_range:
        guaranteed.append(_room(*certificate.gain_range))
    if certificate.switching:
        (guaranteed if certificate.switching.rate < 1 else open_points).append(_switching(certificate.switching))
    if certificate.steps is not None:
        open_points.append("Steps, peak and noise are worst cases computed in floating point, not proofs.")
    elif not spectrum.normal:
        open_points.append(
            "On a directed network the error can grow for a long time before it falls, so no steps or peak are given; "
            "`memcon simulate` shows them. Nothing is promised if the graph changes during a run."
        )
    return {"Guaranteed": guaranteed, "Not guaranteed": open_points}


def verdict(certificate: Certificate) -> str:
    where = certificate.worst_eigenvalue
    cause = "set by the memory polynomial alone" if where is None else f"worst at λ = {where:.7g}"
    if certificate.spectrum.witnesses and certificate.rate > certificate.rate_low * (1 + 1e-6):
        cause += " if the bands that cover the eigenvalues are all counted"
    if certificate.converges:
        outcome = "It converges" + (" on each fixed graph" if certificate.switching else "")
    elif certificate.rate_low < 1:
        outcome = "Convergence is not proven"
    else:
        outcome = "It diverges" if certificate.rate_low > 1 else "It does not converge"
    low, high = text_down(certificate.rate_low, 9), text_up(certificate.rate, 9)
    size = f"exactly {low}" if low == high else f"between {low} and {high}"
    switching = f" Under switching {_fate(certificate.switching)}." if certificate.switching else ""
    return f"{outcome}: the rate is {size}, {cause}.{switching}"


def sweep_rows(designs: list[Design]) -> Rows:
    return [["memory", f"rate ({proof_word(designs[0].spectrum)})", "lower bound", "steps", ""]] + [
        [
            str(d.protocol.memory),
            text_up(d.rate),
            text_down(d.lower_bound),
            f"{d.steps:,}" if d.steps else "-",
            d.optimality,
        ]
        for d in designs
    ]


def comparison_rows(comparison: Comparison) -> Rows:
    return [["scheme", "", "rate", "steps", "parameters"]] + [
        [
            c.name,
            c.scheme.description,
            c.rate_text(),
            c.steps_text(),
            " ".join(f"{k}={v:.6g}" for k, v in c.scheme.parameters.items()),
        ]
        for c in comparison.schemes
    ]


def comparison_remarks(comparison: Comparison) -> list[str]:
    ours = [c for c in comparison.schemes if c.ours]
    rivals = [c for c in comparison.schemes if not c.ours]
    proven = f"The rate of {' and '.join(c.name for c in ours)} is {'proven' if ours[0].proven else 'probable'}"
    remarks = [
        f"Steps are those that one simulation took to reach {comparison.tol:g} from the same random values. {proven} "
        "for the parameters in full, which `memcon design` prints; the others are formulas in floating point."
    ]
    fewest = min((c.steps for c in ours if c.steps is not None), default=float("inf"))
    if quicker := [c.name for c in rivals if c.steps is not None and c.steps < fewest]:
        remarks.append(f"In fewer steps than memcon's design: {', '.join(quicker)}.")
    if faster := [c.name for c in rivals if c.rate < min(each.rate for each in ours) - 1e-6]:
        remarks.append(
            f"At a better rate than memcon's design: {', '.join(faster)}, by other weights. Try `memcon weights`."
        )
    return remarks


def weighted_mean(network: Network) -> str:
    from memcon.models.networks.leaders import consensus_weights

    shares = consensus_weights(network)
    if shares.max() - shares.min() <= 1e-12 * shares.max():
        return "their average"
    order = (-shares).argsort(kind="stable")
    if (shares != 0).sum() == 1:
        return f"the starting value of node {quoted(network.nodes[order[0]])}, not on their average"
    listed = ", ".join(f"{shares[i]:.4g} for {quoted(network.nodes[i])}" for i in order[:6] if shares[i])
    return f"a weighted mean (weights {listed}{', …' if (shares != 0).sum() > 6 else ''}), not on their average"


def _mean(target: Target) -> str:
    if target.spectrum.normal:
        return "their average"
    return weighted_mean(target.network) if target.network else "the mean weighted by the Laplacian's left null vector"


def _room(least: float, greatest: float) -> str:
    rise = text_down(round_down(100 * (rational(greatest) - 1)), 3)
    fall = (
        "fall to any positive value"
        if least == 0
        else f"fall by less than {text_down(round_down(100 * (1 - rational(least))), 3)}%"
    )
    return f"It still converges, perhaps more slowly, if the eigenvalues rise by less than {rise}% or {fall}."


def _optimality(design: Design) -> str:
    bands = (
        "here"
        if design.spectrum.witnesses
        else "on the whole band"
        if len(design.spectrum.bands) == 1
        else "on all these eigenvalues"
    )
    who = f"protocol with {counted(design.protocol.memory, 'tap')}"
    label = design.optimality[0].upper() + design.optimality[1:]
    if design.certificate.switching and design.optimality != "optimal":
        return f"Best found. On a fixed graph no {who} has a rate below {text_down(design.lower_bound, 9)}."
    return f"{label}: no {who} has a rate below {text_down(design.lower_bound, 9)} {bands}."


def _fate(switching: Switching) -> str:
    if switching.rate < 1:
        return "it converges too"
    if switching.rate_low < 1:
        return "convergence is not proven"
    return "it diverges" if switching.rate_low > 1 else "it need not converge"


def _switching(switching: Switching) -> str:
    sequence = ", ".join(f"{value:.7g}" for value in switching.sequence)
    repeating = f"repeating the sequence λ = {sequence} gives a rate of at least {text_down(switching.rate_low, 9)}"
    if switching.rate < 1:
        bound = text_up(switching.rate, 9)
        return f"If the graph changes at every step within the band, the rate is at most {bound}; {repeating}."
    return (
        f"If the graph changes at every step within the band, {_fate(switching)}: {repeating}, and the best "
        f"upper bound is {text_up(switching.rate, 9)}. `memcon design --switching` gives a safe protocol."
    )


def _switching_outlook(design: Design) -> str:
    if design.survives_switching:
        return "The rate survives switching: it holds even if the graph changes at every step, within the same band."
    low = design.switching_rate_low
    if low > design.rate:
        harm = "diverge" if low > 1 else f"slow to a rate of {text_down(low, 4)} or worse"
        return (
            f"The rate does not survive switching: a graph that changes at every step can make it {harm}. "
            "Use --switching."
        )
    return "The rate is not proven to survive switching, where the graph changes at every step. Use --switching."


def design_advice(design: Design, target: Target) -> list[str]:
    asked, used, advice = design.protocol.memory, design.protocol.trimmed().memory, []
    if not design.certificate.converges:
        advice.append(
            "Convergence is not proven: the rate found is not below 1 in double precision. Narrow the bounds."
        )
    if not design.finished:
        advice.append("The search was cut short, so this is the best found until then. Its rate holds all the same.")
    if design.certificate.switching and asked:
        advice.append("Under switching no memory can be proven to help, so this is plain consensus padded with zeros.")
    elif asked > 2 and len(design.spectrum.bands) == 1 and design.optimality == "best found":
        advice.append(
            "Only one band is known to hold the eigenvalues, and there one tap is best, so the others are zero. "
            "If you know of gaps, give them with --interval."
        )
    elif design.finished and design.method == "auto" and used < asked and asked > 1:
        proven = "buys nothing" if design.optimality == "optimal" else "was found to buy nothing"
        advice.append(f"Memory deeper than {counted(used, 'tap')} {proven} here, so the other taps are zero.")
    if design.fragility and target.weight_error < 0.01:
        deep, one_tap = (text_up(rate, 4) + (" (it diverges)" if rate > 1 else "") for rate in design.fragility)
        advice.append(
            f"This design depends on the exact eigenvalues. Under a further 1% weight error its rate is {deep}, "
            f"against {one_tap} for the one-tap design. If the weights are not exact, design with --weight-error."
        )
    if design.steps and design.plain.steps and design.plain.steps < design.steps:
        advice.append("At this tolerance plain consensus needs fewer steps; memory pays only in a longer run.")
    return advice
