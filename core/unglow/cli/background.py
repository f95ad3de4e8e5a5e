"""`unglow background`: the fluorescence that faded during a series."""

from argparse import Namespace

import numpy as np

from unglow.analysis.backgrounds import background_order, bleaching_background
from unglow.cli.inputs import open_data, print_notices, read_options
from unglow.cli.outputs import check_output
from unglow.cli.paths import expand
from unglow.io.writing import write


def run(arguments: Namespace) -> int:
    paths = expand(arguments.paths)
    check_output(arguments, paths)
    faded = bleaching_background(open_data(paths, read_options(arguments)), average=arguments.average)
    orders = np.unique(background_order(faded))
    if arguments.output is not None:
        write(faded, arguments.output, overwrite=arguments.overwrite)
    print_notices(faded)
    print(f"Polynomial order that the background needs: {', '.join(str(int(order)) for order in orders)}")
    return 0
