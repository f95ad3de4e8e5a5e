"""Starts the server, and builds the page for each visit."""

import asyncio
import errno
import logging
import secrets
import signal
import webbrowser
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import Any

import panel as pn
from bokeh.models import CustomJS
from panel.io.resources import BASE_TEMPLATE, LOCAL_DIST
from panel.io.server import get_server
from tornado.ioloop import PeriodicCallback
from tornado.routing import Rule
from tornado.web import RedirectHandler, RequestHandler
from tornado.websocket import WebSocketClosedError

from unglow.errors import UnglowError
from unglow_dashboard.hosts import served_page
from unglow_dashboard.shell.handlers import TAB, Downloads, Page, Refusal, Socket, Unwanted
from unglow_dashboard.shell.sign_in import OAuthSignIn, PasswordSignIn
from unglow_dashboard.shell.workspaces import Workspaces
from unglow_dashboard.store import Store

USUAL_PORT = 5006
_PAGE = BASE_TEMPLATE.environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))


@dataclass(frozen=True, kw_only=True)
class Site:
    """What the operator asked for."""

    paths: Sequence[Path]
    address: str
    port: int | None
    prefix: str  # empty, or as "/unglow"
    data_dir: Path | None
    passwords: str | dict[str, str] | None
    oauth: str | None
    users: Sequence[str]
    any_host: bool
    origins: frozenset[str]
    keep_seconds: float
    open_browser: bool


def serve(site: Site) -> None:
    """Run until interrupted."""
    # One would log every missing address; the other warn of the "*" that `Unwanted` makes up for.
    for name in ("tornado.access", "bokeh.server.util"):
        logging.getLogger(name).setLevel(logging.ERROR)
    asyncio.run(_run(site))


async def _run(site: Site) -> None:
    workspaces = Workspaces(lambda: _new_store(site), site.keep_seconds)
    server = _listen(site, workspaces)
    stopping, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
    loop.set_exception_handler(_unless_the_user_left)
    server.start()
    PeriodicCallback(workspaces.sweep, 2000).start()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(site.address, site.address)
    url = f"http://{f'[{host}]' if ':' in host else host}:{server.port}{site.prefix}/"
    print(f"Unglow is running at {url} (press Ctrl+C to stop)", flush=True)
    if site.open_browser:
        Thread(target=webbrowser.open, args=[url], daemon=True).start()
    try:
        await stopping.wait()
    finally:
        workspaces.close()


def _unless_the_user_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Closing a tab while an update is on its way is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _listen(site: Site, workspaces: Workspaces) -> Any:
    def page() -> pn.Column:
        return _page(site, workspaces)

    options = {
        "address": site.address,
        "prefix": site.prefix,
        "title": "Unglow",
        "location": False,
        "websocket_origin": "*",  # `Unwanted` compares origins, since only a request tells the host's name
        "sign_sessions": True,
        "secret_key": secrets.token_bytes(32),
        "cookie_secret": secrets.token_urlsafe(),
        "cookie_path": site.prefix or "/",
        "use_xheaders": True,
        "check_unused_sessions_milliseconds": 2000,
        "unused_session_lifetime_milliseconds": 25_000,  # the time that a page has to load or reload
        "http_server_kwargs": {"max_body_size": 1 << 16},
    }
    if site.oauth:
        options["auth_provider"] = OAuthSignIn(site.oauth, site.users)
        options["root_path"] = f"{site.prefix}/"  # where the provider sends users back to
    elif site.passwords:
        options["auth_provider"] = PasswordSignIn(site.passwords)
    port = USUAL_PORT if site.port is None else site.port
    try:
        try:
            server = get_server(page, port=port, **options)
        except OSError as error:
            if site.port is not None or error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise
            server = get_server(page, port=0, **options)
    except OSError as error:
        raise UnglowError(
            f"cannot listen on {site.address}, port {port}: {error.strerror}; try another --port or --address"
        ) from error
    _route(server._tornado, site, workspaces)
    return server


def _route(application: Any, site: Site, workspaces: Workspaces) -> None:
    """These rules come before all of Panel's."""
    session = {
        "application_context": application.applications["/"],
        "bokeh_websocket_path": f"{site.prefix}/ws",
    }
    application.add_handlers(
        ".*",
        [
            Rule(Unwanted(any_host=site.any_host, origins=site.origins), Refusal),
            (f"{site.prefix}/", Page, session),
            (site.prefix, RedirectHandler, {"url": f"{site.prefix}/", "permanent": False}),
            (f"{site.prefix}/alive", _Alive),
            (f"{site.prefix}/ws", Socket, session | {"workspaces": workspaces}),
            (rf"{site.prefix}/download/({TAB}/[\w-]+)", Downloads, {"workspaces": workspaces}),
        ],
    )


class _Alive(RequestHandler):
    def get(self) -> None:
        self.set_status(204)


def _new_store(site: Site) -> Store:
    return Store.showing(site.paths)


def _page(site: Site, workspaces: Workspaces) -> pn.Column:
    document, arguments = pn.state.curdoc, pn.state.session_args
    tab, key = arguments["tab"][0].decode(), arguments["workspace"][0].decode()
    page = document.session_context.id
    workspace = workspaces.enter(key, page, f"download/{tab}")
    document.on_session_destroyed(lambda _: workspaces.leave(key, page))
    document.on_event("document_ready", lambda _: workspaces.connect(key, page))
    workspace.scratch.serve(document)
    document.template = _PAGE
    # Without `dist_url`, a session that the websocket makes anew takes its stylesheets from a CDN.
    document.template_variables.update(panel_page=BASE_TEMPLATE, tab=tab, dist_url=LOCAL_DIST)
    # Bokeh's own reconnection would miss what changed meanwhile; a reload shows it all.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.js_on_event("connection_lost", CustomJS(code="reconnect()"))
    workspace.store.data_dir = site.data_dir
    return served_page(workspace.store)
