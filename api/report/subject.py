"""What a report is about. Every figure on the page is for the target that the page names."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from memcon.design.claims import _is_witness, _without_witness, check_claims, claim_text
from memcon.design.result import Design
from memcon.models.formats.design_file import is_certificate, is_schedule
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError
from memcon.models.support.exact import full
from memcon.models.uncertainty import Uncertainty
from memcon.robust.certificate import Certificate, Proof, certify, converges_as_asked, target_of
from memcon.robust.saved.certificate_file import certificate_fields
from memcon.robust.saved.conditions import saved_conditions
from memcon.robust.saved.schedule_claims import check_schedule_claims
from memcon.robust.saved.verdicts import HOLDS
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target, as_target
from memcon.statements.protocol import parameter_flags

Result = Design | Certificate | CertifiedSchedule

_MOST_EMBEDDED_LINKS = 200_000
_CLOSE = 1e-4
"""How far two enclosures of one network may differ. This chooses the page's layout, and no proof rests on it."""


@dataclass(frozen=True)
class Subject:
    """A design, a schedule or a certificate, with the proof and the target that its figures come from.

    Attributes
    ----------
    original
        The result for the problem that the parameters were made for, if that is another than the page's.
    claims
        The verdict on each claim that the user or their file made.
    saved_certificate
        The fields of a certificate file that was only checked again, and is handed on as it is.
    """

    result: Result
    proof: Proof
    target: Target
    original: "Subject | None" = None
    claims: dict[str, str] = field(default_factory=dict)
    saved_certificate: dict[str, Any] | None = None

    @property
    def all_hold(self) -> bool:
        return set(self.claims.values()) <= {HOLDS}

    @property
    def shows_original(self) -> bool:
        """Whether the original problem is of interest here: it has this target's eigenvalues, or designed weights."""
        if not self.original:
            return False
        if isinstance(self.original.result, Design) and self.original.result.weights:
            return True
        own, other = self.proof.spectrum, self.original.proof.spectrum
        return own.normal == other.normal and (other.covers(own) or _are_close(own, other))

    def certificate(self) -> dict[str, Any] | None:
        """The fields of the certificate file, or None if its networks are too large for a page."""
        links = sum(member.network.link_count for member in self.target.members if member.network)
        return self.saved_certificate or (certificate_fields(self.proof) if links <= _MOST_EMBEDDED_LINKS else None)


def own_subject(result: Result) -> Subject:
    """A result on the target that it was made for."""
    proof = result.certificate if isinstance(result, Design) else result
    return Subject(result, proof, target_of(proof))


def named_subject(result: Result, target: Any, rng: Any) -> Subject:
    """A result on a target that the caller names, under its own loss, delay and switching. It must hold there."""
    own = own_subject(result)
    proof, made_for = own.proof, own.target.uncertainty
    loss = made_for.loss if own.target.lossy else 0
    named = as_target(target, Uncertainty(switching=made_for.switching, loss=loss, delay=made_for.delay), rng=rng)
    if _is_same_target(own.target, named):
        return own
    named = replace(named, uncertainty=replace(named.uncertainty, max_weight=made_for.max_weight))
    again: Proof
    if isinstance(proof, CertifiedSchedule):
        again = certify(proof, named)
        claim, holds = "schedule's error", again.error <= proof.error or again.proves(proof.error)
    else:
        again = certify(proof.protocol, named, tol=proof.tol)
        claim, holds = "design's rate", again.rate <= proof.rate or again.proves(proof.rate)
    if not holds:
        raise MemconError(f"The {claim} does not hold on this target. Give the target that it was made for.")
    return _with_original(Subject(again, again, named), own)


def with_file(subject: Subject, fields: dict[str, Any]) -> Subject:
    """Add what the parameters' file proves of them, and a verdict on each of its claims that fails."""
    if "spectrum" not in fields:
        return subject
    result: Result
    if is_schedule(fields):
        result, verdicts = check_schedule_claims(fields, "given")
    else:
        design, verdicts = check_claims(fields, "given")
        result = design.certificate if is_certificate(fields) else design
    failed = {f"The file's claim ({claim_text(fields, key)})": v for key, v in verdicts.items() if v != HOLDS}
    return _with_original(replace(subject, claims=failed | subject.claims), own_subject(result))


def _with_original(subject: Subject, original: Subject) -> Subject:
    """On the same problem a design stays a design, with its lower bounds proven again. On another, it is set aside."""
    result, proof = original.result, subject.proof
    if not _is_same_problem(original, subject):
        return replace(subject, original=original)
    if isinstance(result, CertifiedSchedule) and isinstance(proof, CertifiedSchedule):
        return replace(subject, result=replace(proof, tol=result.tol, rounds_floor_points=result.rounds_floor_points))
    if isinstance(result, Design) and isinstance(proof, Certificate):
        return replace(subject, result=_design_with(result, proof))
    return subject


def _design_with(design: Design, certificate: Certificate) -> Design:
    """The design on the certificate's target, with as much of its lower bound as is proven there."""
    if certificate == design.certificate:
        return design
    bound, witness = design.lower_bound, design._witness
    if not (witness and _is_witness(witness, certificate)):
        proven = _without_witness(certificate, bound)
        bound, witness = min(bound, proven.rate), proven.witness
    weights = None if target_of(certificate).network else design.weights  # a named network has its own
    design = replace(design, certificate=certificate, lower_bound=bound, weights=weights)
    return replace(design, _witness=witness, _saved_floor=None)


def _is_same_target(own: Target, named: Target) -> bool:
    """Whether a caller named the very networks or eigenvalues that a result was made for."""
    if own.spectrum == named.spectrum and not any(member.network for member in named.members):
        return True
    return len(own.members) == len(named.members) and all(map(_is_same_member, own.members, named.members))


def _is_same_member(own: Target, named: Target) -> bool:
    if not (own.network and named.network):
        return own.network is named.network and own.spectrum == named.spectrum
    pairs = (own.network.adjacency, named.network.adjacency), (own.network.delivery, named.network.delivery)
    return all(a is b if a is None or b is None else a.shape == b.shape and not (a != b).nnz for a, b in pairs)


def _is_same_problem(original: Subject, subject: Subject) -> bool:
    one, other = original.proof, subject.proof
    if not _are_close(one.spectrum, other.spectrum):
        return False
    if isinstance(one, Certificate) and isinstance(other, Certificate):
        conditions = {(each.protocol, each.loss_model, each.delay, bool(each.switching)) for each in (one, other)}
        return len(conditions) == 1 and math.isclose(one.rate, other.rate, rel_tol=_CLOSE, abs_tol=1e-6)
    return original.target.uncertainty.delay == subject.target.uncertainty.delay


def _are_close(one: Spectrum, other: Spectrum) -> bool:
    pairs = (one.bands, other.bands), (one.discs, other.discs), (one.ellipses, other.ellipses)
    return one.normal == other.normal and all(
        len(a) == len(b) and np.allclose(a, b, rtol=_CLOSE, atol=_CLOSE * one.lo) for a, b in pairs
    )


def check_command(proof: Proof) -> str:
    """The command that proves the page's rate again. It has NETWORK in it if the proof needs the links."""
    if isinstance(proof, CertifiedSchedule):
        return "memcon certify --protocol certificate.json"
    words, saved = ["memcon certify", parameter_flags(proof.protocol)], saved_conditions(proof)
    if proof.switching and converges_as_asked(proof):
        words.append(f"--rate {full(max(proof.rate, proof.switching.rate))} --switching")
    elif proof.converges:
        words.append(f"--rate {full(proof.rate)}")
    keys = ("loss", "loss_model", "max_weight", "delay")
    words += [f"--{key.replace('_', '-')} {saved[key]}" for key in keys if saved.get(key)]
    if "channels" in saved:
        return " ".join([*words, "NETWORK"])
    words += [f"--interval {full(lo)} {full(hi)}" for lo, hi in proof.spectrum.bands]
    words += [f"--disc {full(x)}+{full(y)}j {full(radius)}" for x, y, radius in proof.spectrum.discs]
    words += ["--ellipse " + " ".join(map(full, each)) for each in proof.spectrum.ellipses]
    return " ".join(words)
