import numpy as np


def baseline_rmse(result):
    return float(np.sqrt(((result["baseline"] - result["true_baseline"]) ** 2).mean()))
