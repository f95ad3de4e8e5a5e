import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import unglow
from unglow_dashboard.transfer.data_folder import DataFolder
from unglow_dashboard.transfer.upload import Upload, safe_name


@given(st.one_of(st.text(max_size=400), st.sampled_from(["..", ".", "../x", "C:\\x", "/etc/x"])))
def test_any_name_becomes_one_plain_file_name(name):
    safe = safe_name(name)
    assert Path(safe).parts == (safe,) and safe.strip(".") and len(os.fsencode(safe)) <= 255


def test_files_keep_their_names_and_bytes_even_when_two_share_a_name(tmp_path):
    upload = Upload(tmp_path, [(["a b.txt"], 2), (["a b.txt"], 1), (["run", "..", "c.txt"], 0)])
    upload.begin()
    for number, data in ((0, b"x"), (0, b"y"), (1, b"z")):
        upload.add(number, data)
    first, second, folder = upload.finish()
    assert [(path.name, path.read_bytes()) for path in (first, second)] == [
        ("a b.txt", b"xy"),
        ("a b.txt", b"z"),
    ]
    assert folder.name == "run" and len(list(folder.rglob("c.txt"))) == 1


def test_the_limit_holds_before_and_while_receiving(tmp_path, monkeypatch):
    monkeypatch.setenv("UNGLOW_MAX_UPLOAD_MB", "1")
    with pytest.raises(unglow.UnglowError, match="UNGLOW_MAX_UPLOAD_MB"):
        Upload(tmp_path, [(["a"], 900_000), (["b"], 900_000)]).begin()
    with pytest.raises(unglow.UnglowError, match="damaged"):
        Upload(tmp_path, [(["a"], 2_000_000), (["b"], -2_000_000)]).begin()
    assert not list(tmp_path.iterdir())
    upload = Upload(tmp_path, [(["a"], 3)])
    upload.begin()
    upload.add(0, b"12")
    with pytest.raises(unglow.UnglowError, match="only part"):
        upload.finish()
    with pytest.raises(unglow.UnglowError, match="grew"):
        upload.add(0, b"34")


@pytest.mark.skipif(os.name == "nt", reason="making links takes a privilege on Windows")
def test_nothing_outside_the_data_folder_is_listed_or_opened(tmp_path):
    root, private = tmp_path / "data", tmp_path / "data-private"
    (root / "run").mkdir(parents=True), private.mkdir()
    for path, level in ((root / "run" / "a.txt", 1), (private / "secret.txt", 99)):
        path.write_text("".join(f"{400 + 10 * point} {level}\n" for point in range(50)))
    (root / "door").symlink_to(private)
    (root / "run" / "b.txt").symlink_to(private / "secret.txt")
    (root / "loop").symlink_to(root / "loop")
    (root / "shortcut.txt").symlink_to(root / "run" / "a.txt")
    data = DataFolder(root)
    assert [path.name for path in data.entries(Path())] == ["run", "shortcut.txt"]
    assert [path.name for path in data.entries(Path("run"))] == ["a.txt"]
    for relative in ("..", "run/../../data-private", "door", "door/secret.txt", "run/b.txt", private, "loop"):
        with pytest.raises(unglow.UnglowError, match="not in the data folder"):
            data.locate(Path(relative))
    assert unglow.read(data.locate(Path("run")))["intensity"].max() == 1
