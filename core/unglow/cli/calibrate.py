"""`unglow calibrate`: a calibration file from spectra of a standard."""

from argparse import Namespace

from unglow.atomic import check_target
from unglow.calibration.intensity import IntensityCalibration
from unglow.calibration.shift import ShiftCalibration
from unglow.calibration.standards import GLASSES, MATERIALS, standard_named
from unglow.cli.console import print_table
from unglow.cli.inputs import open_data, print_notices, read_options
from unglow.cli.paths import expand
from unglow.errors import UnglowError
from unglow.settings import Setting

_LINES = Setting(name="--lines", kind="rows", default=None, columns=("position", "shift"), help="")


def run(arguments: Namespace) -> int:
    standard = standard_named(arguments.standard, [*MATERIALS, *GLASSES])
    for flag in ("order", "lines") if standard in GLASSES else ("shift",):
        if getattr(arguments, flag) is not None:
            raise UnglowError(f"--{flag} does not apply to {standard}; leave it out")
    paths = expand(arguments.paths)
    inputs = [*paths, *filter(None, [arguments.shift])]
    check_target(arguments.output, overwrite=arguments.overwrite, inputs=inputs)
    ds = open_data(paths, read_options(arguments))
    if standard in GLASSES:
        shift = None if arguments.shift is None else ShiftCalibration.load(arguments.shift)
        response = IntensityCalibration.from_standard(ds, standard, shift=shift)
        response.save(arguments.output, overwrite=arguments.overwrite)
        print(repr(response).strip("<>"))
    else:
        order = 2 if arguments.order is None else arguments.order
        lines = _LINES.parse(arguments.lines or "")
        calibration = ShiftCalibration.from_standard(ds, standard, order=order, lines=lines)
        calibration.save(arguments.output, overwrite=arguments.overwrite)
        fitted = zip(calibration.lines, calibration.residuals, strict=True)
        rows = [(f"{position:.2f}", f"{shift:.1f}", f"{off:+.2f}") for (position, shift), off in fitted]
        print_table([("Position", "Shift (1/cm)", "Residual (1/cm)"), *rows])
        print(repr(calibration).strip("<>"))
    print_notices(ds)
    return 0
