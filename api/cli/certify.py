"""`memcon certify`."""

import sys
from dataclasses import replace
from typing import Any

import click

import memcon
from memcon import statements
from memcon.cli import options
from memcon.cli.options import Flags
from memcon.cli.terminal import note, say, say_json, say_sections, say_table, say_wrapped
from memcon.design.result import claims_hold, saved_spectrum
from memcon.models.formats.design_file import read_design_file
from memcon.models.protocol import Protocol
from memcon.models.support.errors import MemconError, finite_number
from memcon.models.support.exact import full


@click.command()
@options.target_flags
@click.option("--protocol", metavar="FILE", help="A design file. With no target, its own claim is checked again.")
@click.option("--alpha", type=float, help="The gain α.")
@click.option("--theta", metavar="T0,T1,...", help="The memory weights θ0, θ1, …, which sum to zero.")
@click.option("--rate", type=float, help="A claimed rate. Exit 1 unless it is proven.")
@click.option("--switching", is_flag=True, help="Also bound the rate if the graph changes at every step.")
@click.option("--tol", type=float, help="The error that steps count to.  [default: the file's, or 1e-06]")
@options.plot_flag
@options.json_flag
@options.reading_flags
def certify(**flags: Any) -> None:
    """Prove the rate of a given protocol. Exit 1 if it diverges or a claimed rate does not hold."""
    options.check_outputs(flags)
    claimed = None if flags["rate"] is None else finite_number(flags["rate"], "The claimed rate")
    protocol, saved = _protocol(flags)
    sources = options.sources_from(flags)
    from_file = not sources and "spectrum" in saved
    own_claim = from_file and not flags["weight_error"]
    # The file's bands are only numbers here: nothing shows that they are some network's.
    target = options.target_from([saved_spectrum(saved, "given")] if from_file else sources, flags)
    if from_file and saved.get("basis") != "given":
        caveat = "The eigenvalues are taken from the file. Name the network as well, to prove that they are its own."
        target = replace(target, caveats=(caveat,))
    switching = flags["switching"] or (own_claim and "switching_rate" in saved)
    tol = saved.get("tol", 1e-6) if flags["tol"] is None else flags["tol"]
    certificate = memcon.certify(protocol, target, tol=tol, switching=switching)

    claims = {}
    if own_claim:
        claims[f"The file's claim (rate {full(saved['rate'])})"] = (
            "holds" if claims_hold(saved, certificate) else "does not hold"
        )
    if claimed is not None:
        doubt = "does not hold" if certificate.refutes(claimed) else "is not proven"
        claims[f"The claimed rate {full(claimed)}"] = "holds" if certificate.proves(claimed) else doubt
    answers, all_hold = [f"{claim} {answer}." for claim, answer in claims.items()], set(claims.values()) <= {"holds"}
    options.plot(flags, *options.certificate_panels(certificate))
    if flags["as_json"]:
        say_json(certificate.to_dict() | {"claim_holds": all_hold if claims else None})
        for remark in (*target.caveats, *answers):
            note(remark)
    else:
        say_wrapped(f"Certificate for {target.description}")
        say("", *("  " + line for line in statements.update_rule(protocol)), "")
        say_wrapped(" ".join([statements.verdict(certificate), *answers]))
        if certificate.converges:
            say_table(statements.figures({"": certificate})[1:])
        say_sections(statements.certificate_sections(certificate, target))
    sys.exit(0 if certificate.converges and (certificate.switching_rate or 0) < 1 and all_hold else 1)


def _protocol(flags: Flags) -> tuple[Protocol, dict[str, Any]]:
    """The protocol, and the fields of its file if it has one."""
    if (flags["protocol"] is None) == (flags["alpha"] is None) or (flags["protocol"] and flags["theta"] is not None):
        raise MemconError("Give one protocol: either --protocol design.json, or --alpha A --theta θ0,θ1,….")
    if flags["protocol"] is None:
        return Protocol(flags["alpha"], tuple(options.numbers(flags["theta"] or "0", "--theta"))), {}
    saved = read_design_file(flags["protocol"])
    return Protocol(saved["alpha"], saved["theta"]), saved
