"""The server's TLS certificate, which is read again for the first connection after it has changed."""

import ssl
from pathlib import Path

import grpc
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from railloop_core.errors import InputError, Problem
from railloop_proto.connections import read_secret
from railloop_server import logs
from railloop_server.options import Access
from railloop_server.watched import WatchedFiles

_USABLE_CURVES = ("secp256r1", "secp384r1")


def credentials(access: Access) -> grpc.ServerCredentials | None:
    if not (access.tls_cert or access.tls_key or access.client_ca):
        return None
    if not (access.tls_cert and access.tls_key):
        raise InputError("TLS needs both --tls-cert and --tls-key")
    files = access.tls_cert, access.tls_key, access.client_ca
    watched = WatchedFiles(*filter(None, files))

    def renewed() -> grpc.ServerCertificateConfiguration | None:
        """None keeps the certificate in use."""
        if not watched.have_changed():
            return None
        try:
            configuration = _configuration(*files)
        except InputError as error:
            logs.error("reload_failed", cause=str(error))
            return None
        logs.event("certificate_reloaded")
        return configuration

    is_mutual = access.client_ca is not None
    return grpc.dynamic_ssl_server_credentials(_configuration(*files), renewed, is_mutual)  # type: ignore[arg-type]


def _configuration(certificate: Path, key: Path, client_ca: Path | None) -> grpc.ServerCertificateConfiguration:
    pair = read_secret(key), read_secret(certificate)
    authority = read_secret(client_ca) if client_ca else None
    # gRPC would report a bad file only as a port that it cannot bind.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(certificate, key, password="")
        kind = _unusable_key(pair[1])
    except (OSError, ValueError):
        fault = f"should be a PEM certificate, and {key} its PEM key with no password"
        raise InputError([Problem(fault, str(certificate))]) from None
    if kind:
        fault = f"its key is {kind}, which gRPC's clients cannot use; make one with an RSA, P-256 or P-384 key"
        raise InputError([Problem(fault, str(certificate))])
    try:
        if client_ca:
            trial.load_verify_locations(client_ca)
    except OSError:
        raise InputError([Problem("holds no PEM certificate", str(client_ca))]) from None
    return grpc.ssl_server_certificate_configuration([pair], authority)


def _unusable_key(chain: bytes) -> str | None:
    """The kind of the first certificate's key, if gRPC's TLS library accepts no signature of that kind."""
    try:
        key = x509.load_pem_x509_certificate(chain).public_key()
    except UnsupportedAlgorithm:
        return "of an unknown kind"
    if isinstance(key, rsa.RSAPublicKey):
        return None
    if isinstance(key, ec.EllipticCurvePublicKey):
        return None if key.curve.name in _USABLE_CURVES else key.curve.name.replace("secp521r1", "P-521")
    return type(key).__name__.removesuffix("PublicKey")
