"""`memcon certify`."""

import sys
from typing import Annotated

from click import option

from memcon.cli.answer import Answer
from memcon.cli.flags.common import Explain
from memcon.cli.flags.design import WorstCase
from memcon.cli.flags.output import OutputFlags, check_extension, check_json_has_stdout, note_written
from memcon.cli.flags.protocol import ProtocolFlags
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.flags.target import TargetFlags
from memcon.cli.given import Checked, check_given
from memcon.cli.terminal import note, say_json
from memcon.cli.typed import command
from memcon.handover.checker import checker_limits
from memcon.models.formats.design_file import write_design_file
from memcon.models.support.errors import MemconError, finite_number
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.statements.directed import gossip_rule
from memcon.statements.protocol import update_rule
from memcon.statements.rate import figures, sign_advice, verdict
from memcon.statements.schedule import fragility_warning, schedule_figures, schedule_rule, schedule_verdict
from memcon.statements.sections import radio_notes, sections


@command
def certify(
    target: TargetFlags,
    given: ProtocolFlags,
    rate: Annotated[float | None, option("--rate", type=float, help="A claimed rate. Exit 1 unless it is proven.")],
    tol: Annotated[
        float | None,
        option(
            "--tol",
            type=float,
            help="The error that steps count to, or that a schedule must reach.  [default: the file's, or 1e-06]",
        ),
    ],
    worst_case: WorstCase,
    file: Annotated[
        str | None, option("-o", "--output", metavar="FILE", help="Save a certificate that `memcon checker` can check.")
    ],
    explain: Explain,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Prove the rate of a given protocol, or a schedule's error. Exit 1 if it diverges or a claim does not hold."""
    output.check([*target.networks, given.protocol_file], [file], explain)
    check_extension(file, "JSON")
    check_json_has_stdout(output.as_json, file)
    if rate is not None and not 0 <= finite_number(rate, "The claimed rate") < 1:
        raise MemconError(
            f"A rate is the factor by which the error shrinks at each step, from 0 to below 1, not {rate:g}. "
            "For 50%, write 0.5."
        )
    checked = check_given(target, given, reading, tol, worst_case)
    proof = checked.proof
    if rate is not None:
        if isinstance(proof, CertifiedSchedule):
            raise MemconError("--rate is a claim about fixed gains. For a schedule, claim its error with --tol.")
        checked = checked.claiming("rate", rate)

    output.draw_certificate(proof)
    if file:
        write_design_file(file, fields := checked.certificate())
        note_written(file)
        for remark in checker_limits(fields):
            note(remark)
    if output.as_json:
        say_json(checked.to_dict())
        for remark in _notes(checked):
            note(remark)
    else:
        _answer(checked, explain).say(explain)
    sys.exit(checked.exit_status)


def _notes(checked: Checked) -> list[str]:
    proof, target = checked.proof, checked.target
    if isinstance(proof, CertifiedSchedule):
        return [*fragility_warning(proof), *target.caveats, *checked.answers]
    return [*target.caveats, *radio_notes(proof, target), *checked.answers, *sign_advice(proof)]


def _answer(checked: Checked, explain: bool) -> Answer:
    proof, target = checked.proof, checked.target
    title, said = f"Certificate for {target.description}", sections(proof, target, explain=explain)
    if isinstance(proof, CertifiedSchedule):
        outcome = " ".join([schedule_verdict(proof), *checked.answers])
        return Answer(title, said, [schedule_figures(proof)[1:]], schedule_rule(proof, target), outcome)
    rule = [*update_rule(proof.protocol), *gossip_rule(proof.protocol, target)]
    outcome = " ".join([verdict(proof), *checked.answers, *sign_advice(proof)])
    return Answer(title, said, [figures({"": proof})[1:]] if proof.converges else [], rule, outcome)
