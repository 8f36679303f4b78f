"""numba's cache of compiled code, keyed on every source that a kernel is compiled from.

numba itself looks only at a kernel's own file, although the functions and constants of other files are compiled in.
"""

import hashlib
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache

_IMPORT = re.compile(rb"^from (railloop[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_KEY_BYTES = 8


@cache
def _source(module: str) -> bytes:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_bytes() if file and Path(file).is_file() else b""


@cache
def _imports(module: str) -> frozenset[str]:
    """Any name that is imported from a package may be a module of it."""
    found = set()
    for package, names in _IMPORT.findall(_source(module)):
        found.add(package.decode())
        found.update(f"{package.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))
    return frozenset(found & sys.modules.keys())


@cache
def source_key(module: str) -> str:
    """A digest of a module that is being imported, and of all of railloop that it imports, directly or not."""
    reached, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop()) - reached
        reached |= new
        waiting += new
    digest = hashlib.blake2b(digest_size=_KEY_BYTES)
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

    def save_overload(self, signature: Any, compiled: Any) -> None:
        function = self._impl.filename_base.partition("-")[0]
        for file in Path(self.cache_path).glob(f"{function}-*.nb[ic]"):
            if self._impl.key not in file.name:
                with suppress(OSError):
                    file.unlink()
        super().save_overload(signature, compiled)
