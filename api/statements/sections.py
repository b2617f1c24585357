"""Everything that is said of a design or a certificate, under its headings."""

from memcon.design.result import Design
from memcon.robust.certificate import Certificate, target_of
from memcon.robust.targets import Target
from memcon.statements import design, radio, rate, switching
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, Sections, Subject

TOPICS = (
    rate.convergence,
    radio.loss,
    radio.drift,
    radio.delay,
    design.optimality,
    rate.eigenvalues,
    rate.room,
    rate.transient,
    radio.assumptions,
    switching.statements,
    design.advice,
)
"""In the order in which they speak. A new kind of guarantee adds one function here."""


def radio_notes(result: Design | Certificate, target: Target) -> list[str]:
    """What must be said of loss and delay even beside JSON."""
    subject = _subject(result, target)
    topics = (radio.loss, radio.drift, radio.delay, radio.assumptions)
    return [sentence for topic in topics for heading, sentence in topic(subject) if heading != GUARANTEED]


def _subject(result: Design | Certificate, target: Target | None) -> Subject:
    certificate, chosen = (result.certificate, result) if isinstance(result, Design) else (result, None)
    return Subject(certificate, target or target_of(certificate), chosen)


def sections(result: Design | Certificate, target: Target | None = None) -> Sections:
    subject = _subject(result, target)
    said: Sections = {GUARANTEED: [], NOT_GUARANTEED: list(subject.target.caveats), ADVICE: []}
    for topic in TOPICS:
        for heading, sentence in topic(subject):
            said[heading].append(sentence)
    return said
