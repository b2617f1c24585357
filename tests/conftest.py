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


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="Try every edit to a saved file, and not a sample.")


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


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command()
