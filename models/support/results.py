"""What the result types and the numerical routines share."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from memcon.models.support.display import Displayed, html_table
from memcon.models.support.errors import MemconError, quoted

_BLAS = threading.Lock()
_blas_limits: list[Any] = []


class Result(Displayed):
    """Gives a result a short `repr`, and a table in notebooks, from its `headline`."""

    def headline(self) -> dict[str, str]:
        """The main figures as text, each bound rounded to its safe side."""
        return {}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={text}' for key, text in self.headline().items())})"

    def _repr_html_(self) -> str:
        return super()._repr_html_() or html_table(list(self.headline().items()), type(self).__name__)


def checked_rng(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise MemconError(f"The seed must be a whole number from 0, or a numpy Generator, not {quoted(rng)}.") from None


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding them is slow. Another BLAS comes only with an import, so they are kept while `modules` is the same."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread. On many small products, its threads cost more than they save."""
    pools = _thread_pools(len(sys.modules))
    # The limit is the whole process's. The first thread in sets it, and the last one out lifts it.
    with _BLAS:
        _blas_limits.append(_blas_limits[0] if _blas_limits else pools.limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _BLAS:
            limit = _blas_limits.pop()
            if not _blas_limits:
                limit.restore_original_limits()


def finite_or_none(number: float | None) -> float | None:
    """For strict JSON, where null stands for infinite or not applicable."""
    return number if number is not None and np.isfinite(number) else None
