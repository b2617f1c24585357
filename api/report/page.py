"""One self-contained HTML page for a design, a schedule or given parameters."""

import base64
import re
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from itertools import chain
from typing import Any

import jinja2

from memcon import plots
from memcon.design.comparison import Comparison, run_comparison
from memcon.design.result import Design
from memcon.handover.checker import checker_limits, checker_source
from memcon.models.formats.design_file import file_bytes
from memcon.models.support.display import facts
from memcon.models.support.errors import expect, printable
from memcon.models.support.exact import full, text_up
from memcon.models.support.progress import progress
from memcon.models.support.storage import FilePath, write_atomically
from memcon.plots.files import picture
from memcon.report.explorer import explorer
from memcon.report.panels import panels_of
from memcon.report.subject import Result, Subject, check_command, named_subject
from memcon.robust.certificate import Certificate
from memcon.robust.targets import Target
from memcon.statements.account import account_of
from memcon.statements.comparison import comparison_remarks, comparison_rows, nominal_remark
from memcon.statements.glossary import terms_in
from memcon.statements.shapes import WARNING


def write_report(design: Result, target: Any, path: FilePath, *, rng: Any = 0) -> None:
    """Write a design, a schedule or a certificate: its guarantee in plain words, plots, and the files to check it.

    `target` is what it was made for. A network adds its picture, a simulation and, to a design, the rival schemes. On
    another target every figure is found again, and the page says so; one on which it would be slower is refused.
    """
    expect(design, Result, "a design, as Designer.rootopt() returns, a schedule or a certificate")
    write_page(named_subject(design, target, rng), path, rng)


def write_page(subject: Subject, path: FilePath, rng: Any) -> str:
    """Write the page, and return its result in a few words."""
    result, guarantee, network = subject.result, subject.guarantee, subject.target.network
    summary, panels = _summary(subject), panels_of(guarantee, rng)
    if comparison := _comparison(subject, rng):
        caption = "Each scheme's error on the network as it was read, from the same random values."
        panels[caption] = lambda ax: plots.comparison(comparison, ax=ax)
    fields, saved = subject.certificate(), result.to_dict() if isinstance(result, Design) else {}
    progress("drawing the plots")
    page = _template().render(
        subject=subject,
        summary=summary,
        original=_summary(subject.original) if subject.original else None,
        lost_messages_left_out=isinstance(guarantee, Certificate)
        and guarantee.protocol.loss_model
        and not guarantee.loss_model,
        terms=terms_in([summary["title"], *summary["rule"], *chain(*summary["figures"], *summary["said"].values())]),
        explorer=explorer(guarantee) if isinstance(guarantee, Certificate) else None,
        network=network.summary() if network else None,
        pictures={caption: _encoded(picture("png", draw)) for caption, draw in panels.items()},
        is_design=isinstance(result, Design),
        comparison=_comparison_table(comparison, subject) if comparison else None,
        certificate=_encoded(file_bytes(fields)) if fields else None,
        design_file=_encoded(file_bytes(saved)) if "lower_bound_witness" in saved else None,
        checker_limits=facts(checker_limits(fields or {})),
        checker=_encoded(checker_source()),
        command=check_command(guarantee),
        version=version("memcon"),
    )
    write_atomically(path, page.encode())
    return str(summary["outcome"])


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=_as_text
    )
    return environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))


def _summary(subject: Subject) -> dict[str, Any]:
    """What the terminal prints of a result: its title, rule, verdict, figures and statements."""
    account, target = account_of(subject.result), _without_rounding(subject.target)
    said, weights = account.factual(), subject.result.weights if isinstance(subject.result, Design) else None
    return vars(account) | {
        "title": account.title.replace(subject.target.description, target),
        "target": target,
        "weights": weights and [["link", "weight"], *([f"{u} – {v}", full(weight)] for u, v, weight in weights)],
        "warnings": said.pop(WARNING),
        "said": said,
    }


def _without_rounding(target: Target) -> str:
    """The target in words, by its ends if its bands or discs show the rounding of a saved network's eigenvalues."""
    description = target.description
    for member in target.members:
        spectrum = member.spectrum
        has_tiny_disc = any(0 < radius < 1e-9 * spectrum.hi for *_, radius in spectrum.discs)
        if not member.network and (has_tiny_disc or re.search(r"\d{14}", member.description)):
            what = "eigenvalues with real parts" if spectrum.is_complex else "eigenvalues"
            ends = f"from about {spectrum.lo:.6g} to {spectrum.hi:.6g}"
            description = description.replace(member.description, f"the given {what} {ends}")
    return description


def _comparison(subject: Subject, rng: Any) -> Comparison | None:
    """The rival schemes beside a design, if it is for one undirected network and does not wait."""
    design, network, eigenvalues = subject.result, subject.target.network, subject.target.eigenvalues
    if isinstance(design, Design) and network and eigenvalues and not network.directed and design.protocol.period == 1:
        return run_comparison(network, eigenvalues.spectrum, design, design.certificate.tol, rng)
    return None


def _comparison_table(comparison: Comparison, subject: Subject) -> dict[str, Any]:
    remarks, guarantee, eigenvalues = comparison_remarks(comparison), subject.guarantee, subject.target.eigenvalues
    assert isinstance(guarantee, Certificate) and eigenvalues
    if guarantee.spectrum.bands != eigenvalues.spectrum.bands or guarantee.switching:
        remarks.insert(0, nominal_remark(comparison, text_up(guarantee.rate)))
    return {"rows": comparison_rows(comparison), "remarks": facts(remarks)}


def _as_text(value: Any) -> Any:
    """Escape control characters in everything but the template's own markup. Jinja escapes the rest."""
    return value if hasattr(value, "__html__") else printable(str(value))


def _encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()
