"""What an operator chooses. Nothing heavy is imported here, so that `railloop serve --help` can show the defaults."""

from dataclasses import dataclass
from pathlib import Path

from railloop_proto import DEFAULT_PORT

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class RequestLimits:
    """On one request. `seconds` is all of its computing; `time_limit` is what it may ask of the solvers."""

    message_mb: int = 256
    runs: int = 100_000
    passengers: int = 20_000_000
    time_limit: float = 3600
    seconds: float = 4 * 3600


@dataclass(frozen=True)
class Access:
    """Who may call, and whether others can listen in."""

    tls_cert: Path | None = None
    tls_key: Path | None = None
    client_ca: Path | None = None
    token_file: Path | None = None
    allow_insecure: bool = False
    private_jobs: bool = False


@dataclass(frozen=True)
class Options:
    host: str = LOOPBACK
    port: int = DEFAULT_PORT
    workers: int | None = None
    queue: int = 64
    scheduler: str | None = None
    store: Path | None = None
    retention_days: float = 7
    grace: float = 5
    metrics_host: str = LOOPBACK
    metrics_port: int | None = None
    limits: RequestLimits = RequestLimits()
    access: Access = Access()
