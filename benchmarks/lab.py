"""Ten users on one server, fifty visits, and a 500 MB upload.

The users speak Bokeh's protocol without a browser, since in a lab their browsers run on other machines.
The upload comes from Chromium. Name parts to run only those: users, visits, upload.
"""

import filecmp
import json
import random
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from _report import publish, table
from streaming import large_map

import unglow

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from playwright.sync_api import expect
from websocket import ABNF

from pages import chromium, drop, visit
from servers import served, wait_until
from visitors import Visitor

SECONDS = 12  # of moving sliders, in each case


class User(Visitor):
    """Holds the page's models as the server sends them."""

    def arrive(self):
        self.socket = self.connect(self.token())
        self.socket.recv()  # the server listens only once it has sent its greeting
        self.models, self.plotted = {}, threading.Event()
        threading.Thread(target=self._listen, daemon=True).start()
        self._send("PULL-DOC-REQ", {})
        wait_until(lambda: self.models, 60)
        self._event("document_ready")
        wait_until(lambda: self._form("stiffness"), 60)
        return self

    def leave(self):
        self.socket.send((1001).to_bytes(2), ABNF.OPCODE_CLOSE)  # as a browser does for a closed tab

    def _listen(self):
        while True:
            try:
                frame = self.socket.recv()
            except Exception:  # any end of the connection; `slide` then fails
                return
            if not self.socket.connected:
                return self.socket.shutdown()
            if isinstance(frame, str) and frame.startswith("{"):
                self._note(json.loads(frame))

    def _note(self, item):
        if isinstance(item, dict):
            if item.get("type") == "object" and "id" in item:
                self.models[item["id"]] = item.get("attributes", {})
            elif item.get("kind") in ("ModelChanged", "ColumnDataChanged"):
                model = self.models.get(item["model"]["id"], {})
                model[item["attr"]] = item.get("new")
                if model.get("name") == "fit 3":
                    self.plotted.set()
            item = list(item.values())
        for inner in item if isinstance(item, list) else ():
            if isinstance(inner, dict | list):
                self._note(inner)

    def _send(self, kind, content):
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            self.socket.send(json.dumps(part))

    def _event(self, name, **values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _form(self, field):
        for identity, model in list(self.models.items()):
            values = (
                dict(map(tuple, (model.get("values") or {}).get("entries", ())))
                if isinstance(model.get("values"), dict)
                else {}
            )
            if field in values:
                return identity, values
        return None

    def edit(self, field, value):
        identity, values = self._form(field)
        new = {"type": "map", "entries": list((values | {field: value}).items())}
        self._send(
            "PATCH-DOC",
            {"events": [{"kind": "ModelChanged", "model": {"id": identity}, "attr": "values", "new": new}]},
        )

    def slide(self):
        """Seconds from a new stiffness to its baseline."""
        self.plotted.clear()
        started = time.perf_counter()
        self.edit("stiffness", round(random.uniform(100, 400), 3))
        assert self.plotted.wait(120), "the page froze or dropped"
        return time.perf_counter() - started

    def keep_sliding(self, pause=1.0):
        times, end = [], time.perf_counter() + SECONDS
        while time.perf_counter() < end:
            time.sleep(random.uniform(0.5, 1.5) * pause)
            times.append(self.slide())
        return times


def settled(server):
    process = psutil.Process(server.process.pid)
    wait_until(lambda: process.cpu_percent(1) < 8, 600)
    return process.memory_info().rss / 1e6


def users(folder):
    unglow.write(large_map(0.2), folder / "map.nc")
    rows = []
    with served("--data-dir", folder) as server, ThreadPoolExecutor(10) as pool:

        def measure(case, sliding, heavy=()):
            working = [pool.submit(user.keep_sliding, 3) for user in heavy]
            times = 1000 * np.concatenate(list(pool.map(User.keep_sliding, sliding)))
            times_of_heavy = [future.result() for future in working]
            assert all(times_of_heavy)
            rows.append([case, times.size, *(f"{t:.0f}" for t in np.percentile(times, [50, 95, 100]))])

        *light, heavy = [User(server.url).arrive() for _ in range(10)]
        settled(server)
        measure("One user", light[:1])
        measure("Ten users", [*light, heavy])
        listing = next(
            identity for identity, model in heavy.models.items() if "map.nc" in str(model.get("options"))
        )
        heavy._event("dblclick_event", model={"id": listing}, option="map.nc")
        wait_until(lambda: heavy._form("y"))
        measure("Nine, while the tenth corrects a 200 MB map", light, [heavy])
    header = ["Each moving a slider once a second", "Moves", "Median (ms)", "95% (ms)", "Slowest (ms)"]
    return (
        table(header, rows)
        + "\n\nTimes run from the new value to its baseline, without the browser's painting."
    )


def visits(_):
    """Memory after a first 25 visits, which fill caches and the allocator's pools, and after 50 more."""
    memory = []
    with served() as server:
        for count in (25, 50):
            for _ in range(count):
                user = User(server.url).arrive()
                user.slide()
                user.leave()
            time.sleep(35)
            memory.append(settled(server))
    return f"Fifty visits took the server's memory from {memory[0]:.0f} MB to {memory[1]:.0f} MB."


def upload(folder):
    unglow.write(large_map(0.5), folder / "upload.nc")
    with served() as server, chromium() as browser, visit(browser, server.url) as page:
        expect(page.get_by_label("Open files")).to_be_visible()
        started = time.perf_counter()
        drop(page, folder / "upload.nc")
        expect(page.get_by_role("progressbar", name="Upload").first).to_be_visible()
        expect(page.get_by_label("Open files")).to_contain_text("upload.nc", timeout=900_000)
        seconds = time.perf_counter() - started
        (arrived,) = server.temporary.rglob("upload.nc")
        assert filecmp.cmp(arrived, folder / "upload.nc", shallow=False)
    return f"A 500 MB map was uploaded over loopback and opened in {seconds:.0f} s."


def main():
    parts = [part for part in (users, visits, upload) if part.__name__ in sys.argv or len(sys.argv) == 1]
    with tempfile.TemporaryDirectory() as folder:
        found = [part(Path(folder)) for part in parts]
    if len(found) == 3:
        publish("lab", found[0], " ".join(found[1:]))
    else:
        print(*found, sep="\n\n")


if __name__ == "__main__":
    main()
