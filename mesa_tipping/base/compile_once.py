"""Processes that need the same kernel at the same moment: one compiles it, the others load it."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

_LONGEST_WAIT_SECONDS = 120


def taking_turns(kernel: Any) -> Any:
    """The cached numba function `kernel`, with a lock around its look-up and compilation."""
    if not hasattr(kernel, "compile"):  # NUMBA_DISABLE_JIT
        return kernel
    compile_or_load = kernel.compile

    def in_turn(signature: Any) -> Any:
        from filelock import FileLock

        with ExitStack() as stack:
            # Numba's own lock comes first, or two threads could each wait for the other.
            stack.enter_context(global_compiler_lock)
            kernel.targetctx.refresh()  # most of a first load, which need not wait its turn
            name = f"{kernel.__module__}.{kernel.__name__}.lock"
            path = Path(kernel.stats.cache_path) / name
            lock = FileLock(path, timeout=_LONGEST_WAIT_SECONDS, is_singleton=True)
            with suppress(OSError, NotImplementedError):  # at worst, it is compiled twice
                stack.enter_context(lock)
            return compile_or_load(signature)

    kernel.compile = in_turn
    return kernel
