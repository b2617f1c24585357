"""`memcon report`."""

import sys
from dataclasses import astuple
from functools import cached_property
from typing import Annotated, Any

from click import option

from memcon.cli.flags.common import AsJson
from memcon.cli.flags.design import DesignFlags
from memcon.cli.flags.output import check_extension, check_json_has_stdout, check_outputs
from memcon.cli.flags.protocol import ProtocolFlags
from memcon.cli.flags.reading import ReadingFlags
from memcon.cli.flags.target import TargetFlags
from memcon.cli.given import check_given
from memcon.cli.terminal import note, say, say_json
from memcon.cli.typed import command, typed_flags
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import text_up
from memcon.robust.certificate import Certificate, rate_text

_FOR_SEARCHING = ("--memory", "--method", "--prove", "--digits", "--float32", "--fixed-point", "--time-limit")


@command
def report(
    target: TargetFlags,
    choices: DesignFlags,
    given: ProtocolFlags,
    file: Annotated[str, option("-o", "--output", metavar="FILE", required=True, help="The HTML file to write.")],
    as_json: AsJson,
    reading: ReadingFlags,
) -> None:
    """Write one self-contained HTML page: a design or given parameters, the guarantee, plots and the certificate."""
    from memcon.report.page import write_page
    from memcon.report.subject import own_subject

    check_outputs([*target.networks, given.protocol_file], [file])
    check_extension(file, "an HTML page")
    check_json_has_stdout(as_json, file)
    if given.any_given:
        _report_given(target, choices, _ReadOnce(*astuple(given)), file, as_json, reading)
    resolved = target.resolve(target.sources(reading), reading.seed)
    result = choices.designs(resolved, reading.seed)[-1]
    write_page(own_subject(result), file, reading.seed)
    if as_json:
        say_json(result.to_dict())
    else:
        say(f"Wrote {file}: rate {rate_text(result.certificate)}, {result.optimality}.")
    sys.exit(0 if result.certificate.converges else 1)


class _ReadOnce(ProtocolFlags):
    """The page needs the file's fields too, and a pipe can be read only once."""

    @cached_property
    def _content(self) -> Any:
        return super().read()

    def read(self) -> Any:
        return self._content


def _report_given(
    target: TargetFlags, choices: DesignFlags, given: ProtocolFlags, file: str, as_json: bool, reading: ReadingFlags
) -> None:
    from memcon.report.page import write_page
    from memcon.report.subject import Subject, with_file

    if idle := [flag for flag in _FOR_SEARCHING if flag in typed_flags()]:
        raise MemconError(f"{idle[0]} is for choosing parameters, and has no effect on given ones. Leave it out.")
    checked = check_given(target, given, reading, choices.tol if "--tol" in typed_flags() else None, choices.worst_case)
    proof = checked.proof
    subject = Subject(proof, proof, checked.target, claims=checked.claims, saved_certificate=checked.original)
    write_page(with_file(subject, given.read()[1]), file, reading.seed)
    if as_json:
        say_json(checked.to_dict())
    else:
        figure = f"rate {rate_text(proof)}" if isinstance(proof, Certificate) else f"error {text_up(proof.error)}"
        say(f"Wrote {file}: {figure}" + ("." if proof.converges else ", so convergence is not proven."))
    for answer in checked.answers:
        note(answer)
    sys.exit(checked.exit_status)
