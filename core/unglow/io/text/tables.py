"""The formats that are tables, in the order in which they are tried."""

from unglow.io.text._table_format import TableFormat
from unglow.io.text.eem import EEM_FORMATS
from unglow.io.text.vendors import VENDORS

PLAIN = TableFormat(
    name="plain-text",
    title="Delimited text",
    extensions=(".csv", ".tsv", ".txt", ".dat", ".prn", ".dpt"),
    signature=r"\S",
)
TABLE_FORMATS = (*EEM_FORMATS, *VENDORS, PLAIN)
