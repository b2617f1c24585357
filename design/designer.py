"""`Designer` poses the two design problems and hands them to a method."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from memcon.design.bounds.best import PROVING_SECONDS, PROVING_WORK, USUAL_WORK, Bound, lower_bound
from memcon.design.bounds.imperfect import imperfect_bound
from memcon.design.bounds.regions import complex_bound
from memcon.design.protocols.closed_form import closed_form_protocol
from memcon.design.protocols.convex import convex_design
from memcon.design.protocols.delayed import delayed_plain_protocol
from memcon.design.protocols.gain_margin import gain_margin_design
from memcon.design.protocols.global_search import global_design
from memcon.design.protocols.number_formats import number_format
from memcon.design.protocols.regions import best_plain_protocol, ellipse_protocol, sole_ellipse
from memcon.design.protocols.rounding import best_rounding
from memcon.design.protocols.search import Candidate, search_depth
from memcon.design.result import Design, Sweep
from memcon.models.protocol import Protocol, checked_memory
from memcon.models.spectrum import Spectrum
from memcon.models.support.errors import MemconError, quoted, tolerance
from memcon.models.support.progress import Deadline, Effort
from memcon.models.support.results import checked_rng
from memcon.models.uncertainty import ONE_WAY, Uncertainty
from memcon.robust.certificate import Certificate, certify
from memcon.robust.floors.theorems import theorem_bound
from memcon.robust.schedules.certified import CertifiedSchedule
from memcon.robust.targets import Target, as_target

if TYPE_CHECKING:
    from memcon.robust.uncertainty.loss.problem import LossProblem

METHODS = ("auto", "closed-form", "convex", "gain-margin", "evolution", "annealing")


class Designer:
    """Chooses α and θ for a target and a memory depth.

    Parameters
    ----------
    target
        A network, a `Spectrum`, a `GraphFamily`, or a list of them to be served by one protocol.
    memory
        The depth M: how many past values each agent keeps.
    weight, weight_error, link_failures
        As in `spectrum_of`.
    switching
        Whether the graph may change at every step. The design is then plain consensus, since no protocol has a
        common quadratic Lyapunov function that proves a better rate.
    loss, loss_model, max_weight
        As in `certify`. The design then minimises the proven mean-square rate.
    delay
        The age, in steps, of what an agent hears. The design then waits, and updates once in `delay` + 1 steps.
    digits, float32, fixed_point
        Hold α and θ1…θM in so many significant digits, in float32, or with so many fractional bits.
    tol
        The error that `steps` counts to.
    prove
        Spend minutes on the lower bound, in place of about five seconds at most. Ctrl-C keeps the best so far.
    rng
        Seeds the random starts. The same input gives the same design.

    >>> Designer(Spectrum.interval(1, 9)).rootopt().protocol
    Protocol(alpha=0.25, theta=(0.25, -0.25))
    """

    def __init__(
        self,
        target: Any,
        memory: int = 1,
        *,
        weight: str | None = "weight",
        weight_error: float = 0.0,
        link_failures: int = 0,
        switching: bool = False,
        loss: float | None = None,
        loss_model: str | None = None,
        max_weight: float | None = None,
        delay: int = 0,
        digits: int | None = None,
        float32: bool = False,
        fixed_point: int | None = None,
        tol: float = 1e-6,
        prove: bool = False,
        rng: Any = 0,
    ) -> None:
        self.memory = checked_memory(memory)
        self._tol = tolerance(tol)
        self._prove, self._usual_work = bool(prove), USUAL_WORK
        self._numbers = number_format(digits, float32, fixed_point)
        self._seed = int(checked_rng(rng).integers(2**63))
        uncertainty = Uncertainty(weight_error, link_failures, switching, loss, loss_model, max_weight, delay)
        self._target = as_target(target, uncertainty, weight=weight, rng=rng)
        self.spectrum = self._target.spectrum

    def rootopt(self, *, method: str = "auto", time_limit: float | None = None, prove: bool = False) -> Design:
        """Minimise the largest root modulus over the spectrum, gaps and all.

        After `time_limit` seconds, or on Ctrl-C, the best protocol so far is certified and returned. `prove` is the
        designer's keyword, for this call alone.
        """
        return self._designs(self._target, [self.memory], method, time_limit, prove)[0]

    def worst_case(self, *, method: str = "auto", time_limit: float | None = None, prove: bool = False) -> Design:
        """Minimise the rate over every graph whose eigenvalues lie between the spectrum's ends."""
        return self._designs(self._target.hull(), [self.memory], method, time_limit, prove)[0]

    def sweep(self, *, time_limit: float | None = None, prove: bool = False) -> list[Design]:
        """The result of `rootopt` at each depth 0…M."""
        return Sweep(self._designs(self._target, list(range(self.memory + 1)), "auto", time_limit, prove))

    def schedule(
        self, rounds: int | None = None, *, tol: float | None = None, worst_case: bool = False
    ) -> CertifiedSchedule:
        """Gains that change by round: the least error after `rounds`, or the fewest rounds that reach `tol`.

        With neither, `tol` is the designer's. `worst_case` covers the whole band between the spectrum's ends. A
        schedule keeps one past value, and more memory cannot beat it.

        >>> Designer(Spectrum.interval(1, 9)).schedule().rounds
        21
        """
        from memcon.design.schedules.planner import Planner

        if rounds is not None and tol is not None:
            raise MemconError("--rounds and --tol each say how long a schedule is. Give one of the two.")
        if self._prove:
            raise MemconError("prove=True is for fixed gains: a schedule's floor needs no long proof. Leave it out.")
        if not self.memory:
            raise MemconError("A schedule keeps one past value, and memory=0 allows none. Leave out memory.")
        planner = Planner(self._target.hull() if worst_case else self._target, self._numbers)
        if rounds is None:
            return planner.for_tolerance(self._tol if tol is None else tolerance(tol))
        if isinstance(rounds, bool) or not isinstance(rounds, Integral) or rounds < 1:
            raise MemconError(
                f"The rounds are a whole number from 1, not {quoted(rounds)}. For an error, give the tol."
            )
        return planner.for_rounds(int(rounds))

    def _designs(
        self, target: Target, depths: list[int], method: str, time_limit: float | None, prove: bool
    ) -> list[Design]:
        if method not in METHODS:
            raise MemconError(f"There is no method {quoted(method)}. Choose one of {', '.join(METHODS)}.")
        spectrum, switching = target.spectrum, target.uncertainty.switching
        if switching and method not in ("auto", "closed-form"):
            raise MemconError("A design for switching has a closed form. Leave out --method.")
        if (prove := prove or self._prove) and (other := _obstacle_to_proving(target)):
            raise MemconError(f"--prove cannot be combined with {other} yet. Leave it out, for the usual lower bound.")
        deadline = Deadline(PROVING_SECONDS if prove and time_limit is None else time_limit)
        problem, delay = _loss_problem(target, method), target.uncertainty.delay
        model = problem.model if problem else None
        plain: Protocol | None
        if problem:
            ladder, held = self._lossy_ladders(problem, depths[-1], deadline)
            plain = replace(ladder[0].protocol, period=delay + 1, loss_model=model)
        else:
            ladder = self._ladder(spectrum, 0 if switching else depths[-1], method, deadline)
            held = self._rounded(ladder, spectrum, deadline)
            plain = delayed_plain_protocol(spectrum, delay) if delay and not spectrum.is_complex else None
        designs, spare = [], PROVING_WORK * prove
        for depth in depths:
            rung = min(depth, len(ladder) - 1)

            def certified(found: Candidate, depth: int = depth) -> Certificate:
                protocol = replace(found.protocol.padded(depth), period=delay + 1, loss_model=model)
                return certify(protocol, target, tol=self._tol)

            certificate = certified(held[rung])
            if self._numbers and ladder[rung].rate < 1 <= certificate.rate:
                raise MemconError(
                    f"No protocol in {self._numbers.name} converges here. Allow more, or rescale the weights."
                )
            # The depths of a sweep share the minutes, and what one leaves goes to the deeper ones.
            share = spare / (depths[-1] - depth + 1)
            effort = Effort(self._usual_work + share, deadline)
            if problem or delay:
                bound = Bound(imperfect_bound(certificate))
            elif spectrum.is_complex:
                bound = complex_bound(certificate.protocol, spectrum, ladder[rung].rate, effort)
            elif deadline.cut_short and depth < depths[-1]:
                bound = Bound(theorem_bound(spectrum, depth))
            else:
                found = Candidate(ladder[rung].protocol.padded(depth), ladder[rung].rate)
                bound = lower_bound(spectrum, found, effort, improve=method == "auto" and not switching)
            spare -= share - min(share, max(effort.left, 0))
            if better := bound.better:
                ladder[rung:] = [each if each.beats(better) else better for each in ladder[rung:]]
                held = self._rounded(ladder, spectrum, deadline)
                certificate = certified(held[rung])
            shallower = tuple(each.protocol.trimmed() for each in held[:rung])
            finished = not deadline.cut_short
            design = Design(certificate, bound.rate, method, finished, _plain=plain, _shallower=shallower)
            out_of_work = effort.left <= 0 and not (prove or _obstacle_to_proving(target))
            designs.append(replace(design, _witness=bound.witness, _out_of_work=out_of_work))
        return designs

    def _rounded(self, ladder: list[Candidate], spectrum: Spectrum, deadline: Deadline) -> list[Candidate]:
        if numbers := self._numbers:
            return _held(ladder, lambda rung: best_rounding(rung, spectrum, numbers, deadline), deadline)
        return ladder

    def _lossy_ladders(
        self, problem: "LossProblem", memory: int, deadline: Deadline
    ) -> tuple[list[Candidate], list[Candidate]]:
        """A protocol for each depth: as it was found, and as the agents can hold it."""
        from memcon.design.protocols.lossy import lossy_ladder, lossy_rounding

        ladder = lossy_ladder(problem, memory, deadline)
        if numbers := self._numbers:
            return ladder, _held(ladder, lambda rung: lossy_rounding(rung, problem, numbers, deadline), deadline)
        return ladder, ladder

    def _ladder(self, spectrum: Spectrum, memory: int, method: str, deadline: Deadline) -> list[Candidate]:
        """Protocols of growing depth; the last is the answer. Only `auto` has a rung for every depth."""

        def closed_form(depth: int) -> Candidate:
            return Candidate.certified(closed_form_protocol(spectrum.lo, spectrum.hi, depth), spectrum)

        if spectrum.is_complex and method not in ("evolution", "annealing"):
            return self._complex_ladder(spectrum, memory, method, deadline)
        if method == "convex":
            return [convex_design(spectrum, memory, deadline)]
        if method == "gain-margin":
            return [gain_margin_design(spectrum, memory)]
        if method in ("evolution", "annealing"):
            return [global_design(spectrum, memory, method, np.random.default_rng(self._seed), deadline)]
        ladder = [closed_form(depth) for depth in range(min(memory, 1) + 1)]
        # Depth 2 never gains (Theorem 4), nor does any depth on a single band (Theorem 5).
        searching = method == "auto" and len(spectrum.bands) > 1 and 1e-9 < ladder[-1].rate < 1
        return self._extended(ladder, spectrum, memory, 3 if searching else memory + 1, deadline)

    def _complex_ladder(self, spectrum: Spectrum, memory: int, method: str, deadline: Deadline) -> list[Candidate]:
        ellipse = sole_ellipse(spectrum)
        if method != "auto" and not (method == "closed-form" and (ellipse or not memory)):
            wanted = "one band or one ellipse" if method == "closed-form" else "real eigenvalues"
            raise MemconError(f"--method {method} needs {wanted}, and these are complex. Leave it out.")
        ladder = [Candidate.certified(best_plain_protocol(spectrum), spectrum)]
        if ellipse and memory:
            ladder.append(Candidate.certified(ellipse_protocol(*ellipse), spectrum))
        # On an ellipse no depth beats the closed form. Elsewhere even two taps can beat one.
        searching = not ellipse and ladder[-1].rate > 1e-9
        return self._extended(ladder, spectrum, memory, 1 if searching else memory + 1, deadline)

    def _extended(
        self, ladder: list[Candidate], spectrum: Spectrum, memory: int, first_searched: int, deadline: Deadline
    ) -> list[Candidate]:
        for depth in range(len(ladder), memory + 1):
            best = ladder[-1]
            try:
                if depth >= first_searched and not deadline.passed():
                    # A seed for each depth makes a deeper search repeat the shallower one exactly.
                    best = search_depth(spectrum, depth, best, np.random.default_rng([self._seed, depth]), deadline)
            except KeyboardInterrupt:
                deadline.interrupt()
            ladder.append(best)
        return ladder


def search_only(designer: Designer) -> Designer:
    """For a caller that wants only the protocol: the same designer, with the lower bounds that take a moment."""
    quick = copy(designer)
    quick._usual_work = 0
    return quick


def _obstacle_to_proving(target: Target) -> str | None:
    uncertainty = target.uncertainty
    others = {
        "lost messages": target.lossy,
        "--delay": uncertainty.delay,
        "--switching": uncertainty.switching,
        "complex eigenvalues": target.spectrum.is_complex,
    }
    return next((name for name, given in others.items() if given), None)


def _loss_problem(target: Target, method: str) -> "LossProblem | None":
    if not target.lossy:
        return None
    if method != "auto":
        raise MemconError(
            f"--method {method} cannot be combined with lost messages, which have their own search. Leave it out."
        )
    from memcon.robust.uncertainty.loss.problem import LossProblem

    return LossProblem(target, target.uncertainty.loss_model or ONE_WAY)


def _held(ladder: list[Candidate], rounding: Callable[[Candidate], Candidate], deadline: Deadline) -> list[Candidate]:
    """Each rung rounded, or the rung below if that rounds better."""
    held: list[Candidate] = []
    for depth, rung in enumerate(ladder):
        best = held[-1] if held else None
        try:
            if best is None or (rung is not ladder[depth - 1] and rung.rate < best.rate):
                rounded = rounding(rung)
                best = rounded if best is None or rounded.rate < best.rate else best
        except KeyboardInterrupt:
            if best is None:
                raise
            deadline.interrupt()
        held.append(best)
    return held
