"""Health, reflection, the log and the metrics."""

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import railloop
from builders import case
from servers import SERVICES, eventually


def test_health_knows_each_service(channel):
    check = health_pb2_grpc.HealthStub(channel).Check
    for name in ("", *(service.full_name for service in SERVICES)):
        assert check(health_pb2.HealthCheckRequest(service=name)).status == health_pb2.HealthCheckResponse.SERVING
    with pytest.raises(grpc.RpcError) as caught:
        check(health_pb2.HealthCheckRequest(service="other"))
    assert caught.value.code() is grpc.StatusCode.NOT_FOUND


def test_reflection_describes_each_service(channel):
    mirror = ProtoReflectionDescriptorDatabase(channel)
    for service in SERVICES:
        assert service.full_name in mirror.get_services()
        (described,) = mirror.FindFileContainingSymbol(service.full_name).service
        assert [method.name for method in described.method] == [method.name for method in service.methods]


def test_each_call_is_logged_and_counted_by_its_code(shared_server, client):
    def counts():
        return [shared_server.metric("railloop_calls_total", rpc="Circulate", code=code) for code in codes]

    codes = ["OK", "INVALID_ARGUMENT"]
    before, small = counts(), case({"t": "A 06:00, B 06:10"})
    client.circulate(small)
    with pytest.raises(railloop.InputError):
        client.circulate(small, method="magic")
    eventually(lambda: counts() == [count + 1 for count in before])
    assert shared_server.metric("railloop_call_seconds_sum", rpc="Circulate") > 0
    assert shared_server.metric("railloop_workers") == 2
    eventually(
        lambda: [call["code"] for call in shared_server.events("call") if call["rpc"] == "Circulate"][-2:] == codes
    )
    assert set(shared_server.events("call")[-1]) == {"time", "level", "event", "rpc", "code", "seconds", "peer", "call"}
