"""The one crossing between labelled Datasets and the methods' array kernels."""

from unglow.boundary.labels import fit_baselines, guides_for

__all__ = ["fit_baselines", "guides_for"]
