"""`unglow serve`: checks the operator's flags, then starts the dashboard."""

import json
import os
import re
from argparse import Namespace
from pathlib import Path

from unglow.cli import precompile
from unglow.cli.addresses import is_loopback
from unglow.cli.paths import expand, must_exist
from unglow.errors import UnglowError


def run(arguments: Namespace) -> int:
    passwords = _passwords(arguments.password_file)
    _check_sign_in(arguments, bool(passwords))
    paths = [must_exist(path).absolute() for path in expand(arguments.paths)]
    if arguments.data_dir is not None and not (arguments.data_dir and Path(arguments.data_dir).is_dir()):
        raise UnglowError(f"--data-dir must be a folder that exists, got {arguments.data_dir!r}")
    if arguments.port is not None and not 0 <= arguments.port <= 65535:
        raise UnglowError(f"--port must be 0 to 65535, got {arguments.port}")
    if not arguments.keep_minutes >= 0:
        raise UnglowError(f"--keep-minutes must be 0 or more, got {arguments.keep_minutes:g}")
    prefix = ("/" + arguments.prefix.strip("/")).rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise UnglowError(f"--prefix must be a path of letters and digits, such as /unglow, got {prefix!r}")

    with precompile.in_background():
        from unglow_dashboard.shell.server import Site, serve

        serve(
            Site(
                paths=paths,
                address=arguments.address,
                port=arguments.port,
                prefix=prefix,
                data_dir=Path(arguments.data_dir).resolve() if arguments.data_dir else None,
                passwords=passwords,
                oauth=arguments.oauth,
                users=arguments.allow_user,
                any_host=bool(passwords or arguments.oauth or arguments.no_sign_in),
                origins=frozenset(
                    name.lower().split("://")[-1].strip("/") for name in arguments.allow_origin
                ),
                keep_seconds=arguments.keep_minutes * 60,
                open_browser=not arguments.no_browser,
            )
        )
    return 0


def _check_sign_in(arguments: Namespace, has_password: bool) -> None:
    ways = has_password + bool(arguments.oauth) + arguments.no_sign_in
    if ways > 1:
        raise UnglowError(
            "choose one of a password (--password-file, UNGLOW_PASSWORD), --oauth and --no-sign-in"
        )
    if not ways and (arguments.allow_origin or not is_loopback(arguments.address)):
        reach = "--allow-origin" if arguments.allow_origin else f"the address {arguments.address!r}"
        raise UnglowError(
            f"{reach} lets other machines in, so sign-in is required: give --password-file FILE, "
            "set UNGLOW_PASSWORD or use --oauth; or waive it with --no-sign-in"
        )
    if bool(arguments.oauth) != bool(arguments.allow_user):
        raise UnglowError(
            "--oauth and --allow-user go together, since a provider admits anyone with an account; "
            "for example --allow-user '*@lab.example'"
        )


def _passwords(file: str | None) -> str | dict[str, str] | None:
    if file is None:
        return os.environ.get("UNGLOW_PASSWORD", "").strip() or None
    try:
        content = Path(file).read_bytes()
        text = content.decode(json.detect_encoding(content)).strip()
        found = json.loads(text) if text.startswith("{") else text
    except OSError as error:
        raise UnglowError(f"cannot open the password file {file}: {error.strerror}") from error
    except (ValueError, RecursionError):
        found = ""
    every = list(found.values()) if isinstance(found, dict) else [found]
    if not every or not all(isinstance(word, str) and word and "\n" not in word for word in every):
        raise UnglowError(
            f'{file} must hold one password on one line, or JSON such as {{"name": "password"}}'
        )
    return {name: word.strip() for name, word in found.items()} if isinstance(found, dict) else text
