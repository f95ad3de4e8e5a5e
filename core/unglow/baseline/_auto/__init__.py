"""The inside of `auto`: a small network that steers a penalised spline."""
