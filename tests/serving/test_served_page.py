import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import unglow
from pages import download, drop, type_into, visit, wait_for_curve
from servers import free_port, served, wait_until

pytestmark = pytest.mark.browser
NGINX = os.environ.get("UNGLOW_NGINX") or shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
ARPLS = 3  # the column that it has on a new page


def saved_spectra(path, seed, count=1):
    x = np.linspace(400, 1800, 300)
    counts = np.random.default_rng(seed).normal(500 + x / 3 + 200 * (abs(x - 1000) < 20), 3, (count, x.size))
    path.parent.mkdir(parents=True, exist_ok=True)
    unglow.write(unglow.spectra(x, counts.squeeze()), path)
    return unglow.read(path)


def wait_for_arpls(page, ds, **settings):
    wait_for_curve(
        page, f"fit {ARPLS}", "baseline", unglow.correct(ds, "arpls", **settings)["baseline"].values
    )


@contextmanager
def nginx(folder, port, upstream):
    """A real nginx with the manual's configuration."""
    manual = (Path(__file__).parents[2] / "docs" / "serving.md").read_text("utf-8")
    location = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1].replace("127.0.0.1:5006", upstream)
    paths = "".join(
        f"{kind}_temp_path spool;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {} "
        f"http {{ access_log off; {paths} server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf"]) as process:
        try:
            wait_until((folder / "nginx.pid").exists)
            yield
        finally:
            process.terminate()


def sign_in(page, name):
    page.get_by_label("Name").fill(name)
    type_into(page.get_by_label("Password"), "sesame")


def test_a_lab_behind_nginx(browser, tmp_path):
    if not NGINX:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs nginx, and none was found")
    shelved = saved_spectra(tmp_path / "data" / "run 1" / "&amp; shelved.nc", 1)
    private = saved_spectra(tmp_path / "é 50%; #1.nc", 2)
    port = free_port()
    flags = ("--prefix", "/unglow", "--data-dir", tmp_path / "data")
    with served(*flags, env={"UNGLOW_PASSWORD": "sesame"}) as server, ExitStack() as proxy:
        upstream = urlsplit(server.url).netloc
        proxy.enter_context(nginx(tmp_path, port, upstream))
        with visit(browser, f"http://127.0.0.1:{port}/unglow") as page:
            sign_in(page, "ada")
            page.get_by_role("option", name="run 1/").dblclick()
            page.get_by_role("option", name="&amp; shelved.nc").dblclick()
            wait_for_arpls(page, shelved)
            drop(page, tmp_path / "é 50%; #1.nc")
            wait_for_arpls(page, private)
            type_into(page.get_by_label("Stiffness value"), 123)
            wait_for_arpls(page, private, stiffness=123)
            with page.expect_download() as arriving:
                page.get_by_role("button", name="Download").first.click()
            assert arriving.value.suggested_filename.startswith("é")
            assert page.request.get(arriving.value.url).ok

            # Another browser has the addresses, the password and even the same name.
            with visit(browser, page.url) as other:
                assert other.request.get(arriving.value.url).status == 403
                sign_in(other, "ada")
                wait_for_arpls(other, unglow.example("spectrum"))
                assert other.request.get(arriving.value.url).status == 404

            proxy.close()
            expect(page.get_by_text("connection to Unglow was lost")).to_be_visible()
            proxy.enter_context(nginx(tmp_path, port, upstream))
            expect(page.get_by_text("connection to Unglow was lost")).to_have_count(0)
            wait_for_arpls(page, private, stiffness=123)
            type_into(page.get_by_label("Stiffness value"), 321)
            wait_for_arpls(page, private, stiffness=321)


def test_a_reload_keeps_the_data_and_leaving_gives_the_files_back(browser, tmp_path):
    many = saved_spectra(tmp_path / "many.nc", 3, count=1000)  # several pieces
    (tmp_path / "huge.txt").write_bytes(bytes(6_000_000))
    with served(env={"UNGLOW_MAX_UPLOAD_MB": "5"}) as server:
        with visit(browser, server.url) as page:
            drop(page, tmp_path / "huge.txt")
            expect(page.get_by_text("over the limit of 5")).to_be_visible()
            drop(page, tmp_path / "many.nc")
            expect(page.get_by_label("Open files")).to_contain_text("many.nc")
            type_into(page.get_by_label("Stiffness value"), 123)
            page.get_by_role("button", name="Use this").last.click()
            expect(page.get_by_role("button", name="Download arPLS")).to_be_visible()
            page.reload()
            expect(page.get_by_label("Stiffness value")).to_have_value("123")
            page.get_by_label("Format").last.select_option(".nc")
            result = unglow.read(download(page, "Download arPLS", tmp_path))
            np.testing.assert_allclose(
                result["baseline"], unglow.correct(many, "arpls", stiffness=123)["baseline"]
            )
            assert list(server.temporary.rglob("many.nc"))
        wait_until(lambda: not list(server.temporary.glob("unglow-*")), 90)
