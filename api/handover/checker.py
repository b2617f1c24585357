"""Writing out the standalone checker."""

from importlib.resources import files

from memcon.models.support.storage import FilePath, write_atomically


def checker_source() -> bytes:
    return files(__package__).joinpath("check.py").read_bytes()


def write_checker(path: FilePath) -> None:
    """Write a program that checks a design, schedule or certificate file with Python's standard library alone."""
    write_atomically(path, checker_source())
