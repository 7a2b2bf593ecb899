"""Prints, as JSON, every name and flag that a program may use of the version that it runs on."""

import inspect
import json
import re

import typer.main

import stackelgrid
from stackelgrid import cli

surface = {}
for name in stackelgrid.__all__:
    thing = getattr(stackelgrid, name)
    surface[name] = "class" if inspect.isclass(thing) else "function"
    if inspect.isfunction(thing):
        for place, one in enumerate(inspect.signature(thing).parameters.values()):
            by_name = one.kind is one.KEYWORD_ONLY
            surface[f"{name}({one.name})"] = [repr(one.default), None if by_name else place]

for name in cli._COMMANDS:
    command = typer.main.get_command(cli.build_app([name])).commands[name]
    for place, one in enumerate(command.params):
        is_option = one.param_type_name == "option"
        for flag in [*one.opts, *one.secondary_opts] if is_option else [f"argument {place}"]:
            surface[f"{name} {flag}"] = [one.required, str(one.default)]
        if is_option and (record := one.get_help_record(typer.Context(command))):
            choices = re.search(r"[\w-]+(\|[\w-]+)+", record[0])
            for choice in choices[0].split("|") if choices else ():
                surface[f"{name} {one.opts[0]} {choice}"] = "choice"

print(json.dumps(surface))
