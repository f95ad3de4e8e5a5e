"""`unglow info`: what a file holds, and how it was understood."""

from argparse import Namespace

from unglow.cli.console import print_table, report_fault
from unglow.cli.inputs import read_options
from unglow.cli.paths import expand
from unglow.errors import UnglowError
from unglow.io.description import describe
from unglow.io.reading import read
from unglow.recipe import Recipe


def run(arguments: Namespace) -> int:
    options, paths, status = read_options(arguments), expand(arguments.paths), 0
    # Excitations pair with files, which then make one map.
    for number, group in enumerate([paths] if "excitations" in options else [[path] for path in paths]):
        try:
            ds = read(group, lazy=True, **options)
        except UnglowError as error:
            report_fault(error)
            status = 2
            continue
        found = describe(ds)
        rows = list(found.facts.items())
        if len(found.choices.get("dataset", ())) > 1:
            rows.append(("Data sets", ", ".join(found.choices["dataset"])))
        if "recipe" in ds.attrs:
            rows.append(
                ("Made by", f"Unglow {ds.attrs.get('unglow_version', '')}: {_steps(ds.attrs['recipe'])}")
            )
        if number:
            print()
        print_table([*rows, *(("Note", notice) for notice in found.notices)])
    return status


def _steps(recipe: object) -> str:
    try:
        return ", ".join(name for name, _ in Recipe.loads(str(recipe)).steps)
    except UnglowError as error:
        return f"a recipe that this version cannot read ({error})"
