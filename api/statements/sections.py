"""Everything that is said of a design, a schedule or a certificate, under its headings."""

from memcon.design.result import Design
from memcon.models.support.display import Remark, facts
from memcon.robust.certificate import Certificate, target_of
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target
from memcon.statements import design, directed, radio, rate, switching
from memcon.statements.schedule import fragility_warning, schedule_statements
from memcon.statements.subject import ADVICE, GUARANTEED, NOT_GUARANTEED, WARNING, Sections, Statements, Subject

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
    rate.assumptions_in_brief,
    design.advice,
    directed.gossip,
)
"""In the order in which they speak. A new kind of guarantee adds one function here."""


def radio_notes(result: Design | Certificate, target: Target) -> list[str]:
    """What must be said of loss, delay and directions even beside JSON."""
    subject = _subject(result, target)
    topics = (radio.loss, radio.drift, radio.delay, radio.assumptions, directed.transient, directed.mean)
    return [sentence for topic in topics for heading, sentence in _told(topic(subject), True) if heading != GUARANTEED]


def _subject(result: Design | Certificate, target: Target | None) -> Subject:
    certificate, chosen = (result.certificate, result) if isinstance(result, Design) else (result, None)
    return Subject(certificate, target or target_of(certificate), chosen)


def sections(
    result: Design | Certificate | CertifiedSchedule, target: Target | None = None, *, explain: bool = True
) -> Sections:
    """A fragile schedule's warning comes first. Without `explain`, what is true of nearly every result is cut short."""
    if isinstance(result, CertifiedSchedule):
        target = target or target_of(result)
        warnings, statements = fragility_warning(result), schedule_statements(result, target)
    else:
        subject = _subject(result, target)
        warnings, statements, target = [], (said for topic in TOPICS for said in topic(subject)), subject.target
    said: Sections = {WARNING: warnings} if warnings else {}
    said |= {GUARANTEED: [], NOT_GUARANTEED: list(target.caveats), ADVICE: []}
    for heading, sentence in _told(statements, explain):
        said[heading].append(sentence)
    return said


def factual(said: Sections) -> Sections:
    """For a reader who is not at a command line."""
    return {heading: facts(sentences) for heading, sentences in said.items()}


def _told(statements: Statements, explain: bool) -> Statements:
    for heading, sentence in statements:
        if not (isinstance(sentence, Remark) and (sentence.brief if explain else sentence.general)):
            yield heading, sentence
