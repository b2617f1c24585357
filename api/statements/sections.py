"""Everything that is said of a design or a certificate, under its headings."""

from memcon.design.result import Design
from memcon.robust.certificate import Certificate, target_of
from memcon.robust.targets import Target
from memcon.statements import design, rate, switching
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, Sections, Subject

TOPICS = (
    rate.convergence,
    design.optimality,
    rate.eigenvalues,
    rate.room,
    rate.transient,
    switching.statements,
    design.advice,
)
"""In the order in which they speak. A new kind of guarantee adds one function here."""


def sections(result: Design | Certificate, target: Target | None = None) -> Sections:
    certificate, chosen = (result.certificate, result) if isinstance(result, Design) else (result, None)
    subject = Subject(certificate, target or target_of(certificate), chosen)
    said: Sections = {GUARANTEED: [], NOT_GUARANTEED: list(subject.target.caveats), ADVICE: []}
    for topic in TOPICS:
        for heading, sentence in topic(subject):
            said[heading].append(sentence)
    return said
