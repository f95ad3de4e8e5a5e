"""The `unglow` command. Each subcommand is a module with a `run`, imported only when it is called."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from unglow.cli.console import prepare_streams, report_fault
from unglow.cli.parser import build_parser
from unglow.errors import UnglowError, UnglowWarning


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 0, 2 for a user's fault, 130 if interrupted."""
    prepare_streams()
    try:
        arguments = build_parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnglowWarning)  # each is a notice too, and printed as one
            status: int = import_module(f"unglow.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("unglow: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `unglow methods | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (UnglowError, OSError, MemoryError) as error:
        report_fault(error)
        return 2
    return status
