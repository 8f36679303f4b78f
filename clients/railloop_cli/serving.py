"""The commands that prepare and start a server."""

import math
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from railloop_server.options import Access, Options, RequestLimits


def _option(panel: str, metavar: str, text: str, **details: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, callback=_finite, **details)


def _finite(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        raise typer.BadParameter("must be a finite number")
    return value


def serve(
    port: Annotated[int, _option("Address", "P", "0 takes any free port.", min=0, max=65535)] = Options.port,
    host: Annotated[
        str, _option("Address", "ADDRESS", "Beyond loopback, this needs TLS with tokens or client certificates.")
    ] = Options.host,
    metrics_port: Annotated[
        int | None, _option("Address", "P", "Serve Prometheus metrics over HTTP.", min=0, max=65535)
    ] = None,
    metrics_host: Annotated[str, _option("Address", "ADDRESS", "Where to serve them.")] = Options.metrics_host,
    workers: Annotated[
        int | None, _option("Work", "N", "Calls and jobs that compute at once; by default one for each core.", min=1)
    ] = None,
    queue: Annotated[
        int, _option("Work", "N", "Calls and jobs that may wait; more are refused.", min=0)
    ] = Options.queue,
    scheduler: Annotated[str | None, _option("Work", "ADDRESS", "Compute on this Dask cluster.")] = None,
    store: Annotated[
        Path | None, _option("Work", "FILE", "Holds the jobs; by default ~/.local/state/railloop/jobs-PORT.sqlite.")
    ] = None,
    retention_days: Annotated[
        float, _option("Work", "DAYS", "Delete a job this long after it has ended.", min=0)
    ] = Options.retention_days,
    grace: Annotated[
        float, _option("Work", "SECONDS", "How long calls may go on after SIGTERM.", min=0)
    ] = Options.grace,
    tls_cert: Annotated[Path | None, _option("Access", "FILE", "The server's certificate chain, as PEM.")] = None,
    tls_key: Annotated[Path | None, _option("Access", "FILE", "Its private key, as PEM.")] = None,
    client_ca: Annotated[
        Path | None, _option("Access", "FILE", "Mutual TLS: accept only clients that this authority has certified.")
    ] = None,
    token_file: Annotated[
        Path | None,
        _option(
            "Access", "FILE", "Accept only calls with one of these bearer tokens: on each line TOKEN, or NAME: TOKEN."
        ),
    ] = None,
    private_jobs: Annotated[
        bool, typer.Option("--private-jobs", help="Show each token only its own jobs.", rich_help_panel="Access")
    ] = False,
    allow_insecure: Annotated[
        bool, typer.Option("--allow-insecure", help="Listen beyond loopback without them.", rich_help_panel="Access")
    ] = False,
    max_message_mb: Annotated[
        int, _option("Limits", "MB", "The size of a request.", min=1, max=900)
    ] = RequestLimits.message_mb,
    max_runs: Annotated[int, _option("Limits", "N", "Random days in a request.", min=1)] = RequestLimits.runs,
    max_passengers: Annotated[
        int, _option("Limits", "N", "Passengers in a simulated day.", min=0)
    ] = RequestLimits.passengers,
    max_time_limit: Annotated[
        float, _option("Limits", "SECONDS", "The time limit that a request may ask for.", min=1)
    ] = RequestLimits.time_limit,
    max_seconds: Annotated[
        float, _option("Limits", "SECONDS", "End the work on a request after this long.", min=1)
    ] = RequestLimits.seconds,
) -> None:
    """Offer everything that the library does over gRPC."""
    # gRPC's core writes lines of its own among the log's, unless it is told before it loads.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    from railloop_server.server import serve as run_server

    limits = RequestLimits(max_message_mb, max_runs, max_passengers, max_time_limit, max_seconds)
    access = Access(tls_cert, tls_key, client_ca, token_file, allow_insecure, private_jobs)
    options = Options(
        host=host,
        port=port,
        workers=workers,
        queue=queue,
        scheduler=scheduler,
        store=store,
        retention_days=retention_days,
        grace=grace,
        metrics_host=metrics_host,
        metrics_port=metrics_port,
        limits=limits,
        access=access,
    )
    run_server(options, lambda address: typer.echo(f"railloop is listening on {address}"))


def compile_kernels(
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes that compile; by default one for each core.")
    ] = None,
) -> None:
    """Compile everything now, so that no first run waits for it: for servers and images."""
    from railloop._compiling.ahead import compile_all

    compile_all(workers, lambda part: typer.echo(f"Compiled {part}"))


def add_commands(app: typer.Typer) -> None:
    app.command("compile", epilog="Example: railloop compile --workers 4")(compile_kernels)
    app.command(epilog="Example: railloop serve --workers 4 --store jobs.sqlite --metrics-port 9464")(serve)
