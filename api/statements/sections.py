"""Everything that is said of a design, a schedule or a certificate, under its headings."""

from memcon.design.result import Design
from memcon.robust.certificate import Certificate, target_of
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target
from memcon.statements import design, directed, radio, rate, switching
from memcon.statements.schedule import fragility_warning, schedule_statements
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, WARNING, Sections, Subject

TOPICS = (
    rate.convergence,
    radio.loss,
    radio.drift,
    radio.delay,
    design.optimality,
    design.rounds_floor,
    rate.eigenvalues,
    rate.room,
    rate.transient,
    directed.transient,
    directed.mean,
    radio.assumptions,
    switching.statements,
    design.advice,
    directed.gossip,
)
"""In the order in which they speak. A new kind of guarantee adds one function here."""


def radio_notes(result: Design | Certificate, target: Target) -> list[str]:
    """What must be said of loss, delay and directions even beside JSON."""
    subject = _subject(result, target)
    topics = (radio.loss, radio.drift, radio.delay, radio.assumptions, directed.transient, directed.mean)
    return [sentence for topic in topics for heading, sentence in topic(subject) if heading != GUARANTEED]


def _subject(result: Design | Certificate, target: Target | None) -> Subject:
    certificate, chosen = (result.certificate, result) if isinstance(result, Design) else (result, None)
    return Subject(certificate, target or target_of(certificate), chosen)


def sections(
    result: Design | Certificate | CertifiedSchedule, target: Target | None = None, *, warned: bool = False
) -> Sections:
    """`warned` says that a fragile schedule's warning has been given already. Otherwise it comes first."""
    if isinstance(result, CertifiedSchedule):
        target = target or target_of(result)
        warnings, statements = [] if warned else fragility_warning(result), schedule_statements(result, target)
    else:
        subject = _subject(result, target)
        warnings, statements, target = [], (said for topic in TOPICS for said in topic(subject)), subject.target
    said: Sections = {WARNING: warnings} if warnings else {}
    said |= {GUARANTEED: [], NOT_GUARANTEED: list(target.caveats), ADVICE: []}
    for heading, sentence in statements:
        said[heading].append(sentence)
    return said
