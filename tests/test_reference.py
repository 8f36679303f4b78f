"""Everything public explains itself where `help()` shows it. The manual's reference is generated from the same text."""

import dataclasses
import inspect
import pydoc

import pytest
import typer

import railloop
from interface import members, public_objects
from railloop_cli.main import app
from railloop_core.docstrings import entries
from railloop_core.model.settings_reference import table_in, tables

CALLABLE = {path: thing for path, thing in public_objects() if callable(thing)}


def own_docstring(thing):
    """A dataclass that has none is given its signature."""
    text = thing.__doc__ or ""
    return "" if inspect.isclass(thing) and text.startswith(f"{thing.__name__}(") else text


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("path", CALLABLE)
def test_a_public_name_explains_each_of_its_arguments(path):
    thing = CALLABLE[path]
    text = own_docstring(thing)
    assert text
    if inspect.isfunction(thing):
        assert list(entries(text, "Args")) == arguments(thing)
        if path.count(".") == 1:
            assert entries(text, "Raises")
            assert ("Returns:" in text) == (inspect.signature(thing).return_annotation is not None)
        return
    if dataclasses.is_dataclass(thing):
        assert set(entries(text, "Attributes")) == {field.name for field in dataclasses.fields(thing)}
    for name, member in members(thing):
        assert member.__doc__, name
        is_as_in_the_library = path == "railloop_client.Client" and f"`railloop.{name}`" in member.__doc__
        if callable(member) and not is_as_in_the_library:
            assert list(entries(member.__doc__, "Args")) == arguments(member), name


def settings(model=railloop.Settings):
    for name, field in model.model_fields.items():
        yield model.__name__, name, field
        if inner := table_in(field.annotation):
            yield from settings(inner)


def test_every_setting_is_documented():
    assert [(table, name) for table, name, field in settings() if not field.description] == []
    shown = " ".join(pydoc.render_doc(railloop.Settings, renderer=pydoc.plaintext).replace("|", "").split())
    for table, name, field in settings():
        assert table_in(field.annotation) or field.description in shown, (table, name)


def test_a_default_in_the_reference_is_the_one_that_holds():
    listed = {(table.heading, key.name): key.default for table in tables(railloop.Settings) for key in table.keys}
    assert listed["[simulation.cost]", "unit"] == "10000"
    assert listed["[classes.NAME]", "seats"] == ""
    assert listed["[[simulation.incidents]]", "cancel"] == "false"


def test_every_command_and_flag_has_its_help():
    for name, command in typer.main.get_command(app).commands.items():
        assert command.help, name
        assert [parameter.name for parameter in command.params if not parameter.help] == [], name
