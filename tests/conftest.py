import os
from pathlib import Path

import pytest
from hypothesis import settings

from servers import served

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of real instrument files and the accuracy set, which is not part of the repository."""
    folder = ROOT.parent / "shared"
    if not (folder / "real").is_dir():
        pytest.skip("needs the real instrument files in ../shared")
    return folder


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "tests" / "fixtures"


@pytest.fixture(scope="module")
def browser():
    from pages import chromium, chromium_path

    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium, and none was found")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def url():
    """Of a server that opens on the example."""
    with served() as server:
        yield server.url
