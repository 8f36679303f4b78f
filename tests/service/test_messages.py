import dataclasses
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pydantic
import pytest

import railloop
from railloop_core.model import settings
from railloop_proto.convert import CLASSES, COUNTED, fill, read
from railloop_proto.v1 import calibration_pb2, case_pb2, plans_pb2, results_pb2, settings_pb2

PROTO = Path(__file__).parents[2] / "proto"


def test_the_stubs_match_the_proto_files(tmp_path):
    subprocess.run([sys.executable, PROTO / "generate.py", tmp_path], check=True)
    committed = {file.name: file.read_text() for file in (PROTO / "railloop_proto/v1").glob("*_pb2*")}
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == committed


def test_no_runtime_that_may_be_installed_is_older_than_the_stubs_generator():
    dependencies = " ".join(tomllib.loads((PROTO.parent / "pyproject.toml").read_text())["project"]["dependencies"])
    stubs = "".join(file.read_text() for file in (PROTO / "railloop_proto/v1").glob("*.py"))
    for package, mark in {"protobuf": "Protobuf Python Version: ", "grpcio": "GRPC_GENERATED_VERSION = '"}.items():
        (generator,) = set(re.findall(rf"{mark}([\d.]+)", stubs))
        floor = re.search(rf"(?<![\w-]){package}>=([\d.]+)", dependencies)[1]
        assert list(map(int, floor.split("."))) >= list(map(int, generator.split("."))), package


def test_every_field_of_the_model_has_its_field_in_a_message():
    for name, table in vars(settings).items():
        if isinstance(table, type) and issubclass(table, pydantic.BaseModel) and table.model_fields:
            assert set(getattr(settings_pb2, name).DESCRIPTOR.fields_by_name) == set(table.model_fields), name
    for module in (calibration_pb2, case_pb2, plans_pb2, results_pb2):
        for name, message in module.DESCRIPTOR.message_types_by_name.items():
            if name in CLASSES:
                stored = {field.name for field in dataclasses.fields(CLASSES[name])}
                assert set(message.fields_by_name) == {
                    *stored,
                    *COUNTED.get(name, ()),
                    *["notice_codes"] * ("notices" in stored),
                }, name


@pytest.mark.parametrize("name", railloop.EXAMPLES)
def test_a_case_survives_its_message(name):
    incidents = [{"section": ["a", "b"], "start": "06:00", "end": "25:00:30"}, {"train": "t", "cancel": True}]
    case = railloop.example(name).with_settings(
        infrastructure="inferred", simulation={"incidents": incidents, "dispatching": "first_come", "enforce": False}
    )
    case = case.with_settings(classes={next(iter(case.settings.classes)): {"skylight": []}})
    assert read(case_pb2.Case.FromString(fill(case_pb2.Case(), case).SerializeToString())) == case


def test_a_plan_survives_its_message(planned):
    assert read(fill(plans_pb2.Plan(), planned)) == planned
