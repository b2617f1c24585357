import hashlib
import json
from pathlib import Path

import pytest

import memcon

from oracles import ROOT, said

GIVEN = "--alpha 0.3 --theta 0.2,-0.2"
LINKS = b"a b 0.5\r\nb c 1\r\nc d 2\r\nd a 1\r\n"


@pytest.fixture
def certificate(command):
    def make(*flags):
        Path("n.txt").write_bytes(LINKS)
        command("certify n.txt", GIVEN, *flags, "-o c.json")
        return json.loads(Path("c.json").read_text())

    return make


def test_it_holds_the_parameters_the_links_and_the_files_hash(command, certificate):
    saved = certificate()
    (network,) = saved["networks"]
    assert (saved["alpha"], saved["theta"], saved["version"]) == (0.3, [0.2, -0.2], memcon.__version__)
    assert network["sha256"] == hashlib.sha256(LINKS).hexdigest()
    assert sorted(network["links"]) == [["a", "b", 0.5], ["a", "d", 1], ["b", "c", 1], ["c", "d", 2]]
    assert saved["rate"] == command.json("certify n.txt", GIVEN)["rate"] and "No message is lost." in saved["assumes"]
    assert memcon.Protocol.load("c.json") == memcon.Design.load("c.json").protocol == memcon.Protocol(0.3, (0.2, -0.2))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weight_error": 0.1},
        {"link_failures": 1},
        {"switching": True},
        {"loss": 0.1},
        {"loss": 0.1, "weight_error": 0.1},
    ],
    ids=str,
)
def test_the_same_input_gives_the_same_bytes_and_they_check_out(command, certificate, options):
    certificate(*(f"--{key.replace('_', '-')} {'' if value is True else value}" for key, value in options.items()))
    memcon.certify(memcon.Protocol(0.3, (0.2, -0.2)), Path("n.txt").absolute(), **options).save("again.json")
    assert Path("again.json").read_bytes() == Path("c.json").read_bytes()
    text = said(command("certify --protocol c.json"))
    assert "Every other claim in it holds" in text and "not memcon's" not in text
    assert "links are this network's" in command("certify n.txt --protocol c.json").stderr


def test_changed_weights_lose_the_files_hash(command, certificate):
    certificate()
    memcon.certify(memcon.Protocol(0.1), memcon.read_network("n.txt"), weight=None).save("c.json")
    assert json.loads(Path("c.json").read_text())["networks"][0]["sha256"] is None


def heavier(saved):
    saved["networks"][0]["links"][0][2] *= 1.001


@pytest.mark.parametrize(
    ("flags", "key", "change"),
    [
        ("", "rate", lambda saved: saved.update(rate=saved["rate"] * 0.999)),
        ("", "rate_low", lambda saved: saved.update(rate_low=saved["rate"] * 1.001)),
        ("", "gain_range", lambda saved: saved.update(gain_range=[0, 9])),
        ("", "networks", heavier),
        ("", "networks", lambda saved: saved.update(weight_error=0.01)),
        ("", "networks", lambda saved: saved.update(link_failures=1)),
        ("--loss 0.1", "networks", heavier),
        ("--loss 0.1", "networks", lambda saved: saved.update(weight_error=0.01)),
        ("--loss 0.1 --weight-error 0.1", "networks", lambda saved: saved.update(max_weight=2)),
        ("--switching", "switching_rate_low", lambda saved: saved.update(switching_rate_low=0.99)),
    ],
)
def test_a_false_claim_is_named(command, certificate, flags, key, change):
    change(saved := certificate(flags))
    Path("c.json").write_text(json.dumps(saved))
    assert f"claim ({key}" in said(command("certify --protocol c.json", status=1))


@pytest.mark.parametrize("links", [[], [["a", "z", 1]], [["a", "b", "1"]], [["a", "a", 1]], 3], ids=str)
def test_damaged_links_are_refused(command, certificate, links):
    (saved := certificate())["networks"][0]["links"] = links
    Path("c.json").write_text(json.dumps(saved))
    assert "'networks'" in command("certify --protocol c.json", status=2).stderr


def test_a_narrow_enclosure_of_the_least_eigenvalue_gets_no_room_from_a_wide_one(command):
    command("certify grid:50,50 --alpha 0.2 -o c.json")
    assert command.json("certify --protocol c.json")["claim_holds"]
    saved = json.loads(Path("c.json").read_text())
    Path("c.json").write_text(json.dumps(saved | {"spectrum": [[0.004, saved["spectrum"][0][1]]]}))
    assert "claim (networks) does not hold" in said(command("certify --protocol c.json", status=1))


def test_the_points_of_both_floors_must_be_the_networks(command):
    on_band = command.json("schedule --interval 1 9 -o s.json")
    command("certify star:9 --protocol s.json -o c.json")
    floor = {key: on_band[key] for key in ("tol", "rounds_floor", "rounds_floor_points")}
    Path("c.json").write_text(json.dumps(json.loads(Path("c.json").read_text()) | floor | {"spectrum": [[1, 9]]}))
    assert "claim (networks) is not proven" in said(command("certify --protocol c.json", status=1))


def test_a_protocol_that_diverges_has_a_certificate_too(command):
    for target in ("--interval 1 9 --alpha 1", "--interval 1e100 1e101 --alpha 1e300"):
        command("certify", target, "-o c.json", status=1)
        assert not command.json("certify --protocol c.json", status=1)["converges"]
    Path("c.json").write_text(json.dumps(json.loads(Path("c.json").read_text()) | {"converges": True}))
    assert "claim (converges true) does not hold" in said(command("certify --protocol c.json", status=1))


def test_the_saved_sample_still_opens(command):
    sample = ROOT / "tests/data/certificate-format-2.json"
    assert command.json("certify --protocol", sample)["claim_holds"]
    assert memcon.Design.load(sample).rate == pytest.approx(0.63915432)
