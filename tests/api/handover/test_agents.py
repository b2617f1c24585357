"""Exported agents, compiled or imported, against `simulate` and against their own head comments."""

import ast
import itertools
import json
import re
import runpy
import shutil
import subprocess
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import memcon
from memcon import Designer, MemconError, Protocol
from memcon.models.networks.channels import channels_of

from oracles import said, slow

STRICT = ["-Wall", "-Wshadow", "-Wextra", "-Werror", "-pedantic"]
SANITISED = ("-fsanitize=undefined,float-cast-overflow", "-fsanitize-undefined-trap-on-error")
# Checks of the caller's pointers take most of a long run's time, so only short runs have them.
QUICK = ("-O2", *SANITISED, "-fno-sanitize=null,alignment,pointer-overflow,object-size")
WEIGHTED = nx.Graph([(0, 1, {"weight": 0.5}), (1, 2, {"weight": 2.25}), (2, 3), (3, 0), (0, 2, {"weight": 0.125})])
DIRECTED = nx.DiGraph([(1, 0), (2, 1), (3, 1), (3, 2)])

SCHEDULE = "schedule"


def fixed(alpha, *taps, **options):
    """A protocol with constants in units of 2^-16, which every type can hold."""
    return Protocol(alpha / 2**16, (-sum(taps) / 2**16, *(tap / 2**16 for tap in taps)), **options)


# Each kind of agent: its rule, its network, and what it is certified for. The protocols are designs, saved here
# since the search would take longer than the tests.
KINDS = {
    "plain": (fixed(28582), "cycle:8", {}),
    "one tap": (fixed(20244, -6279), WEIGHTED, {}),
    "five taps": (fixed(17177, -21174, -19, 770, 1, -17), "star:9", {}),
    "waiting": (fixed(34278, -13064, period=3), "cycle:8", {"delay": 2}),
    "one-way": (fixed(33916, -16378), "cycle:8", {"loss": 0.1}),
    "both-ways": (fixed(18004, -9707, loss_model="both-ways"), WEIGHTED, {"loss": 0.1}),
    "catch-up": (fixed(24558, -14083, loss_model="catch-up"), "cycle:8", {"loss": 0.1}),
    "catch-up, waiting": (
        fixed(11185, 9846, -6797, period=2, loss_model="catch-up"),
        WEIGHTED,
        {"loss": 0.2, "delay": 1},
    ),
    "schedule": (
        SCHEDULE,
        nx.Graph([(0, 1), (1, 2), *((0, leaf) for leaf in range(3, 8))]),
        {"weight_error": 0.02},
    ),
    "schedule, waiting": (SCHEDULE, WEIGHTED, {"weight_error": 0.02, "delay": 1}),
    "late": (fixed(4096, -8192), "cycle:8", {"delay": 2}),
    "directed": (fixed(44975, -1930), DIRECTED, {}),
    "complex": (fixed(44069, 1989, 4738), "directed-cycle:5", {}),
}
OTHER_CASES = {
    "heavy": (Protocol(5369 / 2**30), nx.from_numpy_array(10_000 * (1 - np.eye(20))), {}),
    "one-way path": (Protocol(0.6219215393066406, (0.6414470672607422, -0.6414470672607422)), "path:12", {"loss": 0.1}),
    "ring": (fixed(17127, loss_model="catch-up"), "cycle:4", {"loss": 0.1}),
    "late, waiting": (fixed(4096, -8192, period=2), WEIGHTED, {"delay": 3}),
}


class Case:
    """A certified protocol or schedule on its network, with readings."""

    def __init__(self, rule, source, options):
        self.network, self.loss, self.delay = (
            memcon.read_network(source),
            options.get("loss", 0),
            options.get("delay", 0),
        )
        if rule == SCHEDULE:
            self.result = Designer(source, fixed_point=16, **options).schedule()
        else:
            self.result = memcon.certify(rule, source, **options)
        self.rule = getattr(self.result, "protocol", self.result)
        model = getattr(self.rule, "loss_model", None)
        self.keeps_mean, channels = model != "one-way", channels_of(self.network, model or "one-way", self.loss)
        self.channel_count, place = len(channels), {}
        for channel, (receiver, sender) in enumerate(zip(channels.receivers.tolist(), channels.senders.tolist())):
            place[receiver, sender] = channel
            place.setdefault((sender, receiver), channel)
        rows = [self.network.adjacency[[i]] for i in range(self.network.node_count)]
        self.links = [
            [(weight, j, place[i, j]) for j, weight in zip(row.indices.tolist(), row.data.tolist())]
            for i, row in enumerate(rows)
        ]
        self.readings = np.random.default_rng(5).integers(-100 * 256, 100 * 256, len(rows)) / 256

    def mean(self, readings):
        return memcon.consensus_weights(self.network) @ readings

    def simulated(self, steps):
        """The states after each step, and the messages that arrived in each update."""
        options = {"loss": self.loss, "delay": self.delay, "tol": 1e-100, "keep_history": True, "rng": 3}
        run = memcon.simulate(self.rule, self.network, self.readings, max_steps=steps, **options)
        draws = np.random.default_rng(3).random((steps // self.rule.period, self.channel_count))
        return run.history[1:], draws >= self.loss


@cache
def case_of(kind):
    return Case(*(KINDS | OTHER_CASES)[kind])


def head_of(path):
    """A header's first comment, on one line."""
    return " ".join(Path(path).read_text().partition("*/")[0].replace("\n *", " ").split())


def compiler(name):
    return shutil.which(name) or pytest.skip(f"needs {name}")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    @cache
    def build(kind, number_type, size=None, flags=QUICK):
        case, folder = case_of(kind), tmp_path_factory.mktemp("agent")
        exported = memcon.export(case.result, folder / "agent.h", type=number_type, range=size)
        source = Path(__file__).with_name("network.c")
        words = [compiler("gcc"), "-std=c99", *STRICT, *flags, "-I.", source]
        subprocess.run(words, cwd=folder, check=True)

        def run(steps, *, arrived=None, changes=(), shown=None, readings=case.readings, noise=0, restart=-1):
            loss = case.loss if arrived is None else -1
            words = [
                len(readings),
                case.channel_count,
                case.delay,
                steps,
                steps - (shown or steps),
                loss,
                noise,
                restart,
            ]
            for reading, links in zip(readings, case.links):
                words += [reading, len(links), *(part for link in links for part in link)]
            words += [len(changes), *(part for change in changes for part in change)]
            words += [] if arrived is None else arrived.ravel().astype(int).tolist()
            done = subprocess.run(folder / "a.out", input=" ".join(map(str, words)), capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            return np.array(done.stdout.split(), dtype=float).reshape(-1, len(readings))

        return exported, run, folder

    return build


@pytest.fixture
def python_agent(tmp_path):
    def load(result):
        memcon.export(result, tmp_path / "agent.py")
        return runpy.run_path(str(tmp_path / "agent.py"))["Agent"]

    return load


def run_python(agent, case, arrived, readings=None, changes=()):
    readings = case.readings if readings is None else readings
    agents = [agent(reading, [weight for weight, *_ in links]) for reading, links in zip(readings, case.links)]
    sent, states = [], []
    for step in range(len(arrived) * case.rule.period):
        for _, node, reading in (change for change in changes if change[0] == step):
            agents[node].set_reading(reading)
        sent.append([each.message() for each in agents])
        heard, late = arrived[step // case.rule.period], sent[max(step - case.delay, 0)]
        for each, links in zip(agents, case.links):
            each.step([late[j] if heard[channel] else None for _, j, channel in links])
        states.append([each.value for each in agents])
    return states


# Every kind in doubles, and in the narrower types one of each way to step.
NARROW = ("five taps", "one-way", "catch-up", "schedule")
BUILDS = [
    (kind, number_type) if number_type == "double" or kind in NARROW else slow(kind, number_type)
    for kind, number_type in itertools.product(KINDS, ("double", "float", "fixed"))
]


@pytest.mark.parametrize(("kind", "number_type"), BUILDS)
class TestCompiled:
    def test_the_header_compiles_alone_as_cpp_too(self, compiled, kind, number_type):
        words = [compiler("g++"), "-x", "c++", "-std=c++11", *STRICT, "-S", "-"]
        subprocess.run(words, input=b'#include "agent.h"\n', cwd=compiled(kind, number_type)[2], check=True)

    def test_agents_follow_simulate_on_the_same_losses(self, compiled, kind, number_type):
        exported, run, _ = compiled(kind, number_type)
        states, arrived = case_of(kind).simulated(90)
        assert np.abs(run(90, arrived=arrived)[: len(states)] - states).max() <= min(exported.accuracy, 0.01)

    def test_the_stated_accuracy_holds_after_a_million_steps_and_new_readings(self, compiled, kind, number_type):
        (exported, run, _), case = compiled(kind, number_type), case_of(kind)
        rng, readings, length = np.random.default_rng(1), case.readings.copy(), getattr(case.rule, "rounds", 1)
        length *= case.rule.period
        changes = []
        for step in np.sort(rng.integers(0, 900_000, 200)).tolist():
            node = int(rng.integers(len(readings)))
            readings[node] = rng.integers(-100 * 256, 100 * 256) / 256
            changes.append((step, node, readings[node]))
        ends = run(-(-(10**6) // length) * length, changes=changes, shown=40 * length)[length - 1 :: length]
        result = case.mean(readings) if case.keeps_mean else ends.mean(axis=1, keepdims=True)
        assert np.abs(ends - result).max() <= exported.accuracy <= (1e-8 if number_type == "double" else 0.05)


@pytest.mark.parametrize("number_type", ["double", "float", "fixed"])
def test_the_longest_outage_is_safe_and_a_far_longer_one_is_not(compiled, number_type):
    (exported, run, _), case = compiled("catch-up", number_type), case_of("catch-up")
    readings, rng = np.array([100.0, -100.0] * 4), np.random.default_rng(0)
    for outage, is_safe in [(exported.outage, True)] * 10 + [(12 * exported.outage, False)]:
        arrived = np.r_[np.zeros((outage, case.channel_count)), rng.random((300, case.channel_count)) >= case.loss]
        ends = run(len(arrived), arrived=arrived, readings=readings, shown=1)
        assert (np.abs(ends).max() <= exported.accuracy) == is_safe


@pytest.mark.parametrize("kind", ["five taps", "catch-up", "schedule"])
@pytest.mark.parametrize("number_type", ["double", "float", "fixed"])
def test_readings_far_out_of_range_cause_no_undefined_behaviour(compiled, kind, number_type):
    size = {"double": 1e308, "float": 3e38, "fixed": 32767}[number_type]
    readings = size * (-1.0) ** np.arange(case_of(kind).network.node_count)
    arrived = np.random.default_rng(0).random((3000, case_of(kind).channel_count)) > 0.5
    assert compiled(kind, number_type, flags=SANITISED)[1](
        3000, arrived=arrived, readings=readings, shown=1
    ).size == len(readings)


def test_too_many_neighbours_are_refused_and_the_limit_can_be_raised(compiled):
    folder = compiled("plain", "double")[2]
    (folder / "many.c").write_text(
        '#include "agent.h"\nint main(void) { memcon_agent a; return memcon_start(&a, 1, 99, NULL) != 0; }\n'
    )
    for flags, status in (([], 1), (["-DMEMCON_MAX_NEIGHBOURS=99"], 0)):
        subprocess.run([compiler("gcc"), *flags, *SANITISED, "many.c", "-o", "many"], cwd=folder, check=True)
        assert subprocess.run(folder / "many").returncode == status


@pytest.mark.parametrize("kind", KINDS)
def test_python_agents_follow_simulate_and_track_like_compiled_ones(python_agent, compiled, kind):
    case = case_of(kind)
    agent, (states, arrived) = python_agent(case.result), case.simulated(90)
    assert np.array(run_python(agent, case, arrived))[: len(states)] == pytest.approx(states, abs=1e-10)
    changes = [(7, 0, 55.0), (8, 1, -20.0), (8, 0, 3.0)]
    tracked = np.array(run_python(agent, case, arrived, changes=changes))
    assert tracked == pytest.approx(compiled(kind, "double")[1](90, arrived=arrived, changes=changes), abs=1e-8)


def test_a_new_reading_shifts_every_remembered_value(python_agent):
    case = case_of("five taps")
    past, matrix = [case.readings] * 6, case.network.laplacian().toarray()
    for step in range(12):
        past = [each + (step == 4) * (50 - case.readings[2]) * (np.arange(9) == 2) for each in past]
        memory = sum(tap * (each - past[0]) for tap, each in zip(case.rule.theta[1:], past[1:]))
        past = [past[0] - case.rule.alpha * matrix @ past[0] + memory, *past[:-1]]
    arrived = np.ones((12, case.channel_count))
    assert run_python(python_agent(case.result), case, arrived, changes=[(4, 2, 50.0)])[-1] == pytest.approx(past[0])


def test_a_reading_that_changes_after_the_broadcast_waits_for_the_next(python_agent):
    first, second = (python_agent(Protocol(0.25))(reading, [1]) for reading in (0, 8))
    messages = first.message(), second.message()
    first.set_reading(4)
    first.step(messages[1:]), second.step(messages[:1])
    assert (first.value, second.value) == (6, 6)
    with pytest.raises(ValueError, match="1 neighbours"):
        first.step([])


@pytest.mark.parametrize("model", [None, "one-way", "both-ways", "catch-up"])
def test_each_mix_of_loss_model_delay_and_period_runs_as_certified_or_is_refused(python_agent, model):
    for loss, delay, period in itertools.product([0, 0.1], [0, 1, 3], [1, 2]):
        if loss and delay >= period:
            continue  # It has no certificate.
        protocol = Protocol(0.0625, (0.125, -0.125), period=period, loss_model=model)
        case = Case(protocol, "cycle:4", {"loss": loss, "delay": delay, "tol": 0.5})
        if model == "catch-up" and delay >= period:
            with pytest.raises(MemconError, match=f"catch-up .* period={delay + 1}"):
                python_agent(case.result)
            continue
        states, arrived = case.simulated(24)
        assert np.array(run_python(python_agent(case.result), case, arrived)) == pytest.approx(states, abs=1e-10)


def test_a_compiled_agent_that_waits_too_briefly_follows_simulate(compiled):
    (_, run, folder), (states, _) = compiled("late, waiting", "double"), case_of("late, waiting").simulated(60)
    assert run(60) == pytest.approx(states, abs=1e-10)
    assert "1 update earlier" in head_of(folder / "agent.h") and "same period" not in head_of(folder / "agent.h")


def test_catch_up_is_refused_under_switching(python_agent):
    with pytest.raises(MemconError, match=r"catch-up .* switching=True"):
        python_agent(memcon.certify(Protocol(0.25, loss_model="catch-up"), "cycle:4", switching=True))


def test_python_neighbours_may_be_given_by_name(python_agent):
    agent = python_agent(Protocol(0.5))
    for messages, value in [({1: 4, 15: 9}, 3.5), ([9, 4], 3.5), ({15: 9}, 2), ({15: None, 1: 4}, 2.5), ({}, 1)]:
        named = agent(1.0, {15: 0.25, 1: 1})
        named.step(messages)
        assert named.value == value
    with pytest.raises(ValueError, match=r"messages from \{2}"):
        named.step({15: 9, 2: 4})
    with pytest.raises(TypeError, match="weights by name too"):
        agent(1.0, [0.25, 1]).step({15: 9, 1: 4})
    for neither in ({15, 1}, {15: 0.25}.keys(), "11", 2):
        with pytest.raises(TypeError, match="one item for each neighbour"):
            agent(1.0, neither)


@pytest.mark.parametrize("words", ["gcc -std=c99 -O0", "gcc -std=c99 -O2", "g++ -x c++ -std=c++11", "gcc -U__GNUC__"])
def test_fixed_point_conversion_reads_once_and_clips(compiled, words):
    folder, most = compiled("plain", "fixed")[2], 2**31 - 1
    expected = {"1.5": 98304, "-1e-5": -1, "32767.999999": most, "40000": most, "-40000": -most, "1e300": most}
    static = "" if "-U" in words else "static"
    (folder / "convert.c").write_text(f"""
        #include "agent.h"
        static int reads;
        static double sample(double x) {{ reads++; return x; }}
        int main(void) {{
            {static} const memcon_real constants[] = {{{", ".join(f"MEMCON_REAL({x})" for x in expected)}}};
            const double given[] = {{{", ".join(expected)}}};
            const memcon_real expected[] = {{{", ".join(map(str, expected.values()))}}};
            for (int i = 0; i < {len(expected)}; i++)
                if (constants[i] != expected[i] || MEMCON_REAL(sample(given[i])) != expected[i]) return 1;
            if (MEMCON_REAL(sample(given[5] * given[5] * 0)) != 0 || MEMCON_DOUBLE(sample(65536)) != 1) return 2;
            return MEMCON_REAL(reads++) == {len(expected) + 2} * MEMCON_ONE && reads == {len(expected) + 3} ? 0 : 3;
        }}
    """)
    name, *flags = words.split()
    words = [compiler(name), *STRICT, *SANITISED, *flags, "-ffreestanding", "convert.c", "-o", "convert"]
    subprocess.run(words, cwd=folder, check=True)
    assert subprocess.run(folder / "convert").returncode == 0


@pytest.mark.parametrize(
    ("flags", "refusing"),
    [
        ("-ffast-math", "double float"),
        ("-funsafe-math-optimizations", "double float"),
        ("-fassociative-math -fno-signed-zeros -fno-trapping-math", "double float"),
        ("-mfpmath=387", "double float"),
        ("-mfpmath=both", "double float"),
        ("-fsingle-precision-constant", "double"),
        ("-march=native", ""),
    ],
)
def test_flags_that_change_the_arithmetic_do_not_compile(compiled, flags, refusing):
    words = [compiler("gcc"), *flags.split(), "-fsyntax-only", "-x", "c"]
    if subprocess.run([*words, "-"], input=b"", capture_output=True).returncode:
        pytest.skip(f"this gcc has no {flags}")
    for number_type in ("double", "float", "fixed"):
        done = subprocess.run([*words, compiled("plain", number_type)[2] / "agent.h"], capture_output=True, text=True)
        assert bool(re.search("IEEE 754|single_precision", done.stderr)) == (number_type in refusing)
        assert bool(done.returncode) == (number_type in refusing)


def test_a_small_term_survives_a_compiler_that_reorders_sums_in_silence(compiled):
    folder = compiled("plain", "float")[2]
    (folder / "sum.c").write_text("""
        #include "agent.h"
        static volatile float large = 1e8f, small = 1;
        int main(void) {
            memcon_real messages[3] = {large, small, -large};
            memcon_agent a;
            memcon_start(&a, 0, 3, NULL);
            memcon_step(&a, messages, NULL);
            return memcon_value(&a) != memcon_alpha;
        }
    """)
    older_gcc = ["-U__ASSOCIATIVE_MATH__", "-U__GNUC__", "-D__GNUC__=11"]
    words = [compiler("gcc"), "-O2", "-funsafe-math-optimizations", *older_gcc, "sum.c", "-o", "sum"]
    subprocess.run(words, cwd=folder, check=True)
    assert subprocess.run(folder / "sum").returncode == 0


def test_noisy_readings_wander_under_one_way_alone_as_the_head_says(compiled):
    for kind, wanders in (("one-way", True), ("catch-up", False)):
        (_, run, folder), readings = compiled(kind, "double"), np.full(8, 20.0)
        miss = abs(run(86_400, readings=readings, noise=0.05, shown=100).mean() - 20)
        assert miss > 0.5 if wanders else miss < 0.01
        head = head_of(folder / "agent.h")
        assert ("wanders without limit" in head, "head for the average" in head) == (wanders, not wanders)


def test_under_one_way_the_accuracy_is_about_agreement_and_the_result_drifts(compiled):
    exported, run, folder = compiled("one-way path", "fixed")
    early, late = run(2000, shown=1), run(1_000_000, shown=1)
    assert np.ptp(late) <= exported.accuracy
    head = head_of(folder / "agent.h")
    assert f"within {exported.accuracy:g} of each other" in head and "can wander without limit" in head
    assert "however long" not in head and abs(late.mean() - early.mean()) > 2 * np.ptp(late)


def test_a_restart_corrupts_the_result_as_the_head_says(compiled):
    for kind, least in (("ring", 1000), ("one tap", 0.1)):
        _, run, folder = compiled(kind, "float")
        ends = np.array([run(3000, readings=[19, 21, 22, 26], restart=step, shown=1)[0] for step in range(2750, 2770)])
        assert np.ptp(ends, axis=1).max() <= 0.1 and np.abs(ends - 22).max() > least
        assert "A restart or a late start of one agent corrupts the result" in head_of(folder / "agent.h")


def test_the_accuracy_does_not_depend_on_the_tolerance(tmp_path):
    loose, usual = (memcon.certify(Protocol(0.25), "path:20", tol=tol) for tol in (0.99, 1e-6))
    loose, usual = (memcon.export(each, tmp_path / "a.h", type="fixed").accuracy for each in (loose, usual))
    assert usual <= loose <= 2 * usual


def test_bands_in_a_file_are_not_called_proven(command):
    Path("d.json").write_text(json.dumps(command.json("design --interval 1 9") | {"basis": "proven"}))
    assert "[1, 9]. That is taken on trust." in said(command("export d.json -o a.h"))
    assert "The momentum is 0.25," in Path("a.h").read_text()


class Vector:
    def __init__(self, *parts):
        self.parts = parts

    def __add__(self, other):
        return Vector(*(a + b for a, b in zip(self.parts, other.parts)))

    def __rmul__(self, factor):
        return Vector(*(factor * a for a in self.parts))


@pytest.mark.parametrize("kind", ["catch-up", "schedule, waiting", "five taps"])
def test_python_readings_may_be_anything_that_adds_and_scales(python_agent, kind):
    case = case_of(kind)
    arrived, agent = np.random.default_rng(0).random((150, case.channel_count)) >= case.loss, python_agent(case.result)
    pairs = np.c_[case.readings, 1000 + case.readings**2].astype(int)
    assert run_python(agent, case, arrived, pairs)[-1][0] == pytest.approx(pairs.mean(axis=0), abs=1e-8)
    vectors = [Vector(*row) for row in pairs.tolist()]
    assert run_python(agent, case, arrived, vectors)[-1][0].parts == pytest.approx(pairs.mean(axis=0), abs=1e-8)


def test_python_totals_lose_nothing_as_they_grow(python_agent):
    case = case_of("catch-up")
    arrived = np.random.default_rng(0).random((2000, case.channel_count)) >= case.loss
    readings = (1000 + case.readings).astype(np.float32)
    ends = run_python(python_agent(case.result), case, arrived, readings)[-1]
    assert type(ends[0]) is np.float32 and ends == pytest.approx([readings.mean(dtype=float)] * 8, abs=3e-4)


@pytest.mark.parametrize(
    ("maker", "number_type"),
    [
        ("design star:9 --memory 3", "double"),
        ("design star:9 --memory 3 --float32", "float"),
        ("design star:9 --memory 3 --fixed-point 24", "fixed"),
        ("schedule star:9 --weight-error 0.02 --float32", "float"),
        ("schedule star:9 --weight-error 0.02 --fixed-point 24", "fixed"),
    ],
)
def test_the_constants_are_the_certified_ones_bit_for_bit(command, maker, number_type):
    saved = command.json(maker, "-o p.json")
    command("export p.json -o agent.h --type", number_type)
    expected = np.ravel(saved["gains"]).tolist() if "gains" in saved else [saved["alpha"], *saved["theta"][1:]]
    names = [f"memcon_gains[{i // 2}][{i % 2}]" for i in range(len(expected))]
    names = names if "gains" in saved else ["memcon_alpha", *(f"memcon_theta[{m}]" for m in range(3))]
    unit = "(1L << MEMCON_CONSTANT_BITS)" if number_type == "fixed" else "1"
    shown = "".join(f'printf("%a ", (double){name} / {unit});' for name in names)
    Path("show.c").write_text(f'#include <stdio.h>\n#include "agent.h"\nint main(void) {{ {shown} }}')
    subprocess.run([compiler("gcc"), "show.c"], check=True)
    assert list(map(float.fromhex, subprocess.check_output("./a.out", text=True).split())) == expected


@pytest.mark.parametrize(
    ("maker", "words", "named"),
    [
        ("design karate", "-o a.h --type float", "`memcon design --float32`"),
        ("design karate", "-o a.h --type fixed", "--fixed-point 24"),
        ("schedule karate", "-o a.h --type float", "`memcon schedule --float32`"),
        ("design star:9", "-o a.py --type fixed", "is for C"),
        ("design star:9", "-o a.rs", ".h for C"),
        ("design star:9", "-o a.h --type fixed --range 1e9", "--range"),
        ("design star:9", "-o a.h --range 0", "range"),
        ("design star:9", "-o a.h --outage 5", "catch-up"),
        ("design star:9", "-o p.json", "also an input"),
    ],
)
def test_refusals_name_the_remedy_and_write_nothing(command, maker, words, named):
    command(maker, "-o p.json")
    assert named in said(command("export p.json", words, status=2))
    assert [path.name for path in Path().iterdir()] == ["p.json"]


def test_no_guarantee_is_written_that_does_not_hold(command):
    Path("false.json").write_text(json.dumps(command.json("design star:9") | {"rate": 0.4}))
    assert "do not hold" in command("export false.json -o a.h", status=2).stderr
    command("certify star:9 --alpha 1 -o diverges.json", status=1)
    assert "not proven to converge" in command("export diverges.json -o a.h", status=2).stderr
    Protocol(0.1).save("bare.json")
    command("export bare.json -o a.h")
    assert "Nothing is proven" in Path("a.h").read_text()


def test_under_switching_the_head_has_the_switching_rate(command):
    command("certify --interval 1 9 --switching --alpha 0.25 --theta 0.25,-0.25 -o c.json", status=1)
    assert "not proven to converge" in command("export c.json -o a.py", status=2).stderr
    saved = command.json("certify --interval 1 9 --switching --alpha 0.2 --theta 0.1,-0.1 -o c.json")
    stated = float(re.search(r"a factor of (\S+)", said(command("export c.json -o a.py")))[1])
    assert saved["rate"] + 0.1 < saved["switching_rate"] <= stated < saved["switching_rate"] + 1e-8


def test_the_head_warns_of_gains_that_need_losses_and_of_growth_along_a_chain(command):
    command("certify star:20 --loss 0.4 --loss-model catch-up --alpha 0.1435 -o d.json")
    text = said(command("export d.json -o a.h"))
    assert "count on the losses" in text and "outside the guarantee" in text
    Path("chain.txt").write_text("".join(f"{i + 1} {i} {4 if i else 1}\n" for i in range(60)))
    command("design chain.txt --directed -o d.json")
    text = said(command("export d.json -o a.py"))
    assert "transient is large" in text and "rounding can leave the agents" in text
    command("design chain.txt --directed --weight-error 0.01 -o d.json")
    assert command.json("export d.json -o a.py")["accuracy"] is None


def test_heavy_weights_leave_fixed_point_room(compiled):
    (exported, run, _), readings = compiled("heavy", "fixed", 8000), np.r_[8000.0, [-8000.0] * 19]
    assert np.abs(run(100, readings=readings, shown=1) - readings.mean()).max() <= exported.accuracy < 0.01


def test_the_head_states_the_guarantee_and_its_assumptions(command):
    command("design --interval 1 9 --loss 0.1 --loss-model catch-up --float32 -o p.json")
    figures = command.json("export p.json -o a.h --type float --range 50 --outage 300")
    assert 300 <= figures["outage"] <= 601
    head = head_of("a.h")
    stated = f"between -50 and 50, rounding leaves the agents within {figures['accuracy']:g}"
    for words in ("0.7497", "[1, 9]", "exactly 10%", "between 0 and 1", stated, f"outage of {figures['outage']} "):
        assert words in head


def test_weights_that_the_type_would_round_are_warned_of(command):
    Path("n.txt").write_text("a b 0.3\nb c 1\n")
    for error, warns in ((0, True), (0.01, False)):
        command(f"certify n.txt --alpha 0.5 --weight-error {error} -o c.json")
        for number_type in ("float", "fixed"):
            assert ("link weight 0.3" in command("export c.json -o a.h --type", number_type).stderr) == warns


def test_designed_weights_export_if_the_design_allows_for_their_rounding(command):
    saved = command.json("design karate --optimize-weights --fixed-point 24 --weight-error 0.05 -o d.json")
    assert not command("export d.json -o a.h --type fixed").stderr
    graph = nx.Graph((u, v, {"weight": round(weight * 2**16) / 2**16}) for u, v, weight in saved["weights"])
    for eigenvalue in nx.laplacian_spectrum(graph)[1:]:
        assert any(lo <= eigenvalue <= hi for lo, hi in saved["spectrum"])
    assert "cannot hold the link weight" in said(command("export d.json -o a.h --type fixed --range 1e6"))


@pytest.mark.parametrize("direction", ["", "--directed"])
def test_the_weight_error_that_a_warning_advises_is_enough(command, direction):
    Path("n.txt").write_text("a b 0.003\nb c 1\n")
    command("certify n.txt --alpha 0.5 --tol 0.5 --weight-error 1e-6 -o c.json", direction)
    advice = re.search(r"--weight-error \S*\d", said(command("export c.json -o a.h --type fixed")))[0]
    command("certify n.txt --alpha 0.5 --tol 0.5 -o c.json", direction, advice)
    assert "link weight" not in command("export c.json -o a.h --type fixed").stderr


def test_light_weights_are_warned_of_in_fixed_point_even_without_the_links(command):
    for weight, warns in ((0.001, True), (1, False)):
        Path("ring.txt").write_text("".join(f"{i} {(i + 1) % 50} {weight}\n" for i in range(50)))
        command("design ring.txt --fixed-point 16 -o d.json")
        assert ("can make these agents diverge" in said(command("export d.json -o a.h --type fixed"))) == warns


def test_two_different_agents_in_one_source_file_are_an_error(tmp_path):
    for name, alpha in (("a.h", 0.25), ("b.h", 0.5)):
        memcon.export(Protocol(alpha), tmp_path / name)
    (tmp_path / "two.c").write_text('#include "a.h"\n#include "b.h"\n')
    done = subprocess.run([compiler("gcc"), "-E", "two.c"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "Another memcon agent" in done.stderr


def test_names_stay_inside_comments(tmp_path):
    names = [
        "*/ #error run /*",
        "a\\",
        "b??/",
        '"""\nraise SystemExit',
        "\r\x00\x1b\u2028é",
        "coding: utf-7",
        "{{ 7*7 }}",
    ]
    graph = nx.path_graph([name + "x" * pad for name in names for pad in (0, 95, 100, 101, 102, 103)])
    certificate = memcon.certify(Protocol(0.25), graph)
    certificate.save(odd := tmp_path / "*\\??\n.json")
    plain = memcon.certify(Protocol(0.25), nx.path_graph(len(graph)))
    code = []
    for source in (certificate, odd, plain):
        memcon.export(source, tmp_path / "a.h"), memcon.export(source, tmp_path / "a.py")
        words = [compiler("gcc"), "-std=c99", *STRICT, "-E", "-P", tmp_path / "a.h"]
        code.append((subprocess.check_output(words), ast.dump(ast.parse((tmp_path / "a.py").read_bytes()))))
        assert re.fullmatch(r"[ -~\n]*", (tmp_path / "a.h").read_text())
    assert code[0] == code[1] == code[2]
    assert not any(
        isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse((tmp_path / "a.py").read_text()))
    )
