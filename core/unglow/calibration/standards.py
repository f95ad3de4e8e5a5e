"""Reference values: Raman shifts of ASTM E1840 materials, and the curves of NIST glasses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from unglow.dataset import Floats
from unglow.errors import UnglowError, brief, did_you_mean


@dataclass(frozen=True)
class Material:
    strong: tuple[float, ...]  # 1/cm; the matching starts from these
    weak: tuple[float, ...]

    @property
    def lines(self) -> Floats:
        return np.sort([*self.strong, *self.weak])


# fmt: off
MATERIALS = {
    "acetaminophen": Material(
        (797.2, 857.9, 1168.5, 1236.8, 1323.9, 1648.4),
        (213.3, 329.2, 390.9, 465.1, 504.0, 651.6, 710.8, 834.5, 968.7, 1105.5, 1278.5, 1371.5, 1515.1,
         1561.5, 2931.1, 3064.6, 3102.4, 3326.6),
    ),
    "polystyrene": Material(
        (620.9, 1001.4, 1031.8, 1602.3, 2904.5, 3054.3), (795.8, 1155.3, 1450.5, 1583.1, 2852.4)
    ),
    "cyclohexane": Material(
        (801.3, 1028.3, 1266.4, 1444.4, 2852.9, 2938.3), (384.1, 426.3, 1157.6, 2664.4, 2923.8)
    ),
    "naphthalene": Material((513.8, 763.8, 1382.2, 1576.6, 3056.4), (1021.6, 1147.2, 1464.5)),
    # Not a certified standard: good to about 3 1/cm.
    "nylon": Material((956.0, 1132.0, 1299.0, 1443.0, 1632.0), (1064.0, 1235.0)),
}
# fmt: on
_OTHER_NAMES = {"tylenol": "acetaminophen", "paracetamol": "acetaminophen"}


@dataclass(frozen=True)
class Glass:
    curve: Callable[[Floats], Floats]  # relative intensity against Raman shift
    valid: tuple[float, float]
    laser_nm: float | None = None


def polynomial(coefficients: Sequence[float], x: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(x, coefficients))


def log_normal(coefficients: Sequence[float], x: Floats) -> Floats:
    """The curve of the newer certificates, from H, w, rho, x0, m and b."""
    height, width, rho, centre, slope, offset = coefficients
    with np.errstate(all="ignore"):
        stretched = np.log((x - centre) * (np.square(rho) - 1) / (width * rho) + 1)
        return np.asarray(height * np.exp(-np.log(2) / np.log(rho) ** 2 * stretched**2) + slope * x + offset)


CURVES = {"polynomial": polynomial, "log-normal": log_normal}
GLASSES = {
    "SRM 2241": Glass(
        partial(polynomial, (9.71937e-2, 2.28325e-4, -5.86762e-8, 2.16023e-10, -9.77171e-14, 1.15596e-17)),
        (200, 3500),
        785,
    ),
    "SRM 2242a": Glass(
        partial(log_normal, (0.99747, 3100.6, 1.1573, 2972.1, -3.7168e-6, 0.012864)), (150, 4000), 532
    ),
}


def _plain(text: str) -> str:
    plain = "".join(filter(str.isalnum, str(text).lower())).replace("nist", "").replace("srm", "")
    for other, name in _OTHER_NAMES.items():
        plain = plain.replace(other, name)
    return plain


def standard_named(name: str, known: Sequence[str]) -> str:
    """The name as `known` spells it, whatever its case and spacing."""
    for candidate in known:
        if _plain(candidate) == _plain(name):
            return candidate
    raise UnglowError(f"unknown standard {brief(name)}; {did_you_mean(name, known)}")


def standard_in(file_name: str, known: Sequence[str]) -> str | None:
    """The standard that a file's name mentions, if any."""
    return next((name for name in known if _plain(name) in _plain(file_name)), None)
