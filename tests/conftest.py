import gc
import json
import os

# Tests run side by side, so one thread each is fastest. This has to come before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from click.testing import CliRunner
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# Python's default has the garbage collector run far more often than the tests need.
gc.set_threshold(50_000)

USUAL_WORKS = ("memcon.design.designer.USUAL_WORK", "memcon.design.claims.USUAL_WORK")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="Add the slow cases, and take no shortcut in the others.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--thorough"):
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]


def pytest_collection_finish():
    """The libraries and the collected tests live to the end, so the garbage collector need not walk them again."""
    gc.freeze()


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


class Command:
    """Runs `memcon` in this process, in the test's own folder."""

    def __call__(self, *words, status=0):
        from memcon.cli import main

        split = [part for word in words for part in (word.split() if isinstance(word, str) else [str(word)])]
        result = CliRunner().invoke(main, split, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *words, status=0):
        return json.loads(self(*words, "--json", status=status).stdout, parse_constant=_refuse)


@pytest.fixture(autouse=True)
def no_progress(monkeypatch):
    """On a busy machine, progress would get in among the lines that a test reads."""
    monkeypatch.setattr("memcon.cli.progress.QUIET_SECONDS", 3600)


def unrendered_picture(_, draw):
    from matplotlib.figure import Figure

    assert draw(Figure().add_subplot()).has_data()
    return b""


@pytest.fixture(autouse=True, scope="session")
def shortcuts(pytestconfig):
    """Most tests look neither at a design's lower bound nor at a report's pixels, and those take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        if not pytestconfig.getoption("--thorough"):
            for name in USUAL_WORKS:
                patch.setattr(name, 0)
            patch.setattr("memcon.report.page.picture", unrendered_picture)
        yield


@pytest.fixture
def full_lower_bounds(monkeypatch):
    """Designs get the lower bound that a user gets. A test that asserts anything about the bound needs this."""
    from memcon.design.bounds.best import USUAL_WORK

    for name in USUAL_WORKS:
        monkeypatch.setattr(name, USUAL_WORK)


@pytest.fixture
def rendered_pictures(monkeypatch):
    from memcon.plots.files import picture

    monkeypatch.setattr("memcon.report.page.picture", picture)


@pytest.fixture
def drawn_pictures(no_pictures, monkeypatch):
    """Each plot of a report is drawn on its axes, which are not turned into pixels."""
    monkeypatch.setattr("memcon.report.page.picture", unrendered_picture)


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests of a report's words."""
    monkeypatch.setattr("memcon.report.page.picture", lambda *_: b"")


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()
