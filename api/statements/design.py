"""How good a design is, and what to watch out for."""

from collections.abc import Iterator

from memcon.design.result import Design
from memcon.design.review import Review
from memcon.models.support.display import Remark
from memcon.models.support.errors import counted
from memcon.models.support.exact import text_down, text_up
from memcon.statements.rate import proof_word
from memcon.statements.shapes import ADVICE, GUARANTEED, NOT_GUARANTEED, Rows, Statements


def design_title(design: Design) -> str:
    target = design.certificate.target.description + (", with designed weights" if design.weights else "")
    if design.certificate.switching:
        return f"Plain consensus, with no memory, for {target}, under switching"
    return f"Protocol with {counted(design.protocol.memory, 'tap')} of memory for {target}"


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


def optimality(review: Review) -> Statements:
    if review.design:
        yield GUARANTEED, _optimality(review.design)
        others = "do something else about a lost message, " if review.certificate.loss_model else ""
        sentence = (
            f"That bound is only about the rule that is shown. Agents that also remember their neighbours' values, "
            f"{others}or use other link weights, can be faster."
        )
        yield NOT_GUARANTEED, Remark(sentence, general=True)


def rounds_floor(review: Review) -> Statements:
    certificate, target = review.certificate, review.certificate.target
    if review.rounds_floor and certificate.converges:
        where = " on every network of this kind" if target.uncertain or not target.network else ""
        where = " on the whole band between the ends" if target.whole_band else where
        goal = f"{counted(review.rounds_floor, 'round')} to reach {certificate.tol:g}"
        sentence = f"Any shared gains need at least {goal}{where}, from the worst start."
        yield GUARANTEED, Remark(sentence, "See `memcon schedule`.", general=True)


def advice(review: Review) -> Statements:
    if design := review.design:
        for sentence in (*_on_the_search(design), *_on_the_depth(design, review), *_on_the_rivals(design, review)):
            yield ADVICE, sentence


def _optimality(design: Design) -> str:
    spectrum, certificate, bound = design.spectrum, design.certificate, text_down(design.lower_bound, 9)
    family = f"choice of gain and momentum with {counted(design.protocol.memory, 'tap')}"
    if not design.protocol.memory:
        family = "choice of gain without momentum"
    if certificate.loss_model:
        family += f" under {certificate.loss_model}"
    if certificate.switching:
        label = "Optimal" if design.optimality == "optimal" else "Best found"
        return f"{label}. On a fixed graph no {family} has a rate below {bound}."
    if not design.lower_bound and design.rate and certificate.delay:
        return "Best found. Waiting is proven best on a whole band, but no lower bound is known for this target."
    where = "on the whole band" if _is_one_band(design) else "on all these eigenvalues"
    label = design.optimality.capitalize() + (". It is proven only that" if design.optimality == "best found" else ":")
    return f"{label} no {family} has a rate below {bound} {'here' if spectrum.is_enclosed else where}."


def _is_one_band(design: Design) -> bool:
    return len(design.spectrum.bands) == 1 and not design.spectrum.is_complex


def _on_the_search(design: Design) -> Iterator[str]:
    unproven = not design.certificate.converges
    if unproven and design.certificate.loss_model:
        yield Remark("No protocol was found whose convergence is proven at this loss.", "Try another --loss-model.")
    elif unproven and design.spectrum.enclosures:
        yield "Convergence is not proven: the eigenvalues' enclosures are too wide, or too near the imaginary axis."
    elif unproven:
        yield "Convergence is not proven: the rate found is not below 1 in double precision. Narrow the bounds."
    if not design.finished:
        yield "The search was cut short, so this is the best found until then. Its rate holds all the same."
    elif design.out_of_work and design.lower_bound < 0.999 * design.rate:
        yield Remark("", "--prove spends minutes on the lower bound, and may close most of its gap to the rate.")


def _on_the_depth(design: Design, review: Review) -> Iterator[str]:
    asked, used, is_complex = design.protocol.memory, design.protocol.trimmed().memory, design.spectrum.is_complex
    if design.certificate.switching and asked:
        yield (
            "Under switching no memory can be proven to help, so this is plain consensus padded with zeros. "
            "Its lower bound is that of a fixed graph, and may be far from what switching allows."
        )
    elif asked > 2 and _is_one_band(design) and design.optimality == "best found" and not design.certificate.loss_model:
        yield Remark(
            "Only one band is known to hold the eigenvalues, and there one tap is best, so the others are zero.",
            "If you know of gaps, give them with --interval.",
        )
    elif design.finished and design.method == "auto" and used < asked and (asked > 1 or is_complex):
        proven = "buys nothing" if design.optimality == "optimal" else "was found to buy nothing"
        deeper, others = (f" deeper than {counted(used, 'tap')}", "other taps") if used else ("", "taps")
        yield f"Memory{deeper} {proven} here, so the {others} are zero."
    elif is_complex and used and review.plain and 0 < review.plain.rate**1.02 < min(design.rate, 1):
        yield "Memory buys almost nothing here: in the long run it saves under 2% of the steps."


def _on_the_rivals(design: Design, review: Review) -> Iterator[str]:
    lossy, plain_steps = design.certificate.loss_model, review.plain.steps if review.plain else None
    if review.fragility and design.certificate.target.uncertainty.weight_error < 0.01:
        deep, one_tap = (text_up(rate, 4) + (" (it diverges)" if rate > 1 else "") for rate in review.fragility)
        yield Remark(
            f"It depends on the exact eigenvalues: under a further 1% weight error its rate is {deep}, "
            f"against {one_tap} for one tap.",
            "If the weights are not exact, use --weight-error.",
        )
    if quicker := review.quicker:
        depth = quicker.protocol.memory
        yield Remark(
            f"At this tolerance {counted(depth, 'tap')} of memory needs fewer steps: {quicker.steps:,} against "
            f"{design.steps:,}. This design pays only in a longer run.",
            f"For a short one, use --memory {depth}.",
        )
    if design.steps and plain_steps and plain_steps < design.steps:
        yield "At this tolerance plain consensus needs fewer steps; memory pays only in a longer run."
    elif lossy and design.protocol.memory and design.steps and plain_steps == design.steps:
        yield Remark("Memory saves no steps at this loss.", "So --memory 0 does as well.")
    if lossy and design.weights:
        yield "The weights were chosen as if nothing were lost. Compare this design with one without them."
