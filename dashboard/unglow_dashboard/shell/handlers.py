"""The requests that the server answers beyond Panel's own, and those that it turns away."""

import hashlib
import json
import re
import secrets
from collections.abc import Awaitable
from typing import Any
from urllib.parse import quote, urlsplit

from bokeh.server.views.auth_request_handler import AuthRequestHandler
from panel.auth import cookie_options
from panel.io.server import DocHandler, WSHandler
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import HTTPError, RequestHandler, StaticFileHandler

from unglow.cli.addresses import is_loopback
from unglow_dashboard.shell.workspaces import Workspaces

_VISITOR_COOKIE = "unglow_visitor"
_GOING_AWAY = 1001  # the websocket's close code when a browser leaves the page
TAB = r"[\w-]{11}"


def _workspace_key(handler: Any, visitor: str, tab: str) -> str:
    """The tab's name is in the address, which users pass around; alone, it opens nothing."""
    return hashlib.sha256(json.dumps([handler.current_user, visitor, tab]).encode()).hexdigest()


class Page(DocHandler):
    """The dashboard. It tells the session which workspace to show."""

    def set_default_headers(self) -> None:
        self.set_header("Content-Security-Policy", "frame-ancestors 'self'")
        self.set_header("Referrer-Policy", "same-origin")

    async def prepare(self) -> None:
        await super().prepare()
        visitor = self.get_cookie(_VISITOR_COOKIE)
        if not visitor:
            visitor = secrets.token_urlsafe()
            self.set_cookie(_VISITOR_COOKIE, visitor, **cookie_options(self))
        tab = self.get_argument("tab", "")
        if not re.fullmatch(TAB, tab, re.ASCII):
            tab = secrets.token_urlsafe(8)
        # Replaced whole, so that a request can choose neither a workspace nor a session.
        key = _workspace_key(self, visitor, tab)
        self.request.arguments = {"tab": [tab.encode()], "workspace": [key.encode()]}


class Socket(WSHandler):
    """Tells a tab that was closed from a connection that dropped."""

    def initialize(self, workspaces: Workspaces, **session: Any) -> None:
        super().initialize(**session)
        self._workspaces = workspaces

    def on_close(self) -> None:
        if self.connection is not None and self.close_code == _GOING_AWAY:
            self._workspaces.say_goodbye(self.connection.session.id)
        super().on_close()


class Downloads(AuthRequestHandler, StaticFileHandler):
    """Streams a file to the user it was made for."""

    def initialize(self, workspaces: Workspaces) -> None:  # type: ignore[override]
        super().initialize("")
        self._workspaces = workspaces

    async def get(self, address: str, include_body: bool = True) -> None:
        tab, token = address.split("/")
        if not self.current_user:
            raise HTTPError(403)
        workspace = self._workspaces.get(_workspace_key(self, self.get_cookie(_VISITOR_COOKIE, ""), tab))
        if workspace is None or token not in workspace.scratch.downloads:
            raise HTTPError(404)
        self._file = workspace.scratch.downloads[token]
        self.root = str(self._file.parent)
        await super().get(self._file.name, include_body)

    def compute_etag(self) -> None:
        """Tornado would read the whole file for it, while every user waits."""

    def get_content_type(self) -> str:
        return "application/octet-stream"

    def set_extra_headers(self, path: str) -> None:
        name = quote(self._file.name, safe="", errors="replace")
        self.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{name}")
        self.set_header("Cache-Control", "no-store")
        self.set_header("X-Content-Type-Options", "nosniff")


class Unwanted(Matcher):
    """Matches the requests that another site's page could make in a user's browser."""

    def __init__(self, *, any_host: bool, origins: frozenset[str]) -> None:
        self._any_host = any_host
        self._origins = origins

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        origin = request.headers.get("Origin", "").lower()
        own = {request.host.lower(), *self._origins}
        # Without sign-in, a site could point its own name at this machine and so be "same origin".
        if not self._any_host and not is_loopback(request.host_name):
            reason = "To be reached under this name, the server needs a password; see unglow serve --help."
        elif origin and _host_of(origin) not in own:
            reason = "Pages from another origin cannot connect. Behind a proxy, pass on the Host header."
        elif request.path.endswith(("/autoload.js", "/metadata")):
            reason = "This page cannot be embedded."
        else:
            return None
        return {"target_kwargs": {"reason": reason}}


def _host_of(origin: str) -> str:
    try:
        return urlsplit(origin).netloc
    except ValueError:
        return ""


class Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self._reason = reason

    def prepare(self) -> Awaitable[None]:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        return self.finish(self._reason)
