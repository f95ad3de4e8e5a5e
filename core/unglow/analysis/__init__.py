"""What is computed from spectra and their corrections: metrics, bands, quality, unmixing."""
