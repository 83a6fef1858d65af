"""Describes the public interface. `python tests/interface.py` prints it, to be kept in tests/released/."""

import dataclasses
import inspect
import json

import typer

import cellwright
from cellwright import linearize, solvers
from cellwright.cli import app


def interface():
    """For each function, member and command, its parameters in order, each with its default."""
    found = {}
    for module in (cellwright, linearize, solvers):
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{module.__name__}.{name}"] = _parameters(value)
            if module is cellwright and inspect.isclass(value):
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                for member in {*vars(value), *(field.name for field in fields)}:
                    if not member.startswith("_"):
                        found[f"{name}.{member}"] = _parameters(getattr(value, member, None))
    for name, command in typer.main.get_command(app).commands.items():
        found[f"command {name}"] = [[option.opts[0], repr(option.default)] for option in command.params]
    return found


def _parameters(value):
    if not inspect.isfunction(value):
        return []
    return [[one.name, repr(one.default)] for one in inspect.signature(value).parameters.values()]


if __name__ == "__main__":
    lines = [f" {json.dumps(name)}: {json.dumps(parameters)}" for name, parameters in sorted(interface().items())]
    print("{\n" + ",\n".join(lines) + "\n}")
