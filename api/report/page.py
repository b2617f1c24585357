"""One self-contained HTML page for a design, a schedule or given parameters."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from itertools import chain
from typing import Any

import jinja2

import memcon
from memcon import plots
from memcon.design.comparison import run_comparison
from memcon.design.result import Design
from memcon.handover.checker import checker_limits, checker_source
from memcon.models.formats.design_file import file_bytes
from memcon.models.support.display import facts
from memcon.models.support.errors import MemconError, expect, printable
from memcon.models.support.exact import full
from memcon.models.support.progress import progress
from memcon.models.support.storage import FilePath, write_atomically
from memcon.models.uncertainty import Uncertainty
from memcon.plots.files import picture
from memcon.report.explorer import explorer
from memcon.report.panels import panels_of
from memcon.robust.certificate import Certificate, certify, loss_of, rate_text, target_of
from memcon.robust.saved.certificate_file import certificate_fields
from memcon.robust.saved.conditions import saved_conditions
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target, as_target
from memcon.statements.comparison import comparison_remarks, comparison_rows, nominal_remark
from memcon.statements.design import design_title
from memcon.statements.directed import design_columns, gossip_rule
from memcon.statements.glossary import terms_in
from memcon.statements.protocol import parameter_flags, update_rule
from memcon.statements.rate import figures, verdict
from memcon.statements.schedule import gain_rows, schedule_figures, schedule_rule, schedule_title, schedule_verdict
from memcon.statements.sections import factual, sections
from memcon.statements.subject import WARNING

Subject = Design | Certificate | CertifiedSchedule

_MOST_EMBEDDED_LINKS = 200_000


def write_report(design: Subject, target: Any, path: FilePath, *, rng: Any = 0) -> None:
    """Write a design, a schedule or a certificate: its guarantee in plain words, plots, and the files to check it.

    `target` is what it was made for. A network adds its picture, a simulation and, to a design, the rival schemes.
    """
    expect(design, Subject, "a design, as Designer.rootopt() returns, a schedule or a certificate")
    write_page(design, _checked_target(_proof(design), target, rng), path, rng)


def write_page(
    subject: Subject,
    target: Target,
    path: FilePath,
    rng: Any,
    answers: Sequence[str] = (),
    original: dict[str, Any] | None = None,
) -> None:
    """`answers` are the verdicts on what the user's file claims, and `original` is that file if it is a certificate."""
    proof, said = _proof(subject), factual(sections(subject, target))
    panels, rows, remarks = panels_of(proof, target, rng), [], []
    network, as_read = target.network, target.eigenvalues.spectrum if target.eigenvalues else None
    if isinstance(subject, Design) and network and as_read and not network.directed and subject.protocol.period == 1:
        comparison = run_comparison(network, as_read, subject, subject.certificate.tol, rng)
        rows, remarks = comparison_rows(comparison), comparison_remarks(comparison)
        if subject.spectrum.bands != as_read.bands or subject.certificate.switching:
            remarks.insert(0, nominal_remark(comparison, rate_text(subject.certificate)))
        caption = "Each scheme's error on the network as it was read, from the same random values."
        panels[caption] = lambda ax: plots.comparison(comparison, ax=ax)
    links = sum(member.network.link_count for member in target_of(proof).members if member.network)
    fields = original or (certificate_fields(proof) if links <= _MOST_EMBEDDED_LINKS else None)
    progress("drawing the plots")
    heading, saved = _heading(subject, target), subject.to_dict() if isinstance(subject, Design) else {}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=_as_text
    )
    page = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).render(
        **heading,
        terms=terms_in([heading["title"], *heading["rule"], *chain(*heading["figures"], *said.values())]),
        explorer=explorer(proof) if isinstance(proof, Certificate) else None,
        answers=answers,
        network=network.summary() if network else None,
        warnings=said.pop(WARNING, []),
        sections=said,
        pictures={caption: _encoded(picture("png", draw)) for caption, draw in panels.items()},
        is_design=isinstance(subject, Design),
        comparison=rows,
        remarks=facts(remarks),
        certificate=_encoded(file_bytes(fields)) if fields else None,
        design_file=_encoded(file_bytes(saved)) if "lower_bound_witness" in saved else None,
        checker_limits=facts(checker_limits(fields or {})),
        checker=_encoded(checker_source()),
        command=_check_command(proof),
        needs_network=isinstance(proof, Certificate) and "channels" in saved_conditions(proof),
        version=memcon.__version__,
    )
    write_atomically(path, page.encode())


def _proof(subject: Subject) -> Certificate | CertifiedSchedule:
    return subject.certificate if isinstance(subject, Design) else subject


def _heading(subject: Subject, target: Target) -> dict[str, Any]:
    if isinstance(subject, CertifiedSchedule):
        title, rule, gains = schedule_title(subject, target), schedule_rule(subject, target), gain_rows(subject)
        outcome, rows = schedule_verdict(subject), schedule_figures(subject)
    elif isinstance(subject, Design):
        title, rule, gains = design_title(subject, target), update_rule(subject.protocol), []
        outcome, rows = "", figures(design_columns(subject, target))
    else:
        title, rule, gains = f"Certificate for {target.description}", update_rule(subject.protocol), []
        outcome, rows = verdict(subject), figures({"these parameters": subject})
    rule += [] if isinstance(subject, CertifiedSchedule) else gossip_rule(subject.protocol, target)
    return {"title": title, "rule": rule, "gains": gains, "verdict": outcome, "figures": rows}


def _checked_target(proof: Certificate | CertifiedSchedule, target: Any, rng: Any) -> Target:
    """The target under the proof's loss and delay, if what is proven holds there."""
    own, loss = target_of(proof), loss_of(proof)
    if target is own:
        return own
    radio = Uncertainty(loss=own.uncertainty.loss if loss else 0, delay=own.uncertainty.delay)
    resolved = as_target(target, radio, rng=rng)
    covered = proof.spectrum.covers(resolved.spectrum)
    if isinstance(proof, CertifiedSchedule):
        holds = (covered and resolved.spectrum.normal) or certify(proof, resolved).proves(proof.error)
    elif loss:
        resolved = replace(resolved, uncertainty=replace(resolved.uncertainty, max_weight=loss.problem.heaviest))
        holds = resolved.lossy and certify(proof.protocol, resolved).proves(proof.rate)
    else:
        holds = covered or certify(proof.protocol, resolved).rate <= proof.rate
    if not holds:
        claim = "schedule's error" if isinstance(proof, CertifiedSchedule) else "design's rate"
        raise MemconError(f"The {claim} does not hold on this target. Give the target that it was made for.")
    return resolved


def _as_text(value: Any) -> Any:
    """Escape control characters in everything but the template's own markup. Jinja escapes the rest."""
    return value if hasattr(value, "__html__") else printable(str(value))


def _encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _check_command(proof: Certificate | CertifiedSchedule) -> str:
    if isinstance(proof, CertifiedSchedule):
        return "memcon certify --protocol certificate.json"
    shapes = [f"--interval {full(lo)} {full(hi)}" for lo, hi in proof.spectrum.bands]
    shapes += [f"--disc {full(x)}+{full(y)}j {full(radius)}" for x, y, radius in proof.spectrum.discs]
    bands = " ".join(shapes + ["--ellipse " + " ".join(map(full, each)) for each in proof.spectrum.ellipses])
    switching = " --switching" if proof.switching else ""
    claim = f" --rate {full(proof.rate)}" if proof.converges else ""
    saved = saved_conditions(proof)
    keys = ("loss", "loss_model", "max_weight", "delay")
    radio = "".join(f" --{key.replace('_', '-')} {saved[key]}" for key in keys if saved.get(key))
    target = "NETWORK" if "channels" in saved else bands
    return f"memcon certify {parameter_flags(proof.protocol)}{claim}{switching}{radio} {target}"
