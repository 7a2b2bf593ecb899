"""Prints, as JSON, every name and flag that a program may use of the version that it runs on."""

import inspect
import json
import re
from enum import EnumType
from importlib import import_module
from typing import Literal, get_args, get_origin, get_type_hints

import typer.main

import stackelgrid
from stackelgrid import cli

surface = {}
for name in stackelgrid.__all__:
    thing = getattr(stackelgrid, name)
    surface[name] = "class" if inspect.isclass(thing) else "function"
    surface |= {f"{name}.{field}": "field" for field in getattr(thing, "model_fields", ())}
    if inspect.isfunction(thing) or name in ("Day", "Prosumer"):
        for place, one in enumerate(inspect.signature(thing).parameters.values()):
            by_name = one.kind is one.KEYWORD_ONLY
            surface[f"{name}({one.name})"] = [repr(one.default), None if by_name else place]


def choices_of(kind):
    if get_origin(kind) is Literal:
        return get_args(kind)
    if isinstance(kind, EnumType):
        return [member.value for member in kind]
    return [choice for part in get_args(kind) for choice in choices_of(part)]


def default_of(parameter):
    """A command that must know whether a flag was given states the value in its help."""
    stated = re.search(r"Default: ([\d-]+)\.", parameter.help or "")
    return stated[1] if stated and parameter.default is None else str(parameter.default)


for name in cli._COMMANDS:
    command = typer.main.get_command(cli.build_app([name])).commands[name]
    kinds = get_type_hints(import_module(f"stackelgrid.commands.{name.replace('-', '_')}").command)
    for place, one in enumerate(command.params):
        is_option = one.param_type_name == "option"
        for flag in [*one.opts, *one.secondary_opts] if is_option else [f"argument {place}"]:
            surface[f"{name} {flag}"] = [one.required, default_of(one)]
            surface |= {f"{name} {flag} {value}": "choice" for value in choices_of(kinds[one.name])}

print(json.dumps(surface))
