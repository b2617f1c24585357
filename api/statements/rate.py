"""The rate on each fixed graph, and the figures that come with it."""

from memcon.models.protocol import Protocol
from memcon.models.spectrum import Spectrum
from memcon.models.support.display import Remark
from memcon.models.support.exact import rational, round_down, text_down, text_near, text_up
from memcon.models.uncertainty import ONE_WAY
from memcon.robust.certificate import Certificate, is_ideal, rate_text
from memcon.robust.rates.exact import rate_bounds
from memcon.robust.targets import Target
from memcon.statements.network import weighted_mean
from memcon.statements.protocol import parameter_flags
from memcon.statements.radio import PROOFS, drift_text
from memcon.statements.subject import GUARANTEED, NOT_GUARANTEED, Rows, Statements, Subject
from memcon.statements.switching import fate


def figures(columns: dict[str, Certificate]) -> Rows:
    """Rate, steps, peak, and noise or drift, with a column for each certificate. The first is the subject."""
    first, *others = certificates = list(columns.values())
    rows = [
        ["", *columns],
        [f"rate ({proof_word(first.spectrum)})", rate_text(first), *(text_near(c.rate) for c in others)],
    ]
    if first.steps is not None:
        rows += [
            [f"steps to {first.tol:g}", *map(_steps_text, certificates)],
            ["peak error", *(_peak_text(c, 5 if c is first else 3) for c in certificates)],
        ]
        if is_ideal(first) and first.spectrum.normal:
            rows.append(["noise variance", *("-" if c.noise is None else f"{c.noise:.4g}" for c in certificates)])
    if first.loss_model == ONE_WAY and first.drift is not None:
        rows.append(["drift", *map(drift_text, certificates)])
    return rows


def _peak_text(certificate: Certificate, digits: int) -> str:
    return "-" if certificate.peak is None else _looseness(certificate) + text_up(certificate.peak, digits)


def _steps_text(certificate: Certificate) -> str:
    if certificate.steps is None:
        return "never" if is_ideal(certificate) and not certificate.converges else "-"
    return f"{_looseness(certificate)}{certificate.steps:,}"


def _looseness(certificate: Certificate) -> str:
    """A small-gain bound can put steps and peak well above the truth."""
    return "" if certificate.loss_proof in (None, "lyapunov") else "at most "


def proof_word(spectrum: Spectrum) -> str:
    return "probable" if spectrum.basis == "probable" else "proven"


def verdict(certificate: Certificate) -> str:
    where = certificate.worst_eigenvalue
    cause = "set by the memory polynomial alone" if where is None else f"worst at λ = {where:.7g}"
    if certificate.loss_proof:
        cause = f"by {PROOFS[certificate.loss_proof]}"
    elif certificate.spectrum.is_enclosed and certificate.rate > certificate.rate_low * (1 + 1e-6):
        cover = "discs" if certificate.spectrum.is_complex else "bands"
        cause += f" if the {cover} that cover the eigenvalues are all counted"
    if certificate.converges:
        outcome = "It converges" + (" on each fixed graph" if certificate.switching else "")
    elif certificate.rate_low < 1:
        outcome = "Convergence is not proven"
    else:
        outcome = "It diverges" if certificate.rate_low > 1 else "It does not converge"
    low, high = text_down(certificate.rate_low, 9), rate_text(certificate)
    size = f"exactly {low}" if low == high else f"between {low} and {high}"
    switching = f" Under switching {fate(certificate.switching)}." if certificate.switching else ""
    kind = "mean-square rate" if certificate.loss_proof else "rate"
    return f"{outcome}: the {kind} is {size}, {cause}.{switching}"


def sign_advice(certificate: Certificate) -> list[str]:
    """Momentum is often written with the other sign."""
    protocol = certificate.protocol
    if certificate.converges or not is_ideal(certificate):
        return []
    taps = [-tap for tap in protocol.theta[1:]]
    for other in (Protocol.from_taps(protocol.alpha, taps), Protocol.from_taps(-protocol.alpha, protocol.theta[1:])):
        if other != protocol and rate_bounds(other, certificate.spectrum).high < 1:
            return [f"With the opposite signs it converges: {parameter_flags(other)}"]
    return []


def convergence(subject: Subject) -> Statements:
    certificate, target = subject.certificate, subject.target
    if certificate.converges:
        scope = "On every fixed network of this kind" if target.uncertain or not target.network else "On this network"
        agree = "agree" if certificate.loss_model == ONE_WAY else f"agree on {_mean(target)}"
        error = "root-mean-square error" if certificate.loss_model else "error"
        sentence = (
            f"{scope}, the agents {agree}, and in the long run the {error} shrinks by a factor of "
            f"{rate_text(certificate)} or better at each step."
        )
        yield GUARANTEED, sentence


def eigenvalues(subject: Subject) -> Statements:
    return enclosure_statements(subject.certificate.spectrum)


def enclosure_statements(spectrum: Spectrum) -> Statements:
    what = "The real parts of the nonzero eigenvalues" if spectrum.is_complex else "The nonzero eigenvalues"
    ends = f"{what} lie in [{text_down(spectrum.lo, 9)}, {text_up(spectrum.hi, 9)}]"
    if spectrum.basis == "proven":
        yield GUARANTEED, Remark(f"{ends}, rounding included.", general=True)
    elif spectrum.basis == "probable":
        chance = "with a chance of at most 1e-9 that a random start missed one"
        yield NOT_GUARANTEED, f"{ends}, {chance}. All else rests on this."


def room(subject: Subject) -> Statements:
    if subject.certificate.gain_range:
        yield GUARANTEED, Remark(_room(*subject.certificate.gain_range), general=True)


def transient(subject: Subject) -> Statements:
    if subject.certificate.steps is not None and subject.certificate.loss_model:
        figures = "Steps, peak and drift" if subject.certificate.loss_model == ONE_WAY else "Steps and peak"
        sentence = f"{figures} are root mean squares computed in floating point, not proofs. A single run can do worse."
        yield NOT_GUARANTEED, Remark(sentence, general=True)
    elif subject.certificate.steps is not None:
        figures = "Steps, peak and noise" if subject.certificate.noise is not None else "Steps and peak"
        yield NOT_GUARANTEED, Remark(f"{figures} are worst cases computed in floating point, not proofs.", general=True)


def assumptions_in_brief(subject: Subject) -> Statements:
    certificate = subject.certificate
    assumed = ["an undirected network" if certificate.switching else "a fixed network"]
    assumed += ["independent losses at just this level" if certificate.loss_model else "no loss"]
    assumed += [] if certificate.delay or certificate.protocol.period > 1 else ["no delay"]
    computed = "" if certificate.steps is None else " Steps are computed, not proven."
    sentence = f"Assumes {', '.join(assumed[:-1])} and {assumed[-1]}.{computed}"
    yield NOT_GUARANTEED, Remark(sentence, "See --explain.", brief=True)


def _mean(target: Target) -> str:
    if target.spectrum.normal:
        return "their average"
    return weighted_mean(target.network) if target.network else "the mean weighted by the Laplacian's left null vector"


def _room(least: float, greatest: float) -> str:
    rise = text_down(round_down(100 * (rational(greatest) - 1)), 3)
    fall = (
        "fall to any positive value"
        if least == 0
        else f"fall by less than {text_down(round_down(100 * (1 - rational(least))), 3)}%"
    )
    return f"It still converges, perhaps more slowly, if the eigenvalues rise by less than {rise}% or {fall}."
