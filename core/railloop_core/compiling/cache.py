"""Compiled kernels on disk. A file that is damaged counts as missing, and one that cannot be written is done without.

This stands on private parts of numba, so pyproject.toml bounds its version, and `kernel` does without this module
where they differ.
"""

import hashlib
import logging
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from railloop_core.compiling.sources import source_key

_CHECKSUM_BYTES = 8
# Far longer than any kernel takes. A process that holds a lock for this long has been suspended.
_LOCK_SECONDS = 180


def _checksum(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=_CHECKSUM_BYTES).digest()


class _KernelFiles:
    """One file for each signature, in place of numba's index and numbered files, which can contradict each other."""

    def __init__(self, folder: Path, function: str, sources: str) -> None:
        self._folder, self._function, self._sources = folder, function, sources

    def _file(self, key: Any) -> Path:
        variant = _checksum(repr((key, numba.__version__, sys.implementation.cache_tag)).encode()).hex()
        return self._folder / f"{self._function}-{self._sources}.{variant}.nbc"

    def load(self, key: Any) -> Any:
        content = self._file(key).read_bytes()
        # Damaged machine code would load, and then crash the process or give wrong figures.
        if content[:_CHECKSUM_BYTES] != _checksum(content[_CHECKSUM_BYTES:]):
            return None
        stored_key, compiled = pickle.loads(content[_CHECKSUM_BYTES:])
        return compiled if stored_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        for file in self._folder.glob(f"{self._function}-*.nb[ic]"):
            if self._sources not in file.name:
                with suppress(OSError):
                    file.unlink()
        content, draft = dumps((key, compiled)), self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(_checksum(content) + content)
            draft.replace(self._file(key))
        finally:
            draft.unlink(missing_ok=True)


class KernelCache(FunctionCache):
    """Raises RuntimeError if no folder for it can be written, and AttributeError if numba keeps its files otherwise.

    `failure` says why this process could not keep some kernel, or is blank.
    """

    failure: ClassVar[str] = ""
    _cache_file: Any

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        if not (hasattr(self._cache_file, "load") and hasattr(self._cache_file, "save")):
            raise AttributeError("numba's cache has other methods")
        self._function = self._impl.filename_base.partition("-")[0]
        self._cache_file = _KernelFiles(Path(self.cache_path), self._function, source_key(function.__module__))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """So that a process waits for a kernel that another is compiling, and then loads it."""
        with ExitStack() as stack:
            # Without the lock, the worst is that the work is done twice.
            with suppress(OSError, NotImplementedError):
                file = Path(self.cache_path, f"{self._function}.lock")
                stack.enter_context(FileLock(file, timeout=_LOCK_SECONDS, is_singleton=True))
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Whatever keeps a kernel from loading, compiling it again mends that.
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            is_first = not KernelCache.failure
            cause = error.strerror.lower() if isinstance(error, OSError) and error.strerror else repr(error)
            KernelCache.failure = f"compiled code cannot be kept in {self.cache_path}: {cause}"
            if is_first:
                logging.getLogger("railloop").info("%s; it is compiled again next time", KernelCache.failure)
