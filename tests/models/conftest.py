import pytest

from memcon import read_network
from memcon.models.support.arguments import on_command_line


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file, and reads it as a network."""

    def read(content, name="net", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(tmp_path / name, **options)

    return read


@pytest.fixture(autouse=True)
def flags_in_messages():
    """These tests hold the advice as the command gives it. tests/api/cli/test_honesty.py holds Python's spelling."""
    with on_command_line():
        yield
