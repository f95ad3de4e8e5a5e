"""A browser's requests, without the browser."""

import re
import urllib.error
import urllib.parse
import urllib.request
from http.cookiejar import CookieJar

import websocket


class Visitor:
    def __init__(self, url):
        self.url, self.cookies = url, CookieJar()
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        self._open = urllib.request.build_opener(*handlers).open

    def fetch(self, path="", form=None, **headers):
        """The status, the address after redirects, and the text."""
        data = None if form is None else urllib.parse.urlencode(form).encode()
        try:
            reply = self._open(urllib.request.Request(self.url + path, data, headers), timeout=180)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            return reply.status, reply.url, reply.read().decode()

    def token(self):
        return re.search(r'"token":\s*"([^"]+)"', self.fetch()[2])[1]

    def connect(self, token, origin=None):
        return websocket.create_connection(
            self.url.replace("http", "ws", 1) + "ws",
            subprotocols=["bokeh", token],
            cookie="; ".join(f"{cookie.name}={cookie.value}" for cookie in self.cookies),
            origin=origin,
            http_no_proxy=["127.0.0.1"],
            timeout=180,
            skip_utf8_validation=True,
        )

    def can_connect(self, token, origin=None):
        """Whether the websocket opens and Bokeh greets it."""
        try:
            socket = self.connect(token, origin)
        except websocket.WebSocketBadStatusException as error:
            assert error.status_code == 403
            return False
        try:
            return "ACK" in socket.recv()
        finally:
            socket.close()
