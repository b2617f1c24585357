"""What holds if the graph changes at every step."""

from memcon.design.result import Design
from memcon.models.support.display import Remark
from memcon.models.support.exact import text_down, text_up
from memcon.robust.certificate import is_ideal
from memcon.robust.uncertainty.switching import Switching
from memcon.statements.subject import GUARANTEED, NOT_GUARANTEED, Statements, Subject


def statements(subject: Subject) -> Statements:
    if switching := subject.certificate.switching:
        yield GUARANTEED if switching.rate < 1 else NOT_GUARANTEED, _bounds(switching)
    elif (design := subject.design) and design.spectrum.normal and is_ideal(design.certificate):
        yield GUARANTEED if design.survives_switching else NOT_GUARANTEED, _outlook(design)
        if not design.survives_switching and design.switching_rate_low > 1:
            sentence = "If the graph changes at every step, it can diverge."
            yield NOT_GUARANTEED, Remark(sentence, "For that, use --switching.", brief=True)


def fate(switching: Switching) -> str:
    if switching.rate < 1:
        return "it converges too"
    if switching.rate_low < 1:
        return "convergence is not proven"
    return "it diverges" if switching.rate_low > 1 else "it need not converge"


def _bounds(switching: Switching) -> str:
    sequence = ", ".join(f"{value:.7g}" for value in switching.sequence)
    repeating = f"repeating the sequence λ = {sequence} gives a rate of at least {text_down(switching.rate_low, 9)}"
    if switching.rate < 1:
        bound = text_up(switching.rate, 9)
        return f"If the graph changes at every step within the band, the rate is at most {bound}; {repeating}."
    return Remark(
        f"If the graph changes at every step within the band, {fate(switching)}: {repeating}, and the best "
        f"upper bound is {text_up(switching.rate, 9)}.",
        "`memcon design --switching` gives a safe protocol.",
    )


def _outlook(design: Design) -> str:
    if design.survives_switching:
        sentence = "The rate survives switching: it holds if the graph changes at every step, within the same band."
        return Remark(sentence, general=True)
    low = design.switching_rate_low
    if low > design.rate:
        harm = "diverge" if low > 1 else f"slow to a rate of {text_down(low, 4)} or worse"
        sentence = f"The rate does not survive switching: a graph that changes at every step can make it {harm}."
        return Remark(sentence, "Use --switching.", general=True)
    sentence = "The rate is not proven to survive switching, where the graph changes at every step."
    return Remark(sentence, "Use --switching.", general=True)
