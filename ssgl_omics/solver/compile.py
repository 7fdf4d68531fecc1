"""The decorator behind every compiled kernel."""

import getpass
import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Reordered sums are what lets loops vectorize. Infinities keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "no_cfunc_wrapper": True,
}
if hasattr(CPUTargetOptions, "_nrt"):
    # Reference counting costs as much as a dot product of a hundred samples.
    _OPTIONS["_nrt"] = False


def kernel(function: F) -> F:
    """Compile a function with numba, so that it is cached on disk and releases the GIL.

    Parameters
    ----------
    function
        It works on numbers, arrays and named tuples of them, and must not allocate arrays.

    Returns
    -------
    callable
        The compiled function.

    Examples
    --------
    The function must stand in a file, beside which its compiled code is kept.

    >>> import runpy
    >>> from ssgl_omics.solver import kernel
    >>> _ = Path("hill.py").write_text("def hill(x, half): return x / (x + half)")
    >>> hill = kernel(runpy.run_path("hill.py")["hill"])
    >>> hill(3.0, 1.0)
    0.75
    """
    # numba notices edits to a kernel's own file, but not to the kernels it calls.
    function.__qualname__ += "_" + _folder_checksum(Path(function.__code__.co_filename).parent)
    try:
        return cast(F, _cached(function))
    except RuntimeError:  # Neither the installation nor the home folder is writable.
        return cast(F, _compile_into_temporary_folder(function))


def subkernel(function: F) -> F:
    """Compile a function that only other kernels call, and inline it into them.

    It gets no Python wrapper and no machine code of its own, which saves compile time.

    Parameters
    ----------
    function
        As in `kernel`.

    Returns
    -------
    callable
        The compiled function.

    Examples
    --------
    >>> import numba
    >>> from ssgl_omics.solver import subkernel
    >>> square = subkernel(lambda x: x * x)
    >>> numba.njit(lambda x: square(x) + 1)(3.0)
    10.0
    """
    # A call would copy every array of its tuples, which can cost more than its arithmetic.
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(pipeline_class=_SubkernelCompiler, **options)(function))


class _SubkernelCompiler(Compiler):
    """Leaves optimizing to the kernel. numba would repeat it at each level of the calls."""

    def define_pipelines(self) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library("subkernel")
        # If numba renames this private step, compiling only takes longer again.
        library._optimize_final_module = partial(_keep_for_callers, library)
        return super().define_pipelines()


def _keep_for_callers(library: Any) -> None:
    """Set the code aside for the callers, and then mark it so that LLVM emits nothing for it."""
    library._finalized = True
    library._get_module_for_linking()
    for function in library._final_module.functions:
        if not function.is_declaration:
            function.linkage = "available_externally"


def _cached(function: Callable[..., Any]) -> Any:
    """Compile `function` with a disk cache that several jobs can write to.

    numba numbers its cache files without a lock, so jobs that start together could mix them up.
    """
    dispatcher: Any = numba.njit(cache=True, **_OPTIONS)(function)
    if (store := getattr(dispatcher, "_cache", None)) is None:  # NUMBA_DISABLE_JIT
        return dispatcher
    load, save = store.load_overload, store.save_overload

    def load_or_announce(*signature: Any) -> Any:
        if (compiled := load(*signature)) is None:
            _announce()
        return compiled

    def save_in_turn(*compiled: Any) -> None:
        # If the cache cannot be written, the next job compiles again.
        with (
            suppress(OSError, NotImplementedError),
            FileLock(Path(store.cache_path, "ssgl-omics.lock"), timeout=60),
        ):
            save(*compiled)

    store.load_overload, store.save_overload = load_or_announce, save_in_turn
    return dispatcher


@cache
def _announce() -> None:
    print("Compiling what this step needs for this machine. Later runs skip that.", file=sys.stderr)


@cache
def _folder_checksum(folder: Path) -> str:
    """Return a checksum of the files in `folder` that define kernels."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"kernel\ndef " in s)).hexdigest()[:8]


def _compile_into_temporary_folder(function: Callable[..., Any]) -> Any:
    """Compile `function` with its cache in a temporary folder, or else without a cache."""
    folder = _private_temporary_folder()
    if folder is None:
        return numba.njit(**_OPTIONS)(function)
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return _cached(function)
    finally:
        config.CACHE_DIR = previous


def _private_temporary_folder() -> Path | None:
    """Return a folder that only this user can write to, or None. A cache holds code that runs."""
    posix = hasattr(os, "getuid")
    try:
        user = os.getuid() if posix else getpass.getuser()
        folder = Path(tempfile.gettempdir()) / f"ssgl-omics-cache-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = not posix or (status.st_uid == user and not status.st_mode & 0o022)
    return folder if stat.S_ISDIR(status.st_mode) and private else None
