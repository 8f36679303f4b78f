"""The notices that the source can give, found in its calls of `Notice(CODE, ...)` and `.notice(CODE, ...)`."""

import ast
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_PACKAGES = ("core", "solvers", "sim", "railloop", "server", "clients")


def notice_calls() -> Iterator[tuple[Path, ast.Call, ast.Module]]:
    for file in sorted(file for package in _PACKAGES for file in (_ROOT / package).glob("railloop*/**/*.py")):
        if "otice(" in (text := file.read_text(encoding="utf-8")):
            for node in ast.walk(module := ast.parse(text)):
                if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in ("Notice", "notice"):
                    yield file, node, module


def wordings() -> dict[str, str]:
    """Each code in alphabetical order, with the fullest of its wordings. An ellipsis stands for what varies."""
    found: dict[str, str] = {}
    for _, call, module in notice_calls():
        if isinstance(first := call.args[0], ast.Constant) and isinstance(code := first.value, str) and code:
            found[code] = max(found.get(code, ""), _words(call.args[-1], module), key=len)
    return dict(sorted(found.items()))


def _words(node: ast.expr, module: ast.Module) -> str:
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=parts):
            return "".join(_words(part, module) for part in parts)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _words(left, module) + _words(right, module)
        case ast.Name(id=name) | ast.FormattedValue(value=ast.Name(id=name)):
            assignments = (one for one in ast.walk(module) if isinstance(one, ast.Assign) and one.lineno < node.lineno)
            earlier = [one for one in assignments if ast.unparse(one.targets[0]) == name]
            # One that lies far above belongs to another function.
            if earlier and node.lineno - (last := max(earlier, key=lambda one: one.lineno)).lineno < 8:
                return _words(last.value, module)
    return "…"
