"""`unglow library`: a file of reference spectra for the method `mrf`."""

from argparse import Namespace

from unglow.analysis.library import CLUSTERS, COVERAGE, KEEP, MOST_REFERENCES, Library
from unglow.atomic import check_target
from unglow.cli.inputs import open_data, print_notices, read_options
from unglow.cli.paths import expand
from unglow.dataset import spectrum_count
from unglow.errors import UnglowError, brief, did_you_mean

_SETTINGS = {setting.name: setting for setting in (KEEP, CLUSTERS, COVERAGE)}


def run(arguments: Namespace) -> int:
    if arguments.set and not arguments.distil:
        raise UnglowError("--set applies only with --distil")
    values = {}
    for name, _, text in (assignment.partition("=") for assignment in arguments.set):
        if name not in _SETTINGS:
            raise UnglowError(f"--distil has no setting {brief(name)}; {did_you_mean(name, _SETTINGS)}")
        values[name] = _SETTINGS[name].parse(text)
    paths = expand(arguments.paths)
    check_target(arguments.output, overwrite=arguments.overwrite, inputs=paths)
    ds = open_data(paths, read_options(arguments))
    if not arguments.distil and (count := spectrum_count(ds)) > MOST_REFERENCES:
        raise UnglowError(f"a library holds at most {MOST_REFERENCES} references, got {count}; use --distil")
    library = Library.build(ds, **values) if arguments.distil else Library(ds)
    library.save(arguments.output, overwrite=arguments.overwrite)
    print_notices(ds)
    print(repr(library).strip("<>"))
    return 0
