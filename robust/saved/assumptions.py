"""What a guarantee takes for granted, in sentences that go into a certificate and the head of an exported agent."""

from memcon.models.support.errors import counted
from memcon.models.support.exact import full
from memcon.models.uncertainty import BOTH_WAYS, percent
from memcon.robust.certificate import Certificate, loss_of, target_of
from memcon.robust.schedules.certified import CertifiedSchedule

_BASES = {
    "given": "That is taken on trust.",
    "proven": "memcon has proven that for the target.",
    "probable": "memcon found that from a random start, which fails with a chance of at most 1e-9.",
}


def assumptions(proof: Certificate | CertifiedSchedule) -> list[str]:
    spectrum, target = proof.spectrum, target_of(proof)
    certificate = proof if isinstance(proof, Certificate) else None
    loss = loss_of(proof)
    period = proof.protocol.period if isinstance(proof, Certificate) else proof.period
    ends = f"[{full(spectrum.lo)}, {full(spectrum.hi)}]"
    where = ends if len(spectrum.bands) == 1 else f"the file's {len(spectrum.bands):,} bands, within {ends}"
    where = f"the file's bands, discs and ellipses, with real parts in {ends}" if spectrum.is_complex else where
    kind = "connected and undirected" if spectrum.normal else "directed, with a node that reaches all the others"
    changing = "It may change at every step" if certificate and certificate.switching else "It does not change"
    said = [f"The network is {kind}. {changing} during a run."]
    if loss and loss.needs_links:
        said.append("Its links and their weights are exactly those that the file lists as 'channels'.")
    else:
        said.append(f"Its Laplacian's nonzero eigenvalues lie in {where}. {_BASES[spectrum.basis]}")
    if not loss:
        said.append("No message is lost.")
    else:
        problem = loss.problem
        lost = "Each link fails, both ways at once," if problem.model == BOTH_WAYS else "Each message is lost"
        chance = f"a chance of exactly {percent(problem.loss)}" if problem.loss else "the chance that was measured"
        said.append(f"{lost} with {chance}, independently of the others and of the past.")
        if not loss.needs_links:
            said.append(f"Every link's weight is between 0 and {full(problem.heaviest)}.")
    if (delay := target.uncertainty.delay) >= period:
        said.append(f"Every message is exactly {counted(delay, 'step')} late.")
    else:
        said.append(
            f"No message is more than {counted(period - 1, 'step')} late." if period > 1 else "No message is late."
        )
    return [*said, "The agents start together and keep in step, and their own rounding is not counted."]
