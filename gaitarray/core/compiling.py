"""Compile a kernel with Numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` that frees the GIL, and keeps its machine code on disk wherever that can be written."""

    def decorate(kernel: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, **options)(kernel)
        except RuntimeError:  # the package and the home folder are both read-only
            return numba.njit(nogil=True, **options)(kernel)

    return decorate
