"""Random tables in random dialects give the numbers of the clean table, or name their damage."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from text_samples import read_text

from unglow import UnglowError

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


@settings(max_examples=150)
@given(tables())
def test_any_dialect_gives_the_same_numbers(table):
    lines, encoding, end, _, x, y, labels = table
    ds = read_text((end.join(lines) + end).encode(encoding), "Tabelle ü.CSV")
    np.testing.assert_allclose(ds.wavenumber, x, rtol=1e-14)
    np.testing.assert_allclose(np.atleast_2d(ds.intensity), y, rtol=1e-14)
    if labels:
        assert ds["sample"].values.tolist() == labels


@settings(max_examples=60)
@given(tables(), st.floats(0, 1), st.booleans())
def test_a_damaged_line_is_named(table, where, cut):
    lines, encoding, end, (first, last), *_ = table
    assume(last - first > 10)
    at = first + 1 + int(where * (last - first - 3))
    digits = [i for i, character in enumerate(lines[at]) if character.isdigit()]
    assume("N" not in lines[at] and len(digits) > 4)
    line = lines[at]
    lines[at] = line[: digits[0] + 1] if cut else line[: digits[-1]] + "x?" + line[digits[-1] :]
    with pytest.raises(UnglowError, match=rf"line {at + 1}\b"):
        read_text((end.join(lines) + end).encode(encoding))
