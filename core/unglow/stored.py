"""Versioned TOML documents: recipes, calibrations and libraries."""

import json
import re
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from unglow import limits
from unglow.atomic import PathLike, replacing
from unglow.errors import UnglowError, brief


class Stored(ABC):
    """Something a user saves and reuses, alone in a file or inside a recipe."""

    kind: ClassVar[str]  # as messages name it, such as "shift calibration"
    version: ClassVar[int] = 1

    @abstractmethod
    def _to_table(self) -> dict[str, Any]:
        """The content, as numbers, text, lists, arrays and tables. None is left out."""

    @classmethod
    @abstractmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        """Rebuild from `_to_table`. A KeyError, TypeError or ValueError is reported as damage."""

    @classmethod
    def _coerce(cls, value: object) -> Self:
        """Accept what a user may pass as a setting. Subclasses add to it, such as a Dataset."""
        if isinstance(value, cls):
            return value
        if isinstance(value, Mapping):
            return cls._from_document(value)
        raise UnglowError(
            f"expected a {cls.kind}, got {brief(value)}; load one with {cls.__name__}.load(path)"
        )

    @classmethod
    def _format(cls) -> str:
        return "unglow-" + cls.kind.replace(" ", "-")

    def _document(self) -> dict[str, Any]:
        return {"format": self._format(), "version": self.version, **self._to_table()}

    @classmethod
    def _from_document(cls, document: Mapping[str, Any]) -> Self:
        found, version = document.get("format"), document.get("version")
        if isinstance(version, int) and version > cls.version and found in (None, cls._format()):
            raise UnglowError(
                f"this {cls.kind} has format version {version}, from a later Unglow; "
                f"this one reads up to version {cls.version}, so upgrade Unglow"
            )
        if found != cls._format():
            raise UnglowError(f"not a {cls.kind}: its format is {brief(found)}, not {cls._format()!r}")
        if type(version) is not int or version < 1:
            raise UnglowError(f"the {cls.kind} needs a line such as 'version = 1', got {brief(version)}")
        try:
            return cls._from_table({k: v for k, v in document.items() if k not in ("format", "version")})
        except UnglowError:
            raise
        except KeyError as error:
            raise UnglowError(f"the {cls.kind} is damaged: {error} is missing") from error
        except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
            raise UnglowError(f"the {cls.kind} is damaged: {error}") from error

    def dumps(self) -> str:
        """The text that `save` writes."""
        return toml_text(self._document())

    @classmethod
    def loads(cls, text: str) -> Self:
        """Read the text that `dumps` gives."""
        try:
            document = tomllib.loads(text.removeprefix("\ufeff"))
        except ValueError as error:
            raise UnglowError(f"not a {cls.kind}: it is not valid TOML ({error})") from error
        except RecursionError:
            raise UnglowError(f"not a {cls.kind}: it is nested too deeply") from None
        return cls._from_document(document)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a TOML file. An existing file is replaced only with `overwrite`."""
        with replacing(path, overwrite=overwrite) as draft:
            draft.write_text(self.dumps(), encoding="utf-8", newline="\n")

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Open a file written by `save`."""
        try:
            limits.DOCUMENT_MB.check(Path(path).stat().st_size / 1e6, f"the {cls.kind}")
            return cls.loads(_decode(Path(path).read_bytes()))
        except OSError as error:
            raise UnglowError(f"cannot open the {cls.kind} {path}: {error.strerror}") from error
        except UnglowError as error:
            raise UnglowError(f"{Path(path).name}: {error}") from error


def _decode(data: bytes) -> str:
    """TOML is UTF-8, but Windows editors also save UTF-16 and their own code page."""
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def toml_text(table: Mapping[str, Any], prefix: str = "") -> str:
    """Write TOML with each array on one line; the usual writers spend a line on every number."""
    lines, sections = [], []
    for name, value in table.items():
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml_value(name)
        if isinstance(value, Mapping):
            sections.append(f"\n[{prefix}{key}]\n{toml_text(value, f'{prefix}{key}.')}")
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            sections += [f"\n[[{prefix}{key}]]\n{toml_text(item, f'{prefix}{key}.')}" for item in value]
        elif value is not None:
            lines.append(f"{key} = {_toml_value(value)}\n")
    return "".join(lines + sections)


def _toml_value(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str):
        printable = value.encode("utf-8", "replace").decode("utf-8")
        return json.dumps(printable, ensure_ascii=False).replace("\x7f", "\\u007f")
    return "[" + ", ".join(map(_toml_value, value)) + "]"
