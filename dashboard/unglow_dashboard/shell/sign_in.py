"""Panel's sign-in, by password or OAuth, on pages that ask no other host for anything."""

import asyncio
import hmac
import os
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import panel as pn
from panel.auth import AUTH_PROVIDERS, BasicAuthProvider, BasicLoginHandler, OAuthProvider
from tornado.web import HTTPError

from unglow.errors import UnglowError, did_you_mean

_PAGE = str(Path(__file__).with_name("sign_in.html"))
_PAGES = {"login_template": _PAGE, "logout_template": _PAGE, "error_template": _PAGE}
_PAUSE_SECONDS = 1.0


class PasswordSignIn(BasicAuthProvider):
    """One password for everyone, or one for each name."""

    def __init__(self, passwords: str | dict[str, str]) -> None:
        self._passwords = passwords
        super().__init__(**_PAGES)

    @property
    def login_handler(self) -> type:
        passwords, page = self._passwords, self._login_template
        # Attempts take turns, or many at once would get around the pause after a wrong one.
        turn = asyncio.Lock()

        class Login(BasicLoginHandler):
            def get(self, fault: str = "") -> None:
                self.write(page.render(form=True, error_msg=fault))

            async def post(self) -> None:
                name, given = self.get_argument("username", ""), self.get_argument("password", "")
                expected = passwords if isinstance(passwords, str) else passwords.get(name, "")
                async with turn:
                    if name and expected and hmac.compare_digest(given.encode(), expected.encode()):
                        self.set_current_user(name)
                        self.redirect("./" + _query_of(self.get_argument("next", "")))
                    else:
                        await asyncio.sleep(_PAUSE_SECONDS)
                        self.set_status(401)
                        self.get("The name or the password is wrong.")

        return Login


def _query_of(address: str) -> str:
    """The part of the address that names the tab, so that signing in again keeps the open data."""
    query = address.partition("?")[2]
    return f"?{query}" if query and query.isprintable() and query.isascii() else ""


class OAuthSignIn(OAuthProvider):
    """Admits those whom the provider knows and whose name matches one of the patterns in `users`."""

    def __init__(self, provider: str, users: Sequence[str]) -> None:
        # Panel's "password" provider needs a form of its own, and hands us the user's password.
        known = [name for name in AUTH_PROVIDERS if name != "password"]
        if provider not in known:
            raise UnglowError(f"unknown OAuth provider {provider!r}; {did_you_mean(provider, known)}")
        if not (os.environ.get("PANEL_OAUTH_KEY") and os.environ.get("PANEL_OAUTH_SECRET")):
            raise UnglowError(
                "--oauth needs the environment variables PANEL_OAUTH_KEY and PANEL_OAUTH_SECRET"
            )
        pn.config.oauth_provider = provider
        self._users = [pattern.lower() for pattern in users]
        super().__init__(**_PAGES)

    def _admits(self, user: str) -> bool:
        return any(fnmatchcase(user.lower(), pattern) for pattern in self._users)

    @property
    def get_user_async(self) -> Callable[[Any], Any]:
        from_cookie = super().get_user_async

        async def get_user(handler: Any) -> str | None:
            user = await from_cookie(handler)
            if user and not self._admits(user):
                raise HTTPError(403, reason="This account may not use this server")
            return user

        return get_user
