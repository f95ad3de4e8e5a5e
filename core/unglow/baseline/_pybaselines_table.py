"""The 1-D methods of pybaselines and their main settings, written out so that listing them imports nothing.

Settings keep pybaselines' names and defaults. Windows are in the unit of the axis instead of points.
"""

from dataclasses import dataclass
from typing import Any

from unglow.measured import Measured
from unglow.settings import POSITION, WIDTH

_AUTOMATIC = " Empty lets pybaselines choose."


def _window(text: str, widest: float = 1000) -> dict[str, Any]:
    return {"default": None, "unit": WIDTH, "bounds": (1, widest), "log": True, "help": text + _AUTOMATIC}


def _number(default: float, low: float, high: float, text: str, **details: Any) -> dict[str, Any]:
    return {"default": default, "bounds": (low, high), "help": text, **details}


SETTINGS: dict[str, dict[str, Any]] = {
    "lam": _number(
        1e5, 1e-2, 1e13, "Stiffness, as pybaselines counts it: it depends on the sampling.", log=True
    ),
    "p": _number(0.01, 1e-5, 0.999, "Weight of points above the baseline. Higher lifts it.", log=True),
    "eta": _number(0.5, 0, 1, "How much stiffer the baseline is under peaks than between them."),
    "num_knots": _number(100, 4, 1000, "Knots of the spline. More let it bend more.", log=True),
    "poly_order": _number(2, 0, 20, "Order of the polynomial. Higher bends more."),
    "quantile": _number(0.05, 0.001, 0.999, "The share of points that lie below the baseline."),
    "peak_ratio": _number(0.5, 0.1, 0.9, "The share of points that belong to peaks."),
    "fraction": _number(0.2, 0.01, 1, "The share of the range in each local fit. Higher is stiffer."),
    "num_std": _number(3.0, 0.1, 10, "How far from the noise a point must be to count as a peak."),
    "freq_cutoff": _number(
        0.005, 1e-4, 0.4, "Fastest change of the baseline, in cycles per point.", log=True
    ),
    "asymmetry": _number(
        6.0, 0.1, 100, "How much more a negative signal costs than a positive one.", log=True
    ),
    "segments": _number(1, 1, 50, "Parts of the range that each get a band of their own."),
    "sampling": _number(1, 1, 100, "Points averaged before the fit. More make the baseline stiffer."),
    "half_window": _window("Half the window; about the width of the widest band."),
    "max_half_window": _window("Half the widest window; about the width of the widest band."),
    "smooth_half_window": _window("Half the window that smooths.", 300),
    "scale": _window("Scale of the wavelet; about the width of a band.", 300),
    "inner": {
        "default": "asls",
        "choices": ("asls", "airpls", "arpls", "aspls", "modpoly", "imodpoly"),
        "help": "The pybaselines method that does the fitting.",
    },
    "points": {"default": (), "unit": POSITION, "help": "Positions to join, besides the two ends."},
    "partners": {
        "default": None,
        "holds": Measured,
        "help": "Spectra with the same bands, whose mean helps to find them. Without any, each stands alone.",
    },
}


@dataclass(frozen=True)
class Family:
    use_when: str
    fails_when: str
    # From a name to its summary and settings. A value replaces the default, or if a dict, any detail.
    members: dict[str, tuple[str, dict[str, Any]]]


_WINDOW = {"half_window": None}
_TWO_WINDOWS = {"half_window": None, "smooth_half_window": None}
_WEIGHTED = {"inner": {"choices": ("asls", "airpls", "arpls", "aspls")}}

_WHITTAKER: dict[str, tuple[str, dict[str, Any]]] = {
    "asls": ("Asymmetric least squares", {"lam": 1e6, "p": 0.01}),
    "iasls": ("Asymmetric least squares that also fits the slope", {"lam": 1e6, "p": 0.01}),
    "airpls": ("Adaptive iteratively reweighted penalised least squares", {"lam": 1e6}),
    "arpls": ("Asymmetrically reweighted penalised least squares", {"lam": 1e5}),
    "drpls": ("Doubly reweighted penalised least squares", {"lam": 1e5, "eta": 0.5}),
    "iarpls": ("arPLS with weights that spare small peaks", {"lam": 1e5}),
    "aspls": ("Penalised least squares that stiffens under peaks", {"lam": 1e5}),
    "psalsa": ("Asymmetric least squares whose weights fade with peak height", {"lam": 1e5, "p": 0.5}),
    "derpsalsa": ("Asymmetric least squares that finds peaks by derivatives", {"lam": 1e6, "p": 0.01}),
    "brpls": ("Penalised least squares with Bayesian weights", {"lam": 1e5}),
    "lsrpls": ("Locally symmetric reweighted penalised least squares", {"lam": 1e5}),
}
_SPLINE_LAM = {"iasls": 10.0, "aspls": 1e4, "derpsalsa": 100.0}

FAMILIES = (
    Family(
        "The background is smooth, and the bands are clearly narrower than its bends.",
        "A low stiffness climbs into broad bands; a high one misses bends.",
        _WHITTAKER
        | {
            f"pspline_{name}": (
                f"{text}, on a spline",
                own | {"lam": _SPLINE_LAM.get(name, 1e3), "num_knots": 100},
            )
            for name, (text, own) in _WHITTAKER.items()
        }
        | {
            "mixture_model": (
                "A spline through the points that a mixture model takes for noise",
                {"lam": 1e5},
            ),
            "irsqr": ("Quantile regression with a spline", {"lam": 100.0, "quantile": 0.05}),
            "beads": (
                "Splits sparse peaks from a low-pass baseline",
                {"freq_cutoff": 0.005, "asymmetry": 6.0},
            ),
        },
    ),
    Family(
        "The background is a simple curve.",
        "A low order misses bumps; a high one rings and swallows broad bands.",
        {
            "poly": ("A plain polynomial fit; exclude the bands yourself", {"poly_order": 2}),
            "modpoly": ("A polynomial refitted to the data clipped by it", {"poly_order": 2}),
            "imodpoly": ("ModPoly that allows for noise", {"poly_order": 2, "num_std": 1.0}),
            "penalized_poly": ("A polynomial under a cost that ignores peaks", {"poly_order": 2}),
            "quant_reg": ("Quantile regression with a polynomial", {"poly_order": 2, "quantile": 0.05}),
            "goldindec": (
                "A polynomial that leaves a given share of peaks",
                {"poly_order": 2, "peak_ratio": 0.5},
            ),
            "loess": ("Robust local regression", {"fraction": 0.2, "poly_order": 1}),
        },
    ),
    Family(
        "The background is irregular, and every band is narrower than the window.",
        "Bands wider than the window are taken for background, and noise pulls the baseline low.",
        {
            "mor": ("The averaged morphological opening", _WINDOW),
            "imor": ("The averaged opening, iterated", _WINDOW),
            "amormol": ("Averaged opening and closing, smoothed by a mollifier", _WINDOW),
            "mormol": ("Erosion smoothed by a mollifier, iterated", _TWO_WINDOWS),
            "rolling_ball": ("A smoothed morphological opening", _TWO_WINDOWS),
            "mwmv": ("The smoothed moving minimum", _TWO_WINDOWS),
            "tophat": ("The morphological opening", _WINDOW),
            "mpls": ("A smooth curve through the anchor points of an opening", _WINDOW | {"lam": 1e6}),
            "pspline_mpls": ("A spline through the anchor points of an opening", _WINDOW | {"lam": 1e3}),
            "mpspline": ("A spline through the points where data and opening meet", _WINDOW | {"lam": 1e4}),
            "jbcd": ("Joint baseline correction and denoising", _WINDOW),
            "noise_median": ("The smoothed moving median", _TWO_WINDOWS),
            "snip": ("Iterative peak clipping", {"max_half_window": None, "smooth_half_window": None}),
            "swima": (
                "A small moving average, iterated",
                {"max_half_window": None, "smooth_half_window": None},
            ),
            "ipsa": ("Iterated Savitzky-Golay smoothing", _WINDOW),
            "ria": ("Smooths until peaks added at the ends are recovered", _WINDOW),
            "peak_filling": ("Suppresses peaks on a binned copy, from both sides", {}),
        },
    ),
    Family(
        "Stretches of bare background lie between the bands.",
        "In a crowded spectrum, valleys between bands are taken for background.",
        {
            "dietrich": (
                "A polynomial through points of low slope",
                {"smooth_half_window": None, "num_std": 3.0, "poly_order": 5},
            ),
            "golotvin": ("Joins the points whose local range is that of noise", _WINDOW | {"num_std": 2.0}),
            "std_distribution": (
                "Joins the points whose local spread is that of noise",
                _WINDOW | {"num_std": 1.1},
            ),
            "fastchrom": ("Joins the points of lowest local spread", _WINDOW),
            "cwt_br": (
                "A polynomial through points without wavelet response",
                {"poly_order": 5, "num_std": 1.0},
            ),
            "fabc": (
                "A smooth curve through points of low wavelet slope",
                {"lam": 1e6, "scale": None, "num_std": 3.0},
            ),
            "rubberband": ("The lower convex hull", {"segments": 1}),
            "corner_cutting": ("A Bézier curve through what is left when corners are cut", {}),
            "interp_pts": ("Straight lines through the data at positions you choose", {"points": ()}),
        },
    ),
    Family(
        "You want pybaselines to steer another of its methods.",
        "It inherits the faults of the inner method, and most take several fits.",
        {
            "optimize_extended_range": ("Tunes a method on peaks added beyond the ends", {"inner": "asls"}),
            "adaptive_minmax": (
                "The highest of four polynomial fits",
                {"inner": {"default": "modpoly", "choices": ("modpoly", "imodpoly")}},
            ),
            "custom_bc": ("Runs a method on a thinned copy of the data", {"inner": "asls", "sampling": 1}),
            "collab_pls": (
                "Shares one set of weights between related spectra",
                _WEIGHTED | {"partners": None},
            ),
        },
    ),
)
