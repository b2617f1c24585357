"""How good a design is, and what to watch out for."""

from memcon.design.result import Design, could_prove_more
from memcon.models.support.display import Remark
from memcon.models.support.errors import counted
from memcon.models.support.exact import text_down, text_up
from memcon.robust.certificate import rate_text, target_of
from memcon.robust.targets import Target
from memcon.statements.rate import proof_word
from memcon.statements.subject import ADVICE, GUARANTEED, Rows, Statements, Subject


def design_title(design: Design, target: Target) -> str:
    if design.certificate.switching:
        return f"Plain consensus, with no memory, for {target.description}, under switching"
    return f"Protocol with {counted(design.protocol.memory, 'tap')} of memory for {target.description}"


def sweep_rows(designs: list[Design]) -> Rows:
    return [["memory", f"rate ({proof_word(designs[0].spectrum)})", "lower bound", "steps", ""]] + [
        [
            str(d.protocol.memory),
            rate_text(d.certificate, 6),
            text_down(d.lower_bound),
            f"{d.steps:,}" if d.steps else "-",
            d.optimality,
        ]
        for d in designs
    ]


def optimality(subject: Subject) -> Statements:
    if subject.design:
        yield GUARANTEED, _optimality(subject.design)


def rounds_floor(subject: Subject) -> Statements:
    if subject.design and (rounds := subject.design.rounds_floor) and subject.certificate.converges:
        where = " on every network of this kind" if subject.target.uncertain or not subject.target.network else ""
        where = " on the whole band between the ends" if target_of(subject.certificate).whole_band else where
        goal = f"{counted(rounds, 'round')} to reach {subject.certificate.tol:g}"
        yield (
            GUARANTEED,
            Remark(f"Any shared gains need at least {goal}{where}.", "See `memcon schedule`.", general=True),
        )


def advice(subject: Subject) -> Statements:
    if subject.design:
        yield from ((ADVICE, sentence) for sentence in design_advice(subject.design, subject.target))


def _optimality(design: Design) -> str:
    bands = (
        "here"
        if design.spectrum.is_enclosed
        else "on the whole band"
        if len(design.spectrum.bands) == 1 and not design.spectrum.is_complex
        else "on all these eigenvalues"
    )
    who = f"protocol with {counted(design.protocol.memory, 'tap')}"
    label = design.optimality[0].upper() + design.optimality[1:]
    if design.certificate.switching:
        label = "Optimal" if design.optimality == "optimal" else "Best found"
        return f"{label}. On a fixed graph no {who} has a rate below {text_down(design.lower_bound, 9)}."
    if not design.lower_bound and design.rate and design.certificate.delay:
        return "Best found. Waiting is proven best on a whole band, but no lower bound is known for this target."
    label += ". It is proven only that" if design.optimality == "best found" else ":"
    return f"{label} no {who} has a rate below {text_down(design.lower_bound, 9)} {bands}."


def design_advice(design: Design, target: Target) -> list[str]:
    asked, used, advice = design.protocol.memory, design.protocol.trimmed().memory, list[str]()
    lossy = design.certificate.loss_model is not None
    if lossy and not design.certificate.converges:
        advice.append(
            Remark("No protocol was found whose convergence is proven at this loss.", "Try another --loss-model.")
        )
    elif not design.certificate.converges and design.spectrum.enclosures:
        advice.append(
            "Convergence is not proven: the eigenvalues' enclosures are too wide, or too near the imaginary axis."
        )
    elif not design.certificate.converges:
        advice.append(
            "Convergence is not proven: the rate found is not below 1 in double precision. Narrow the bounds."
        )
    if not design.finished:
        advice.append("The search was cut short, so this is the best found until then. Its rate holds all the same.")
    elif could_prove_more(design):
        advice.append(
            Remark("", "--prove spends minutes on the lower bound, and may close most of its gap to the rate.")
        )
    if design.certificate.switching and asked:
        advice.append(
            "Under switching no memory can be proven to help, so this is plain consensus padded with zeros. "
            "Its lower bound is that of a fixed graph, and may be far from what switching allows."
        )
    elif (
        asked > 2
        and len(design.spectrum.bands) == 1
        and not design.spectrum.is_complex
        and design.optimality == "best found"
        and not design.protocol.loss_model
    ):
        advice.append(
            Remark(
                "Only one band is known to hold the eigenvalues, and there one tap is best, so the others are zero.",
                "If you know of gaps, give them with --interval.",
            )
        )
    elif design.finished and design.method == "auto" and used < asked and (asked > 1 or design.spectrum.is_complex):
        proven = "buys nothing" if design.optimality == "optimal" else "was found to buy nothing"
        deeper, others = (f" deeper than {counted(used, 'tap')}", "other taps") if used else ("", "taps")
        advice.append(f"Memory{deeper} {proven} here, so the {others} are zero.")
    elif design.spectrum.is_complex and used and 0 < design.plain.rate < 1 and design.rate > design.plain.rate**1.02:
        advice.append("Memory buys almost nothing here: in the long run it saves under 2% of the steps.")
    if design.fragility and target.uncertainty.weight_error < 0.01:
        deep, one_tap = (text_up(rate, 4) + (" (it diverges)" if rate > 1 else "") for rate in design.fragility)
        advice.append(
            Remark(
                f"It depends on the exact eigenvalues: under a further 1% weight error its rate is {deep}, "
                f"against {one_tap} for one tap.",
                "If the weights are not exact, use --weight-error.",
            )
        )
    if quicker := design.quicker:
        depth = quicker.protocol.memory
        advice.append(
            Remark(
                f"At this tolerance {counted(depth, 'tap')} of memory needs fewer steps: {quicker.steps:,} against "
                f"{design.steps:,}. This design pays only in a longer run.",
                f"For a short one, use --memory {depth}.",
            )
        )
    if design.steps and design.plain.steps and design.plain.steps < design.steps:
        advice.append("At this tolerance plain consensus needs fewer steps; memory pays only in a longer run.")
    elif lossy and asked and design.steps and design.plain.steps == design.steps:
        advice.append(Remark("Memory saves no steps at this loss.", "So --memory 0 does as well."))
    if lossy and design.weights:
        advice.append("The weights were chosen as if nothing were lost. Compare this design with one without them.")
    return advice
