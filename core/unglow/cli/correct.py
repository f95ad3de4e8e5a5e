"""`unglow correct`: files in, files out."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from unglow.atomic import check_target
from unglow.baseline._method import Method
from unglow.cli.cluster import connected
from unglow.cli.console import Progress, report_fault, tell
from unglow.cli.inputs import open_data, print_notices, read_options
from unglow.cli.outputs import Job, plan
from unglow.cli.paths import expand
from unglow.cli.workflow import recipe_to_apply
from unglow.dataset import add_notice, spectral_dim
from unglow.errors import UnglowError
from unglow.io.writing import write
from unglow.parallel import watching
from unglow.recipe import Recipe
from unglow.registry import find

Advance = Callable[[float], None]  # takes the fraction of one job that is done


def run(arguments: Namespace) -> int:
    recipe = recipe_to_apply(arguments.recipe, arguments.method, arguments.set)
    options = read_options(arguments)
    jobs, folder = plan(expand(arguments.paths), arguments.output, arguments.to)
    inputs = _Inputs([*(path for job in jobs for path in job.inputs), Path(arguments.recipe or "")])
    several, failed = len(jobs) > 1, 0
    with connected(arguments.scheduler) as client, closing(Progress(quiet=arguments.quiet)) as progress:

        def advance(finished: int, part: float) -> None:
            progress.show(min((finished + part) / len(jobs), 1))

        corrector = _Corrector(recipe, options, client, arguments.quiet)
        for number, job in enumerate(jobs):
            name = job.inputs[0].name if several else ""
            try:
                if job.output.parent.exists():
                    check_target(job.output, overwrite=arguments.overwrite, inputs=inputs.like(job.output))
                result = corrector.correct(job, partial(advance, number))
                if not arguments.quiet:
                    print_notices(result, name)
                advance(number, 1)
            except (UnglowError, OSError, MemoryError) as error:
                report_fault(error, name)
                failed += 1
        if several or corrector.streamed:
            progress.finish()
    if several and not arguments.quiet:
        tell(f"Corrected {len(jobs) - failed} of {len(jobs)} files into {folder}")
    return 2 if failed else 0


class _Inputs:
    """Finds the inputs that an output could replace, without comparing each of thousands with each."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._by_inode: dict[int, list[Path]] = defaultdict(list)
        for path in paths:
            if path.name and path.exists():
                self._by_inode[path.stat().st_ino].append(path)

    def like(self, output: Path) -> list[Path]:
        return self._by_inode[output.stat().st_ino] if output.exists() else []


@dataclass
class _Corrector:
    recipe: Recipe
    options: dict[str, Any]
    client: Any
    quiet: bool
    streamed: bool = False

    def correct(self, job: Job, advance: Advance) -> xr.Dataset:
        ds = open_data(job.inputs, self.options, lazy=self.client is not None)
        if self.client is not None and ds["intensity"].chunks is None:
            ds = ds.chunk(dict.fromkeys(ds["intensity"].dims, "auto") | {spectral_dim(ds): -1})
        with watching(progress=advance):
            result = self.recipe.apply(ds)
        job.output.parent.mkdir(parents=True, exist_ok=True)
        if any(variable.chunks for variable in result.data_vars.values()):
            return self._stream(result, job, advance)
        write(result, job.output, overwrite=True)
        return result

    def _stream(self, result: xr.Dataset, job: Job, advance: Advance) -> xr.Dataset:
        from unglow.streaming import Stream, fingerprint

        stream = Stream(result, job.output, fingerprint(job.inputs, self.options, result.attrs.get("recipe")))
        if stream.fraction_done and not self.quiet:
            tell(f"Continuing {job.output.name}, of which {stream.fraction_done:.0%} is done.")
        written = stream.compute(advance, self.client)
        # A method can judge its result only once that is computed.
        applied = Recipe.loads(written.attrs["recipe"]).steps if self.recipe.steps else ()
        for name, values in applied[-len(self.recipe.steps) :]:
            if issubclass(declared := find(name), Method):
                for caution in declared(**values).cautions(written):
                    written = add_notice(written, f"{name}: {caution}")
        stream.publish({"notices": written.attrs["notices"]} if "notices" in written.attrs else {})
        self.streamed = True
        return written
