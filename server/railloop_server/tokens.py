"""Bearer tokens, and the owner that each stands for."""

import hashlib
import hmac
import re
from collections.abc import Iterable
from pathlib import Path

import grpc

from railloop_core.errors import InputError, Problem
from railloop_proto.connections import check_token, read_secret
from railloop_server import logs
from railloop_server.failures import CallError
from railloop_server.watched import WatchedFiles

_NAMED = re.compile(r"(?P<name>[^:]+):\s+(?P<token>.*)")


class Tokens:
    """Any of the file's lines is accepted, so that a token can be replaced without a gap. With no file, all may call."""

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._owners: dict[bytes, str] = {}
        if file:
            self._watched = WatchedFiles(file)
            self._owners, problems = _read(file)
            if problems:
                raise InputError(problems)

    def owner(self, metadata: Iterable[tuple[str, str | bytes]]) -> str:
        """Whose call this is; blank on a server without tokens. Raises CallError if the token is not accepted."""
        if not self._file:
            return ""
        if self._watched.have_changed():
            self._read_again(self._file)
        scheme, _, token = str(dict(metadata).get("authorization", "")).partition(" ")
        given = token.encode(errors="replace")
        for known, owner in self._owners.items():
            if hmac.compare_digest(given, known) and scheme.lower() == "bearer":
                return owner
        raise CallError.of(grpc.StatusCode.UNAUTHENTICATED, "the bearer token is missing or wrong")

    def _read_again(self, file: Path) -> None:
        try:
            # A mistake in one line must not keep alive a token that was taken out with the same edit.
            self._owners, problems = _read(file)
            logs.event("tokens_reloaded", tokens=len(self._owners))
        except InputError as error:
            problems = list(error.problems)
        for problem in problems:
            logs.error("reload_failed", cause=str(problem))


def _read(file: Path) -> tuple[dict[bytes, str], list[Problem]]:
    """The owner of each token, and what is wrong with the other lines. No owner gives its token away."""
    owners: dict[bytes, str] = {}
    problems: list[Problem] = []
    for number, line in enumerate(read_secret(file).decode("utf-8-sig", "replace").splitlines(), 1):
        if not line.strip():
            continue
        named = _NAMED.fullmatch(line.strip())
        try:
            token = check_token(named["token"] if named else line.strip(), str(file), number).encode()
        except InputError as error:
            problems += error.problems
        else:
            owners[token] = f"name {named['name']}" if named else f"digest {hashlib.sha256(token).hexdigest()}"
    if not owners and not problems:
        problems.append(Problem("holds no token; write one to a line", str(file)))
    return owners, problems
