"""Where the server may listen."""

from railloop_core.errors import InputError
from railloop_proto.connections import is_loopback
from railloop_server.options import Options


def check_exposure(options: Options) -> None:
    """Raises InputError if other machines could use the server, or listen in, without the operator having said so."""
    access = options.access
    if access.private_jobs and not access.token_file:
        raise InputError("--private-jobs needs --token-file: it is the tokens that tell callers apart")
    if access.allow_insecure:
        return
    if not is_loopback(options.host) and not (access.tls_cert and (access.client_ca or access.token_file)):
        raise InputError(
            f"{options.host!r} is open to other machines, so it needs --tls-cert and --tls-key, with --token-file or "
            "--client-ca; or --allow-insecure, if something else guards it"
        )
    if options.metrics_port is not None and not is_loopback(options.metrics_host):
        raise InputError(f"metrics have no TLS and no token, so {options.metrics_host!r} needs --allow-insecure")
