"""Files in and out: one module per format, behind `reading.read` and `writing.write`."""
