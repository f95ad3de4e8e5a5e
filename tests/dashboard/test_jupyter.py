"""The dashboard in a real JupyterLab, offline, and the notebooks that ship."""

import os
import secrets
import socket
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import unglow
from pages import drop, expect, type_into, visit, wait_for_curve
from servers import free_port, wait_until

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
CELLS = (
    "import unglow\nfrom unglow_dashboard import Dashboard\napp = Dashboard(unglow.example('spectrum'))\napp",
    "print('area', round(float(app.result.corrected.sum())))",
    "other = Dashboard(unglow.example('spectrum').intensity)\nother",
    "print('methods', app.recipe.steps[0][0], other.recipe.steps[0][0])",
)


@pytest.fixture
def lab(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python"}
    nbformat.write(notebook, tmp_path / "try.ipynb")
    port, token = free_port(), secrets.token_hex()
    options = [
        *(
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            f"--port={port}",
            f"--IdentityProvider.token={token}",
        ),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | dict.fromkeys(homes, str(tmp_path / "home"))
    process = subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment)

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_until(listening)
        yield f"http://127.0.0.1:{port}/doc/tree/try.ipynb?token={token}"
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture
def page(browser, lab):
    with visit(browser, lab, size=(1366, 1100)) as opened:
        yield opened


def run_cell(page, number):
    page.locator(".jp-Cell .cm-content").nth(number).click()
    page.keyboard.press("Control+Enter")


@pytest.mark.browser
def test_a_slider_in_jupyterlab_changes_the_result_in_the_next_cell(page, tmp_path):
    ds = unglow.example("spectrum")
    expect(page.get_by_text("(ipykernel) | Idle")).to_be_visible()
    run_cell(page, 0)
    wait_for_curve(page, "fit 3", "baseline", unglow.correct(ds, "arpls")["baseline"])

    page.get_by_role("slider", name="Stiffness").fill("300")
    moved = float(page.get_by_label("Stiffness value").input_value())
    wait_for_curve(page, "fit 3", "baseline", unglow.correct(ds, "arpls", stiffness=moved)["baseline"])
    type_into(page.get_by_label("Stiffness value"), 77)
    page.get_by_role("button", name="Use this").last.click()
    expect(page.get_by_role("button", name="Download arPLS result")).to_be_visible()
    run_cell(page, 1)
    area = round(float(unglow.correct(ds, "arpls", stiffness=77)["corrected"].sum()))
    expect(page.get_by_text(f"area {area}")).to_be_visible()

    unglow.write(unglow.example("map").isel(y=slice(8), x=slice(8)), tmp_path / "map.nc")
    drop(page, tmp_path / "map.nc")
    expect(page.get_by_text("Corrected: area")).to_have_count(3)

    run_cell(page, 2)
    expect(page.get_by_role("button", name="Download Auto result")).to_be_attached()
    run_cell(page, 3)
    expect(page.get_by_text("methods arpls auto")).to_be_attached()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "notebooks are kept without outputs"
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    kinds = {
        kind for cell in notebook.cells for out in cell.get("outputs", ()) for kind in out.get("data", ())
    }
    assert "application/vnd.holoviews_exec.v0+json" in kinds
