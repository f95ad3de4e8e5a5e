"""Spectra whose true baseline is known."""
