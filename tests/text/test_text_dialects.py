"""Random tables in random dialects give the numbers of the clean table, or name their damage."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from text_samples import read_text

from unglow import UnglowError
from unglow.io.text._dialect import Dialect
from unglow.io.text._scanner import scan

NAMES = {
    "utf-8": "試料é",
    "utf-8-sig": "試料é",
    "utf-16": "試料é",
    "utf-16-be": "é",
    "cp1252": "Grün",
    "cp932": "試料",
}


@st.composite
def tables(draw):
    """(lines, encoding, line end, number of the first and last row of data, axis, spectra, labels)"""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    layout = draw(st.sampled_from(["single", "reversed", "columns", "rows", "long"]))
    count = 1 if layout in ("single", "reversed") else draw(st.integers(2, 7))
    x = np.round(
        draw(st.sampled_from([-50, 100, 1200])) + np.cumsum(rng.uniform(1, 3, rng.integers(20, 90))), 2
    )
    y = np.round(
        rng.normal(0, draw(st.sampled_from([5, 5000])), (count, x.size)), draw(st.sampled_from([0, 1, 4]))
    )
    separator = draw(st.sampled_from([",", ";", "\t", " ", "   ", ", "]))
    spaced = not separator.strip(" ")
    decimal, encoding = draw(st.sampled_from(".,")), draw(st.sampled_from(sorted(NAMES)))
    quote_all, has_header = draw(st.booleans()), draw(st.booleans()) or layout in ("reversed", "long")
    missing = draw(st.sampled_from([None, "NA", "NaN"] + [""] * (not spaced)))
    if missing is not None:
        y[-1, draw(st.integers(0, x.size - 1))] = np.nan
    labels = [f"{NAMES[encoding]}{chr(97 + i)}" for i in range(count)]
    step = draw(st.sampled_from([1, -1]))
    stored_x, stored = x[::step], y[:, ::step]

    if layout == "rows":
        table = [["sample", *stored_x], *([label, *row] for label, row in zip(labels, stored, strict=True))]
    elif layout == "long":
        table = [["sample", "wavenumber", "intensity"]]
        table += [
            [n, a, b]
            for n, row in zip(labels, stored, strict=True)
            for a, b in zip(stored_x, row, strict=True)
        ]
    else:
        table = [["wavenumber", *(labels if count > 1 else ["intensity"])]] * has_header
        table += [[a, *column] for a, column in zip(stored_x, stored.T, strict=True)]
        table = [row[::-1] for row in table] if layout == "reversed" else table
        if has_header and draw(st.booleans()):
            table = [[str(i - 1) if i else "index", *row] for i, row in enumerate(table)]
    if not spaced:
        before, after = draw(st.integers(0, 1)), draw(st.integers(0, 2))
        table = [[""] * before + row + [""] * after for row in table]

    def cell(value):
        if not isinstance(value, str):
            value = (
                missing if np.isnan(value) else repr(float(value)).removesuffix(".0").replace(".", decimal)
            )
        return f'"{value}"' if quote_all or ("," in value and "," in separator) else value

    above = draw(
        st.sampled_from([[], [f"Messung {NAMES[encoding]}", ""], ["# Laser: 785 nm", "Date: 2024-01-02"]])
    )
    lines = above + [separator.join(map(cell, row)) for row in table]
    first, last = len(above) + (has_header or layout == "rows"), len(lines) - 1
    if draw(st.booleans()):
        lines.insert(last, "" if spaced else separator * 2)
        last += 1
    lines += draw(st.sampled_from([[], [""], ["", "End of export"], [separator * 2] * 2]))
    labels = labels if count > 1 and (has_header or layout == "rows") else None
    return lines, encoding, draw(st.sampled_from(["\n", "\r\n", "\r"])), (first, last), x, y, labels


def read_as(is_large, content, name="table.txt"):
    """Read a small table by the way of a large one, if asked: in parts, through the compiled scanner."""
    with pytest.MonkeyPatch.context() as patch:
        if is_large:
            for setting, size in (("_LARGE_BYTES", 0), ("_CHUNK_BYTES", 700), ("_CHUNK_BYTES_PER_COLUMN", 0)):
                patch.setattr(f"unglow.io.text._body.{setting}", size)
        return read_text(content, name)


@settings(max_examples=150)
@given(tables(), st.booleans())
def test_any_dialect_gives_the_same_numbers(table, is_large):
    lines, encoding, end, _, x, y, labels = table
    ds = read_as(is_large, (end.join(lines) + end).encode(encoding), "Tabelle ü.CSV")
    np.testing.assert_allclose(ds.wavenumber, x, rtol=1e-14)
    np.testing.assert_allclose(np.atleast_2d(ds.intensity), y, rtol=1e-14)
    if labels:
        assert ds["sample"].values.tolist() == labels


@settings(max_examples=60)
@given(tables(), st.floats(0, 1), st.booleans(), st.booleans())
def test_a_damaged_line_is_named(table, where, cut, is_large):
    lines, encoding, end, (first, last), *_ = table
    assume(last - first > 10)
    at = first + 1 + int(where * (last - first - 3))
    digits = [i for i, character in enumerate(lines[at]) if character.isdigit()]
    assume("N" not in lines[at] and len(digits) > 4)
    line = lines[at]
    lines[at] = line[: digits[0] + 1] if cut else line[: digits[-1]] + "x?" + line[digits[-1] :]
    with pytest.raises(UnglowError, match=rf"line {at + 1}\b"):
        read_as(is_large, (end.join(lines) + end).encode(encoding))


def scanned(lines, separator=";"):
    numbers = np.empty((len(lines), 2))
    text = np.frombuffer("\r\n".join(lines).encode(), np.uint8)
    return (
        numbers
        if scan(text, Dialect(separator, "."), [], numbers, np.empty((len(lines), 0), object))
        else None
    )


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:+.6E}", "{:12.3f} ", "{:.0f}"])
@pytest.mark.parametrize("separator", ["\t", " "])
def test_the_scanner_rounds_as_python_does(form, separator):
    rng = np.random.default_rng(0)
    cells = [
        form.format(v) for v in (rng.normal(size=20_000) * 10.0 ** rng.integers(-2, 12, 20_000)).tolist()
    ]
    cells[:4] = ["1e300", "NaN", ".5", "123456789012345678901234567890"]
    numbers = scanned([f"1{separator}{cell}" for cell in cells], separator)
    np.testing.assert_array_equal(numbers[:, 1], list(map(float, cells)))


@given(st.text("0123456789.,eE+- ;x\t", max_size=9), st.sampled_from("; "))
@settings(max_examples=500)
def test_the_scanner_takes_no_line_that_python_refuses(cell, separator):
    dialect, line = Dialect(separator, "."), f"1{separator}{cell}"
    if (numbers := scanned([line], separator)) is not None:
        np.testing.assert_array_equal(numbers[0], [dialect.number(cell) for cell in dialect.split(line)])
