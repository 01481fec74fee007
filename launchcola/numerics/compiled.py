"""The decorator for hot loops, and where their machine code is kept.

Numba's own cache sits beside the source, which may be read-only, and overlooks a change to a
kernel that is called from another file. Ours is in the user's cache folder, under a digest of
the module and of the kernels and constants that it imports.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def _start_without_blas() -> None:
    """Numba imports all of scipy.linalg to learn whether its np.convolve can use BLAS.

    That is a tenth of a command's time, and no kernel convolves. A program that uses launchcola
    as a library may have kernels that do, so it is left alone.
    """
    blas = "scipy.linalg.cython_blas"
    if "launchcola.cli.main" in sys.modules and blas not in sys.modules:
        sys.modules[blas] = cast(Any, None)
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


_start_without_blas()


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the result for later runs."""
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(_cache_folder(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere is writable: compile on every run.
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether an earlier run left machine code for this kernel, so that no wait is due."""
    return any(_cache_folder(function.__module__).rglob(f"*.{function.__name__}-*.nbi"))


@cache
def _cache_folder(module_name: str) -> Path:
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    digest.update(f"{numba.__version__} {sys.version} {_OPTIONS} {module.__file__}".encode())
    for name, value in sorted(vars(module).items()):
        if hasattr(value, "py_func") and value.__module__ != module_name:
            digest.update(_cache_folder(value.__module__).name.encode())
        elif isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
    root = os.environ.get("LAUNCHCOLA_CACHE") or user_cache_path("launchcola", appauthor=False)
    return Path(root, "kernels", digest.hexdigest()[:16])
