"""A place to drop or pick files."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from unglow.errors import UnglowError
from unglow_dashboard.transfer.scratch import current_scratch
from unglow_dashboard.transfer.upload import Upload


class DropZone(JSComponent):
    """Copies dropped or picked files to a private folder, then calls `on_files` with their paths.

    A dropped folder arrives as a folder. An `UnglowError` from `on_files` is shown under the zone.
    """

    label = param.String()
    compact = param.Boolean()

    _esm = "drop_zone.js"
    _stylesheets: ClassVar[list[str]] = [Path(__file__).with_name("transfer.css").read_text("utf-8")]

    def __init__(
        self,
        on_files: Callable[[list[Path]], object],
        label: str = "Drop files here, or click to choose",
        compact: bool = False,
        **params: Any,
    ) -> None:
        super().__init__(label=label, compact=compact, **{"sizing_mode": "stretch_width"} | params)
        self._on_files = on_files
        self._upload: Upload | None = None

    def _handle_msg(self, message: dict[str, Any]) -> None:
        error = ""
        try:
            self._receive(message)
        except UnglowError as fault:
            error = str(fault)
        except OSError as fault:
            error = f"the upload could not be stored: {fault.strerror}"
        except Exception:
            error = "the upload failed unexpectedly"
            raise
        finally:
            if error:
                self._abandon()
            self._send_msg({"id": message["id"], "error": error})

    def _receive(self, message: dict[str, Any]) -> None:
        if message["kind"] == "begin":
            self._abandon()
            files = [(list(map(str, parts)), int(size)) for parts, size in message["files"]]
            self._upload = Upload(current_scratch().new_folder(), files)
            self._upload.begin()
        elif message["kind"] == "cancel":
            self._abandon()
        elif self._upload is None:
            raise UnglowError("the upload was interrupted; send the files again")
        elif message["kind"] == "piece":
            self._upload.add(message["file"], base64.b64decode(message["data"]))
        else:
            paths = self._upload.finish()
            self._upload = None
            self._on_files(paths)

    def _abandon(self) -> None:
        if self._upload is not None:
            self._upload.discard()
            self._upload = None
