"""Train and calibrate `auto` from the simulator alone: `python -m training.train`."""

import argparse
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from training.bank import Bank, Lesson
from training.model import TorchBackend, initial_weights
from training.optimiser import Soap
from unglow.baseline import _auto
from unglow.baseline._auto.inference import NumpyBackend, Weights, oddities
from unglow.baseline._auto.network import Estimate, estimate
from unglow.baseline._auto.spline import INTERVALS, PER_INTERVAL

STEPS = 22_000
BATCH = 48
RATE = 3e-3
STAGES = 2
CHANNELS = (32, 48, 64, 64)
TAPS = (3, 3, 3, 3)
FALSE_ALARMS = (0.01, 0.002)  # the share of simulated spectra that each sign of unfamiliarity flags


def loss_of(found: Estimate, lesson: Lesson) -> Tensor:
    """The logarithm of each spectrum's error, so that easy and hard spectra count alike."""
    truth, height = torch.from_numpy(lesson.baseline), torch.from_numpy(lesson.height)
    loss = torch.zeros(())
    for baseline in found.baselines:
        error = ((baseline - truth).square().mean(1) / height**2 + 0.004**2).sqrt()
        # The second term keeps it from giving up on the worst cases. Earlier stages count for less.
        loss = 0.25 * loss + (error.log() + (1 + error / 0.2).log()).mean()
    missed = (found.baselines[-1].detach() - truth).abs().add(1e-9).log().view(-1, INTERVALS, PER_INTERVAL)
    excess = missed - found.log_margin[..., None]
    return loss + torch.maximum(0.9 * excess, -0.1 * excess).mean()  # least at the 90th percentile


def relative_errors(weights: Weights, lessons: Iterable[Lesson]) -> np.ndarray:
    """Each spectrum's RMS baseline error over its tallest band."""
    errors = []
    for lesson in lessons:
        baseline = estimate(weights, lesson.batch, NumpyBackend()).baselines[-1]
        errors.append(np.sqrt(np.mean((baseline - lesson.baseline) ** 2, axis=1)) / lesson.height)
    return np.concatenate(errors)


def calibrated(weights: Weights, lessons: list[Lesson]) -> Weights:
    """Add the width of the 90% band and the limits of the familiar, from spectra not trained on."""
    found = [estimate(weights, lesson.batch, NumpyBackend()) for lesson in lessons]
    pairs = list(zip(lessons, found, strict=True))
    ratios = [
        np.abs(one.baselines[-1] - lesson.baseline) / np.exp(one.log_margin).repeat(PER_INTERVAL, axis=1)
        for lesson, one in pairs
    ]
    summaries = np.concatenate([one.summary for one in found])
    variances, directions = np.linalg.eigh(np.cov(summaries.T))
    weights = dict(weights) | {
        "calibration.margin": np.asarray(np.quantile(ratios, 0.9)),
        "calibration.centre": summaries.mean(axis=0),
        "calibration.whitening": directions / np.sqrt(variances + 1e-4 * variances.mean()),
    }
    signs = np.concatenate([oddities(weights, lesson.batch, one) for lesson, one in pairs])
    weights["calibration.limits"] = np.diag(np.quantile(signs, 1 - np.array(FALSE_ALARMS), axis=0))
    return {name: value.astype(np.float32) for name, value in weights.items()}


def train(steps: int, seed: int) -> Weights:
    """The calibrated weights. The same steps and seed give the same ones on the same kind of processor."""
    torch.set_num_threads(1)  # the matrices are too small to share between cores
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    rng, apart = np.random.default_rng(seed).spawn(2)
    bank, unseen = Bank(rng, steps // 6 + 2), Bank(apart, steps // 60 + 2)
    held_out = [unseen.lesson(apart, 100, dips=False) for _ in range(steps // 200 + 2)]
    weights = initial_weights(STAGES, CHANNELS, TAPS)
    arrays = {name: value.detach().numpy() for name, value in weights.items()}  # views, so always current
    optimiser = Soap(weights, decay=0.01)
    for step in range(1, steps + 1):
        lesson = bank.lesson(rng, BATCH)
        loss_of(estimate(weights, lesson.batch, TorchBackend()), lesson).backward()
        size = torch.nn.utils.clip_grad_norm_(list(weights.values()), 2.0, foreach=True)
        if not size.isfinite():
            for value in weights.values():
                value.grad = torch.zeros_like(value)
        optimiser.step(RATE * min(step / 50, 1, (1 - step / steps) / 0.8 + 0.005))
        if step % max(steps // 20, 1) == 0:
            score = np.exp(np.log(relative_errors(arrays, held_out[:15])).mean())
            print(
                f"step {step}: held-out error {score:.4f}, {time.process_time():.0f} CPU seconds", flush=True
            )
    return calibrated(arrays, held_out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=Path(_auto.__file__).with_name("weights.npz"))
    options = parser.parse_args()
    np.savez_compressed(options.output, allow_pickle=False, **train(options.steps, options.seed))


if __name__ == "__main__":
    main()
