"""Reads JCAMP-DX: single spectra, linked blocks and NTUPLES."""

import re
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io._axis import common_axis
from unglow.io._format import Format, Source, choose
from unglow.io.options import ReadOptions
from unglow.io.text._asdf import Line, ordinates, plain_numbers
from unglow.io.text._decoding import decode, preview
from unglow.io.text._keys import place
from unglow.io.text._names import refuse_foreign_unit, spectral_unit
from unglow.io.text._settings import exposure_s, laser_nm
from unglow.io.text._spectra import Spectra, Values

_TABLES = ("XYDATA", "XYPOINTS", "DATATABLE")
_ALL = "all"
_LISTS = ("SYMBOL", "VARDIM", "UNITS", "FIRST", "LAST", "FACTOR")
PLACES = {"x": "µm", "y": "µm", "z": "µm", "time": "s", "excitation": "nm"}


@dataclass
class _Block:
    """One spectrum: a block, or a page of NTUPLES."""

    records: dict[str, str]  # by label, without spaces and in upper case
    settings: dict[str, str]  # by label as written
    form: str = ""
    line: int = 0
    lines: list[Line] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.records.get("PAGE") or self.records.get("TITLE", "")

    def number(self, label: str, default: float | None = None) -> float:
        text = self.records.get(label, "")
        try:
            return float(text.replace(",", ".").split()[0])
        except (ValueError, IndexError):
            if default is not None and not text:
                return default
            raise UnglowError(
                f"the table in line {self.line} needs a number for ##{label}, got {text!r}"
            ) from None


def _sniff(source: Source) -> bool:
    text = preview(source.head)
    return bool(re.search(r"(?im)^\s*##\s*(jcamp[- _]?dx|xydata|xypoints)\s*=", text))


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data, notices = decode(source.read(), options.encoding)
    blocks = _blocks(data.decode().split("\n"))
    names = [block.title or str(number) for number, block in enumerate(blocks)]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names)]
    # Blocks of one kind are a series; different kinds are alternatives.
    kinds = {tuple(b.records.get(k) for k in ("DATATYPE", "XUNITS", "YUNITS")) for b in blocks}
    offered = [*names, _ALL] if len(blocks) > 1 and len(kinds) == 1 else names
    raman = [i for i, b in enumerate(blocks) if "RAMAN" in b.records.get("DATATYPE", "").upper()]
    default = len(names) if len(offered) > len(names) else [*raman, 0][0]
    chosen = choose(offered, options.dataset, default)
    taken = blocks if chosen == len(names) else [blocks[chosen]]

    axes, rows = zip(*map(_spectrum, taken), strict=True)
    axis, intensity, resampled = common_axis(axes, rows)
    first = taken[0]
    unit = first.records.get("XUNITS", "")
    if not options.unit:
        refuse_foreign_unit(unit)
    spectra = Spectra(
        intensity,
        axis,
        spectral_unit(unit),
        labels=[block.title for block in taken],
        laser_nm=laser_nm(first.settings),
        exposure_s=exposure_s(first.settings),
        metadata=first.settings,
        notices=notices + resampled,
        used={"dataset": offered[chosen]},
        choices={"dataset": offered},
    )
    for role, unit in PLACES.items():
        label = f"$UNGLOW{role.upper()}"
        if all(label in block.records for block in taken):
            place(spectra, role, np.array([block.number(label) for block in taken]), unit)
    return spectra.assemble(options)


def _blocks(lines: list[str]) -> list[_Block]:
    found: list[_Block] = []
    open_blocks: list[_Block] = []
    table: _Block | None = None
    label = ""
    for number, whole in enumerate(lines, 1):
        line = whole.partition("$$")[0].strip()
        if not line.startswith("##"):
            if line and table:
                table.lines.append((number, line))
            elif label in _LISTS:
                open_blocks[-1].records[label] += line
            continue
        written, _, value = (part.strip() for part in line[2:].partition("="))
        label, table = re.sub(r"[\s/_-]", "", written).upper(), None
        if label == "TITLE" or not open_blocks:
            open_blocks.append(_Block({}, {}))
        block = open_blocks[-1]
        if label == "END":
            open_blocks.pop()
        elif label in _TABLES:
            form = re.sub(r"\s", "", value).upper()
            table = _Block(dict(block.records), dict(block.settings), form, number)
            if label == "DATATABLE":
                _adopt_variables(table)
            found += [table] * ("PEAK" not in form)
        else:
            block.records[label] = value
            block.settings[written.lstrip("$.")] = value
    if table is not None and found and "NPOINTS" not in table.records:
        raise UnglowError(f"the file ends in line {len(lines)} without ##END=; it is cut")
    if not found:
        raise UnglowError("it has no ##XYDATA, ##XYPOINTS or ##DATA TABLE, and so no spectrum")
    stated = [block.number("BLOCKS", 0) for block in open_blocks]
    if any(count > len(found) for count in stated) or (open_blocks and "NTUPLES" in open_blocks[-1].records):
        raise UnglowError(f"the file ends in line {len(lines)} before its last block; it is cut")
    return found


def _adopt_variables(page: _Block) -> None:
    """Give a page of NTUPLES the records that a plain block has."""
    lists = {key: [v.strip() for v in page.records.get(key, "").split(",")] for key in _LISTS}
    symbols = [symbol.upper() for symbol in lists["SYMBOL"]]
    named = re.match(r"\((\w+)\+\+\((\w+)\.\.|\((\w)(\w)\.\.", page.form)
    pair = [symbol for symbol in named.groups() if symbol] if named else []
    if len(pair) != 2 or not {*pair} <= {*symbols}:
        raise UnglowError(f"line {page.line}: the table {page.form} names an unknown ##SYMBOL")
    x, y = map(symbols.index, pair)
    wanted = {
        "XUNITS": ("UNITS", x),
        "YUNITS": ("UNITS", y),
        "FIRSTX": ("FIRST", x),
        "LASTX": ("LAST", x),
        "XFACTOR": ("FACTOR", x),
        "YFACTOR": ("FACTOR", y),
        "NPOINTS": ("VARDIM", x),
    }
    for label, (key, index) in wanted.items():
        if index < len(lists[key]) and lists[key][index]:
            page.records.setdefault(label, lists[key][index])
    symbol, _, value = page.records.get("PAGE", "").upper().replace(" ", "").partition("=")
    if dict(zip(symbols, lists["UNITS"], strict=False)).get(symbol, "").upper() == "SECONDS":
        page.records["$UNGLOWTIME"] = value


def _spectrum(block: _Block) -> tuple[Values, Values]:
    last_line = block.lines[-1][0] if block.lines else block.line
    x_factor, y_factor = block.number("XFACTOR", 1), block.number("YFACTOR", 1)
    if "++" in block.form:
        count = int(block.number("NPOINTS"))
        y, starts = ordinates(block.lines, count)
    else:
        numbers = plain_numbers(block.lines)
        if numbers.size % 2:
            raise UnglowError(f"the pairs up to line {last_line} lack a value; the file is damaged")
        x, y = numbers[::2] * x_factor, numbers[1::2]
        count = int(block.number("NPOINTS", y.size))
    if y.size != count:
        raise UnglowError(
            f"the table ends in line {last_line} with {y.size} points where NPOINTS announces "
            f"{count}; the file is cut or damaged"
        )
    if "++" in block.form:
        x = _axis(block, count, starts, x_factor)
    return x, y * y_factor


def _axis(block: _Block, count: int, starts: list[tuple[int, int, float]], factor: float) -> Values:
    """The even axis, checked against the x that starts each line."""
    x = np.linspace(block.number("FIRSTX"), block.number("LASTX"), count)
    if count < 2:
        return x
    lines, points, stated = (np.array(part) for part in zip(*starts, strict=True))
    # Writers round x, and differ on whether it belongs to the check value or the one after.
    off = np.abs(stated * factor - x[points])
    allowed = 1.5 * abs(x[1] - x[0]) + abs(factor) * np.array_equal(stated, np.round(stated))
    if len(starts) == count and (off > 0.1 * allowed).any() and off[0] <= allowed:
        return np.asarray(stated * factor)  # one point on each line, unevenly spaced
    if (off > allowed).any():
        wrong = int(np.argmax(off > allowed))
        raise UnglowError(
            f"line {lines[wrong]} starts at x = {stated[wrong] * factor:g} where FIRSTX, LASTX "
            f"and NPOINTS give {x[points[wrong]]:g}; the file is damaged"
        )
    return x


JCAMP = Format(
    name="jcamp-dx",
    title="JCAMP-DX",
    extensions=(".jdx", ".dx", ".jcamp", ".jcm"),
    sniff=_sniff,
    read=_read,
    real_file_tested=True,
    options=("dataset", "encoding"),
)
