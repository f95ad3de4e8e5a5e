"""What a release made public must stay. A line may join the fixture, but none may change or leave it."""

import inspect
import runpy
from pathlib import Path

import unglow
import unglow_dashboard
from unglow.cli.parser import build_parser
from unglow.io.formats import formats
from unglow.recipe import shipped
from unglow.simulate.examples import EXAMPLES

members = runpy.run_path(str(Path(__file__).parents[1] / "tools" / "reference.py"))["members"]


def parameters(name, item):
    """One line for each, so that a new optional one leaves the others as they are."""
    given = [p for p in inspect.signature(item).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(given):
        how = place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
        yield f"{name}: {how} {parameter.replace(annotation=parameter.empty)}"


def surface():
    for package in (unglow, unglow_dashboard):
        for name in package.__all__:
            item, name = getattr(package, name), f"{package.__name__}.{name}"
            yield name
            if not (inspect.isclass(item) and issubclass(item, Exception)):
                yield from parameters(name, item)
            for member, value in members(item).items() if inspect.isclass(item) else ():
                yield f"{name}.{member}"
                yield from parameters(f"{name}.{member}", value) if callable(value) else ()
    for name, method in unglow.methods().items():
        yield f"method {name}"
        yield from (f"method {name}: {s}" for s in method.settings if s not in ("exclude", "anchors"))
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    for name, command in commands.items():
        yield from (f"unglow {name} {flag}" for flag in command._option_string_actions)
    for kind, names in (("format", formats()), ("example", EXAMPLES), ("recipe", shipped())):
        yield from (f"{kind} {name}" for name in names)


def test_the_public_surface_is_as_pinned(fixtures):
    pinned, found = set((fixtures / "public_surface.txt").read_text("utf-8").splitlines()), set(surface())
    assert sorted(pinned - found) == [], "these were released, and must keep working"
    assert sorted(found - pinned) == [], "add these to public_surface.txt, if they are meant to stay for good"


def test_a_users_fault_is_a_value_error():
    assert issubclass(unglow.UnglowError, ValueError)
