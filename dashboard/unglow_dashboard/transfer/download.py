"""A button that has a file written, and hands it to the browser."""

import asyncio
import base64
import secrets
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from unglow.errors import UnglowError
from unglow_dashboard.transfer.drop_zone import DropZone
from unglow_dashboard.transfer.scratch import Scratch, current_scratch

_PIECE_BYTES = 1 << 19


class Download(JSComponent):
    """On a click, `make(folder)` runs on a thread and returns the file it wrote there; a folder is zipped.

    An `UnglowError` from `make` is shown under the button.
    """

    label = param.String()
    disabled = param.Boolean()
    primary = param.Boolean()

    _esm = "download.js"
    _stylesheets = DropZone._stylesheets

    def __init__(self, label: str, make: Callable[[Path], Path], **params: Any) -> None:
        super().__init__(label=label, **{"sizing_mode": "stretch_width"} | params)
        self._make = make
        self._folder: Path | None = None
        self._file: Path | None = None

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message["kind"] == "make":
            pn.state.execute(partial(self._offer, message["id"], current_scratch()))
        elif self._file is not None:
            with self._file.open("rb") as stream:
                stream.seek(message["start"])
                data = base64.b64encode(stream.read(_PIECE_BYTES)).decode()
            self._send_msg({"id": message["id"], "data": data})

    async def _offer(self, request: str, scratch: Scratch) -> None:
        reply: dict[str, Any] = {"error": "the file could not be made; the server's log says why"}
        try:
            self._file = file = await asyncio.to_thread(self._write, scratch)
            reply = {"name": file.name, "size": file.stat().st_size}
            if scratch.url:
                token = secrets.token_urlsafe()
                scratch.downloads[token] = file
                reply["url"] = f"{scratch.url}/{token}"
        except UnglowError as error:
            reply = {"error": str(error)}
        except OSError as error:
            reply = {"error": f"the file could not be written: {error.strerror}"}
        finally:
            self._send_msg({"id": request, **reply})

    def _write(self, scratch: Scratch) -> Path:
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
        self._folder = scratch.new_folder()
        made = self._make(self._folder)
        return Path(shutil.make_archive(str(made), "zip", made)) if made.is_dir() else made
