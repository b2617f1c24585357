import pytest

from memcon import read_network


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file, and reads it as a network."""

    def read(content, name="net", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(tmp_path / name, **options)

    return read
