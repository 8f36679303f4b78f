"""Where the server listens, and whom it answers. Nothing here listens beyond loopback."""

import shutil
import subprocess
import sys
from pathlib import Path

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2

from railloop import InputError
from railloop_client import Client, ServerError
from railloop_server import server as server_module
from railloop_server.access import check_exposure
from railloop_server.certificates import credentials
from railloop_server.options import Access, Options
from railloop_server.tokens import Tokens
from servers import METHODS, Server, code_of, eventually, refusal_to_start, send

REFLECTION = [f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo" for version in ("v1", "v1alpha")]
FILE = Path("any")


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    """An authority, a server and a client that it has certified, a stranger, another server, and three tokens."""
    folder = tmp_path_factory.mktemp("pem")
    local = "-addext subjectAltName=IP:127.0.0.1"
    signed = f"-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE {local}"
    for name, issuer in {"ca": "", "server": signed, "client": signed, "stranger": "", "other": local}.items():
        key = f"-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key"
        command = f"openssl req -x509 -days 2 {key} -out {name}.crt -subj /CN={name} {issuer}"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    (folder / "tokens").write_text("north: old-secret\r\n\nnorth: new-secret\nother-secret\n")
    return folder


def tls(pem):
    return "--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key"


@pytest.fixture(scope="module")
def guarded(pem, tmp_path_factory):
    flags = (*tls(pem), "--token-file", pem / "tokens", "--private-jobs")
    with Server(tmp_path_factory.mktemp("guarded"), *flags) as started:
        yield started


def test_a_missing_or_wrong_token_is_refused_on_every_rpc_but_health(guarded, pem):
    wrong = ["Bearer wrong", "Bearer ", "Bearer old-secre", "Bearer old-secret2", "Basic old-secret", "old-secret"]
    with grpc.secure_channel(guarded.address, grpc.ssl_channel_credentials((pem / "ca.crt").read_bytes())) as channel:
        for rpc in (*METHODS, *REFLECTION):
            for metadata in ([], *([("authorization", value)] for value in wrong)):
                assert code_of(send(channel, rpc, b"", metadata=metadata)).name == "UNAUTHENTICATED", rpc
            for token in ("old-secret", "new-secret"):
                code = code_of(send(channel, rpc, b"", metadata=[("authorization", f"Bearer {token}")]))
                assert code.name in ("OK", "INVALID_ARGUMENT", "NOT_FOUND"), rpc
        for rpc in ("Check", "Watch"):
            assert next(send(channel, f"/grpc.health.v1.Health/{rpc}", b""))
    assert "secret" not in (guarded.folder / "log").read_text()


def test_tls_needs_a_client_that_trusts_the_server(guarded, pem, tianjin):
    with guarded.client(ca=pem / "ca.crt", token="new-secret") as client:
        assert client.validate(tianjin).ok
    for address, ca in [
        (guarded.address, None),
        (guarded.address, pem / "stranger.crt"),
        (f"grpcs://{guarded.address}", None),
    ]:
        with Client(address, ca=ca, token="new-secret") as client, pytest.raises(ServerError, match="UNAVAILABLE"):
            client.validate(tianjin)


def test_a_command_takes_its_secrets_from_the_environment(guarded, pem, run, monkeypatch):
    monkeypatch.setenv("RAILLOOP_TLS_CA", str(pem / "ca.crt"))
    for token, status in {"new-secret": 0, "wrong": 2}.items():
        monkeypatch.setenv("RAILLOOP_TOKEN", token)
        printed = run("validate", "beijing-tianjin", "--server", guarded.address, status=status)
        assert ("UNAUTHENTICATED" in printed) == (status == 2)


def test_mutual_tls_admits_only_certified_clients(pem, tmp_path):
    with Server(tmp_path, *tls(pem), "--client-ca", pem / "ca.crt") as server:
        with server.client(ca=pem / "ca.crt", cert=pem / "client.crt", key=pem / "client.key") as client:
            assert client.jobs.list() == ()
        for identity in ({}, {"cert": pem / "stranger.crt", "key": pem / "stranger.key"}):
            with (
                server.client(ca=pem / "ca.crt", **identity) as client,
                pytest.raises(ServerError, match="UNAVAILABLE"),
            ):
                client.jobs.list()


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "[::]", "192.0.2.1", "rail.example", "", "127.0.0.1.example"])
@pytest.mark.parametrize("access", [Access(), Access(FILE, FILE), Access(token_file=FILE), Access(client_ca=FILE)])
def test_a_public_address_is_refused_before_anything_listens(host, access, monkeypatch):
    monkeypatch.setattr(server_module, "_serve", lambda *_: pytest.fail("it went on to listen"))
    with pytest.raises(InputError, match="--allow-insecure"):
        server_module.serve(Options(host=host, access=access), print)
    with pytest.raises(InputError, match="--allow-insecure"):
        server_module.serve(Options(metrics_host=host, metrics_port=0, access=access), print)


def test_what_lifts_that_refusal():
    for access in (
        Access(allow_insecure=True),
        Access(FILE, FILE, token_file=FILE),
        Access(FILE, FILE, client_ca=FILE),
    ):
        assert check_exposure(Options(host="0.0.0.0", access=access)) is None
    for host in ("localhost", "::1", "[::1]", "127.0.0.2"):
        assert check_exposure(Options(host=host)) is None


def test_by_default_only_loopback_is_listened_on(shared_server):
    sockets = psutil.Process(shared_server.process.pid).net_connections()
    assert {one.laddr.ip.removeprefix("::ffff:") for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}


def test_a_bad_secret_is_named(pem, tmp_path):
    for fault, access in {
        "needs both": Access(client_ca=pem / "ca.crt"),
        "missing: no such file": Access(pem / "server.crt", pem / "missing"),
        "client.key its PEM key": Access(pem / "server.crt", pem / "client.key"),
        "tokens: holds no PEM certificate": Access(pem / "server.crt", pem / "server.key", pem / "tokens"),
    }.items():
        with pytest.raises(InputError, match=fault):
            credentials(access)
    for fault, text in {"holds no token": "\n", "line 2: a token is ASCII": "good\nnot good"}.items():
        (tmp_path / "tokens").write_text(text)
        with pytest.raises(InputError, match=fault):
            Tokens(tmp_path / "tokens")


def test_a_second_server_on_the_port_fails_clearly(server):
    assert "is another server using that port?" in refusal_to_start("--port", server.split(":")[1])


@pytest.mark.parametrize(("key", "name"), [("ed25519", "Ed25519"), ("ec -pkeyopt ec_paramgen_curve:P-521", "P-521")])
def test_a_certificate_that_no_client_could_use_is_named(key, name, tmp_path):
    command = f"openssl req -x509 -days 2 -newkey {key} -nodes -keyout a.key -out a.crt -subj /CN=a"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    with pytest.raises(InputError, match=f"a.crt: its key is {name}, which gRPC's clients cannot use"):
        credentials(Access(tmp_path / "a.crt", tmp_path / "a.key"))


def test_tokens_and_certificates_are_read_again_without_a_restart(pem, tmp_path):
    def answer(token, ca="ca.crt"):
        trust = grpc.ssl_channel_credentials((pem / ca).read_bytes())
        with grpc.secure_channel(server.address, trust, [("grpc.use_local_subchannel_pool", 1)]) as channel:
            return code_of(send(channel, "ListJobs", b"", metadata=[("authorization", f"Bearer {token}")])).name

    own = shutil.copytree(pem, tmp_path / "pem")
    with Server(tmp_path, *tls(own), "--token-file", own / "tokens") as server:
        assert (answer("old-secret"), answer("third-secret")) == ("OK", "UNAUTHENTICATED")
        (own / "tokens").write_text("not a secret\nthird-secret\n")
        assert (answer("old-secret"), answer("third-secret")) == ("UNAUTHENTICATED", "OK")
        (own / "tokens").unlink()
        assert (answer("old-secret"), answer("third-secret")) == ("UNAUTHENTICATED", "OK")

        # Until the certificate has its key, the old pair serves.
        shutil.copy(pem / "other.crt", own / "server.crt")
        assert answer("third-secret") == "OK"
        shutil.copy(pem / "other.key", own / "server.key")
        assert (answer("third-secret"), answer("third-secret", "other.crt")) == ("UNAVAILABLE", "OK")

        (own / "tokens").write_text("")
        assert answer("third-secret", "other.crt") == answer("", "other.crt") == "UNAUTHENTICATED"
        eventually(lambda: len(server.events("reload_failed")) == 4)
    assert "secret" not in (tmp_path / "log").read_text()


def test_private_jobs_are_seen_only_by_the_tokens_of_their_owner(guarded, pem, tianjin):
    with (
        guarded.client(ca=pem / "ca.crt", token="old-secret") as owner,
        guarded.client(ca=pem / "ca.crt", token="new-secret") as renewed,
        guarded.client(ca=pem / "ca.crt", token="other-secret") as other,
    ):
        job = owner.jobs.submit("validate", tianjin, idempotency_key="k")
        assert renewed.jobs.result(job.id).ok
        for ask in (other.jobs.get, other.jobs.result, other.jobs.cancel, other.jobs.delete):
            with pytest.raises(ServerError, match="NOT_FOUND"):
                ask(job.id)
        theirs = other.jobs.submit("capacity", tianjin, idempotency_key="k")
        assert renewed.jobs.submit("validate", tianjin, idempotency_key="k").id == job.id
        assert [[seen.id for seen in one.jobs.list()] for one in (renewed, other)] == [[job.id], [theirs.id]]
    assert b"secret" not in guarded.store.read_bytes()
    with pytest.raises(InputError, match="--private-jobs needs --token-file"):
        check_exposure(Options(access=Access(private_jobs=True)))


def peak_memory(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports a process's peak memory")
def test_large_messages_with_no_token_take_little_memory(guarded, pem):
    large = health_pb2.HealthCheckRequest(service="x" * 150 * 2**20).SerializeToString()
    with grpc.secure_channel(guarded.address, grpc.ssl_channel_credentials((pem / "ca.crt").read_bytes())) as channel:
        before = peak_memory(guarded)
        for rpc, code in {"Check": "OK", "Watch": "RESOURCE_EXHAUSTED"}.items():
            calls = [send(channel, f"/grpc.health.v1.Health/{rpc}", large) for _ in range(2)]
            assert [code_of(call).name for call in calls] == [code, code]
        assert code_of(send(channel, "Validate", large)).name == "UNAUTHENTICATED"
        assert peak_memory(guarded) - before < 100 * 2**20
        health = next(send(channel, "/grpc.health.v1.Health/Check", b""))
        assert health_pb2.HealthCheckResponse.FromString(health).status == health_pb2.HealthCheckResponse.SERVING
