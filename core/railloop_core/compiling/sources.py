"""Which sources a kernel is compiled from.

numba itself looks only at a kernel's own file, although the functions and constants of other files are compiled in.
"""

import hashlib
import re
import sys
from enum import Enum
from functools import cache
from numbers import Number
from pathlib import Path
from types import ModuleType

_IMPORT = re.compile(rb"^from (railloop[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DECORATORS = "railloop_core.compiling.kernel"
_KEY_BYTES = 8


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
