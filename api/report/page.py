"""One self-contained HTML page for a design."""

import base64
from dataclasses import replace
from importlib.resources import files
from typing import Any

import jinja2

import memcon
from memcon import plots
from memcon.design.comparison import run_comparison
from memcon.design.conditions import saved_conditions
from memcon.design.result import Design
from memcon.models.simulation import simulate
from memcon.models.support.errors import MemconError, expect, printable
from memcon.models.support.exact import full
from memcon.models.support.storage import FilePath, write_atomically
from memcon.models.uncertainty import Uncertainty
from memcon.plots.files import Panel, picture
from memcon.robust.certificate import certify, is_ideal, loss_of, rate_text, target_of
from memcon.robust.targets import Target, as_target
from memcon.statements.comparison import comparison_remarks, comparison_rows, nominal_remark
from memcon.statements.design import design_title
from memcon.statements.protocol import parameter_flags, update_rule
from memcon.statements.rate import figures
from memcon.statements.sections import sections

_MOST_DRAWN_NODES = 5000
_MOST_SIMULATED_STEPS = 20_000
_MOST_SIMULATED_LINKS = 20_000


def write_report(design: Design, target: Any, path: FilePath, *, rng: Any = 0) -> None:
    """Write the design, its guarantee in plain words, the plots and the comparison with rival schemes.

    `target` is what the design was made for. A network adds its picture, a simulation and the comparison.
    """
    expect(design, Design, "a design, as Designer.rootopt() returns")
    resolved = _checked_target(design, target, rng)
    panels = _panels(design, resolved, rng)
    rows, remarks = [], []
    if resolved.network and resolved.eigenvalues and not resolved.network.directed and design.protocol.period == 1:
        as_read = resolved.eigenvalues.spectrum
        comparison = run_comparison(resolved.network, as_read, design, design.certificate.tol, rng)
        rows, remarks = comparison_rows(comparison), comparison_remarks(comparison)
        if design.spectrum.bands != as_read.bands or design.certificate.switching:
            remarks.insert(0, nominal_remark(comparison, rate_text(design.certificate)))
        caption = "Each scheme's error on the network as it was read, from the same random values."
        panels[caption] = lambda ax: plots.comparison(comparison, ax=ax)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=_as_text
    )
    page = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8")).render(
        title=design_title(design, resolved),
        network=resolved.network.summary() if resolved.network else None,
        rule=update_rule(design.protocol),
        figures=figures({"this design": design.certificate, "plain consensus": design.plain}),
        sections=sections(design, resolved),
        pictures={caption: base64.b64encode(picture("png", draw)).decode() for caption, draw in panels.items()},
        comparison=rows,
        remarks=remarks,
        command=_check_command(design),
        needs_network="channels" in saved_conditions(design.certificate),
        version=memcon.__version__,
    )
    write_atomically(path, page.encode())


def _checked_target(design: Design, target: Any, rng: Any) -> Target:
    """The target under the design's loss and delay, if the design's rate holds there."""
    own, proof = target_of(design.certificate), loss_of(design.certificate)
    if target is own:
        return own
    radio = Uncertainty(loss=own.uncertainty.loss if proof else 0, delay=design.certificate.delay)
    resolved = as_target(target, radio, rng=rng)
    if proof:
        resolved = replace(resolved, uncertainty=replace(resolved.uncertainty, max_weight=proof.problem.heaviest))
        holds = resolved.lossy and certify(design.protocol, resolved).proves(design.rate)
    else:
        covered = resolved.spectrum.union(design.spectrum).bands == design.spectrum.bands
        holds = covered or certify(design.protocol, resolved).rate <= design.rate
    if not holds:
        raise MemconError("The design's rate does not hold on this target. Give the target that it was made for.")
    return resolved


def _as_text(value: Any) -> Any:
    """Escape control characters in everything but the template's own markup. Jinja escapes the rest."""
    return value if hasattr(value, "__html__") else printable(str(value))


def _panels(design: Design, target: Target, rng: Any) -> dict[str, Panel]:
    """Each plot under its caption."""
    protocol, spectrum, network = design.protocol, design.spectrum, target.network
    panels: dict[str, Panel] = {
        "How fast each mode decays. The certificate covers the marked eigenvalues.": lambda ax: plots.rate_curve(
            protocol, spectrum, ax=ax
        ),
        "On the spectrum, every root stays within the dashed circle.": lambda ax: plots.root_locus(
            protocol, spectrum, ax=ax
        ),
        "The choices with one tap of memory, and the best of them.": lambda ax: plots.stability_region(spectrum, ax=ax),
    }
    if not is_ideal(design.certificate):
        del panels["The choices with one tap of memory, and the best of them."]
    if proof := loss_of(design.certificate):
        caption = "The rate as the loss changes. The curves are computed, and only the marked point is proven."
        panels = {caption: lambda ax: plots.loss_curve(design.certificate, ax=ax)}
    if network:
        runs = max(1, min(50, _MOST_SIMULATED_LINKS // network.link_count)) if proof else 1
        run = simulate(
            protocol,
            network,
            tol=design.certificate.tol,
            max_steps=_MOST_SIMULATED_STEPS,
            loss=proof.problem.loss if proof else 0,
            delay=design.certificate.delay,
            runs=runs,
            rng=rng,
        )
        caption = f"{'Runs' if runs > 1 else 'A run'} from random values. The worst case is computed, not proven."
        panels[caption] = lambda ax: plots.errors(run, design.certificate, ax=ax)
        if network.node_count <= _MOST_DRAWN_NODES and network.link_count <= 10 * _MOST_DRAWN_NODES:
            panels["The network and its weights."] = lambda ax: plots.network(network, ax=ax)
    elif design.steps is not None:
        panels["The worst-case error at each step. It is computed, not proven."] = lambda ax: plots.errors(
            None, design.certificate, ax=ax
        )
    return panels


def _check_command(design: Design) -> str:
    bands = " ".join(f"--interval {full(lo)} {full(hi)}" for lo, hi in design.spectrum.bands)
    switching = " --switching" if design.certificate.switching else ""
    claim = f" --rate {full(design.rate)}" if design.certificate.converges else ""
    saved = saved_conditions(design.certificate)
    keys = ("loss", "loss_model", "max_weight", "delay")
    radio = "".join(f" --{key.replace('_', '-')} {saved[key]}" for key in keys if saved.get(key))
    target = "NETWORK" if "channels" in saved else bands
    return f"memcon certify {parameter_flags(design.protocol)}{claim}{switching}{radio} {target}"
