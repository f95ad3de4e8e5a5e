"""The parts of `multi_excitation`: bands that keep their shift, on a surface that keeps its wavelength."""
