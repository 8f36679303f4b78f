"""numba's cache of compiled code, keyed on every source that a kernel is compiled from.

numba itself looks only at a kernel's own file, although the functions and constants of other files are compiled in.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from functools import cache
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any

from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache

_IMPORT = re.compile(rb"^from (railloop[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DECORATORS = "railloop_core.compiling.kernel"
_KEY_BYTES = 8
# Far longer than any kernel takes. A process that holds a lock for this long has been suspended.
_LOCK_SECONDS = 180


@cache
def _source(module: str) -> bytes:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_bytes() if file and Path(file).is_file() else b""


@cache
def _imports(module: str) -> dict[tuple[str, str], object]:
    """What a module takes from the rest of railloop, by the module that it comes from and its name."""
    found = {}
    for package, names in _IMPORT.findall(_source(module)):
        for name in re.findall(r"\w+", names.decode()):
            value = getattr(sys.modules.get(package.decode()), name, None)
            if value is not None:
                found[value.__name__ if isinstance(value, ModuleType) else package.decode(), name] = value
    return found


def _can_be_compiled_in(value: object) -> bool:
    """Of all classes, kernels know only named tuples and enumerations."""
    return not isinstance(value, type) or issubclass(value, tuple | Enum)


@cache
def source_key(module: str) -> str:
    """A digest of a module that is being imported, and of every source that its kernels may use.

    Those are the modules that it imports, and what the modules with kernels among them import in turn. An imported
    number counts by its value too, since it may be worked out from a file further away.
    """
    reached, waiting = {module}, [module]
    numbers = set()
    while waiting:
        for (home, name), value in _imports(waiting.pop()).items():
            if isinstance(value, Number):
                numbers.add(f"{home}.{name} = {value}")
            if _can_be_compiled_in(value) and home not in reached:
                reached.add(home)
                if any(package == _DECORATORS for package, _ in _imports(home)):
                    waiting.append(home)
    digest = hashlib.blake2b(repr(sorted(numbers)).encode(), digest_size=_KEY_BYTES)
    for name in sorted(reached):
        digest.update(_source(name))
    return digest.hexdigest()


class _KeyedFiles(CompileResultCacheImpl):
    """The key is in the files' names, since numba unpickles an old index, types and all, before it sees that it is stale."""

    def __init__(self, function: Any) -> None:
        self.key = source_key(function.__module__)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self.key}"


class KernelCache(FunctionCache):
    """Raises RuntimeError if no folder for it can be written."""

    _impl_class = _KeyedFiles

    @contextmanager
    def locked(self) -> Iterator[None]:
        """So that a process waits for a kernel that another is compiling, and then loads it."""
        function = self._impl.filename_base.partition("-")[0]
        with ExitStack() as stack:
            # Without the lock, the worst is that the work is done twice.
            with suppress(OSError, NotImplementedError):
                file = Path(self.cache_path, f"{function}.lock")
                stack.enter_context(FileLock(file, timeout=_LOCK_SECONDS, is_singleton=True))
            yield

    def save_overload(self, signature: Any, compiled: Any) -> None:
        function = self._impl.filename_base.partition("-")[0]
        for file in Path(self.cache_path).glob(f"{function}-*.nb[ic]"):
            if self._impl.key not in file.name:
                with suppress(OSError):
                    file.unlink()
        super().save_overload(signature, compiled)
