import json
import re
import threading
import urllib.parse
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from servers import served
from unglow import limits
from unglow.cli import main
from visitors import Visitor


@pytest.fixture
def sites(monkeypatch):
    """What the command asks the server for. Nothing listens."""
    asked = []
    monkeypatch.setattr("unglow_dashboard.shell.server.serve", asked.append)
    monkeypatch.setenv("UNGLOW_PRECOMPILE", "0")
    monkeypatch.delenv("UNGLOW_PASSWORD", raising=False)
    return asked


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "", "192.0.2.1", "lab.example", "127.0.0.1.example"])
def test_another_address_demands_sign_in_unless_that_is_waived(sites, capsys, monkeypatch, address):
    monkeypatch.setenv("UNGLOW_PASSWORD", " ")
    assert main(["serve", "--address", address]) == 2
    assert "sign-in is required" in capsys.readouterr().err and not sites
    assert main(["serve", "--address", address, "--no-sign-in"]) == 0
    monkeypatch.setenv("UNGLOW_PASSWORD", "sesame")
    assert main(["serve", "--address", address]) == 0
    assert [site.passwords for site in sites] == [None, "sesame"]


@pytest.mark.parametrize("content", ["", "\n", "{}", '{"ada": ""}', '{"ada": 1}', "{oops", "two\nlines"])
def test_a_password_file_without_a_password_is_refused(sites, tmp_path, content):
    (tmp_path / "password").write_text(content)
    assert main(["serve", "--password-file", str(tmp_path / "password")]) == 2
    assert not sites


def test_oauth_must_say_who_may_enter(sites):
    assert main(["serve", "--oauth", "github"]) == 2
    assert not sites


def test_passwords_guard_the_page_the_websocket_and_downloads(tmp_path):
    (tmp_path / "users.json").write_text('{"ada": "sésame", "max": "other"}', encoding="utf-8-sig")
    with served("--password-file", tmp_path / "users.json") as server:
        ada, stranger, other = Visitor(server.url), Visitor(server.url), Visitor(server.url)
        _, address, page = stranger.fetch()
        assert "/login" in address and 'type="password"' in page and "//" not in page
        for name, password in (("ada", "other"), ("eve", "")):
            assert stranger.fetch("login", {"username": name, "password": password})[0] == 401
        assert stranger.fetch("download/aaaaaaaaaaa/a")[0] == 403
        assert ada.fetch("login", {"username": "ada", "password": "sésame"})[:2] == (200, server.url)
        other.fetch("login", {"username": "max", "password": "other"})
        token = ada.token()
        assert not stranger.can_connect(token)
        assert not other.can_connect(token)
        assert not ada.can_connect(token, origin="http://127.0.0.1:1")
        assert ada.can_connect(token)
        assert "signed out" in ada.fetch("logout")[2] and "/login" in ada.fetch()[1]


def test_without_sign_in_only_this_machines_own_pages_get_in():
    with served() as server:
        visitor = Visitor(server.url)
        token = visitor.token()
        assert visitor.can_connect(token)
        assert not visitor.can_connect(token, origin="http://other.example")
        assert not visitor.can_connect(token, origin="null")
        assert visitor.fetch(Host="other.example")[0] == 403
        assert visitor.fetch("autoload.js?bokeh-autoload-element=1")[0] == 403


class Provider(BaseHTTPRequestHandler):
    """An OAuth provider at which `email` is signed in."""

    email = ""

    def do_GET(self):
        query = dict(urllib.parse.parse_qsl(self.path.partition("?")[2]))
        if not self.path.startswith("/authorize"):
            return self.answer({"email": self.email})
        self.send_response(302)
        back = urllib.parse.urlencode({"code": "1", "state": query["state"]})
        self.send_header("Location", f"{query['redirect_uri']}?{back}")
        self.end_headers()

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.answer({"access_token": "granted"})

    def answer(self, content):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())


def test_oauth_admits_only_the_users_named():
    with HTTPServer(("127.0.0.1", 0), Provider) as provider:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        base = f"http://127.0.0.1:{provider.server_port}"
        environment = {
            f"PANEL_OAUTH_{part.upper()}_URL": f"{base}/{part}" for part in ("authorize", "token", "user")
        }
        environment |= {"PANEL_OAUTH_KEY": "key", "PANEL_OAUTH_SECRET": "secret"}
        flags = ("--oauth", "generic", "--allow-user", "*@lab.example", "--prefix", "unglow")
        with served(*flags, env=environment) as server:
            ada, eve = Visitor(server.url), Visitor(server.url)
            Provider.email = "Ada@lab.example"
            token = ada.token()
            assert ada.can_connect(token)
            Provider.email = "eve@elsewhere.example"
            assert eve.fetch()[0] == 403
            assert not eve.can_connect(token)
        provider.shutdown()


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs" / "serving.md").read_text("utf-8")
    stated = {name: float(value) for name, value in re.findall(r"\| `(UNGLOW_MAX_\w+)` \| (\d+)", manual)}
    assert stated == {it.variable: it.default for it in vars(limits).values() if isinstance(it, limits.Limit)}
