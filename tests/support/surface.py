"""What a user's program can rely on. tests/released/ keeps it for each release, with the columns of the exports."""

import dataclasses
import inspect
import json
from typing import Literal, get_args, get_origin

import typer.main

from bms import api
from bms.cli.main import app
from bms.settings.config import Settings


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def commands(command=None, path="bms"):
    """Each command's arguments and options, with their choices and whether they are required."""
    command = command or typer.main.get_command(app)
    surface = {
        path: {
            name: {"required": parameter.required, "choices": choices(parameter.type_descriptor.annotation)}
            for parameter in command.params
            for name in parameter.opts
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        surface |= commands(inner, f"{path} {name}")
    return surface


def python_api():
    """Each function's parameters in order, and each class's fields."""
    surface = {}
    for name in api.__all__:
        member = getattr(api, name)
        if dataclasses.is_dataclass(member):
            surface[name] = [field.name for field in dataclasses.fields(member)]
        else:
            parameters = inspect.signature(member).parameters.values()
            surface[name] = [f"{p.name}, {p.kind.description}, {p.default!r}" for p in parameters]
    return surface


def default_settings():
    return Settings.model_construct().model_dump(mode="json")


if __name__ == "__main__":
    print(json.dumps({"commands": commands(), "api": python_api(), "settings": default_settings()}, indent=1))
