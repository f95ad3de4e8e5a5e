"""A fixed set of weights slid along many rows: directly when they are few, else by Fourier transform.

numpy's transforms cost three times as much at these lengths. Ours takes two stretches of one row as the real
and imaginary parts, deals their points round the lanes, and transforms each lane on its own. At each
frequency the filter is then a small matrix that mixes the lanes.
"""

from functools import cached_property

import numpy as np

from unglow.baseline._lanes import LANES, fma, load, scratch, spread, store
from unglow.compiled import frozen, kernel, part
from unglow.dataset import Floats

_MOST_DIRECT_TAPS = 48


class Filter:
    """An odd number of `taps`, for rows that are zero beyond their ends; `gain` then scales each point."""

    def __init__(self, taps: Floats, gain: Floats) -> None:
        self.taps, self.gain = frozen(taps), frozen(gain)

    def __call__(self, y: Floats) -> Floats:
        rows = frozen(y.reshape(-1, self.gain.size))
        out = np.empty(rows.shape)
        if self.taps.size <= _MOST_DIRECT_TAPS:
            _directly(
                rows, self.taps, self.gain, scratch(2, self.gain.size + self.taps.size + 4 * LANES), out
            )
        else:
            mixing, turns = self._tables
            work = scratch(2, (len(mixing) + 1) * LANES)
            _by_transform(rows, self.taps.size // 2, self.gain, mixing, turns, work, out)
        return out.reshape(y.shape)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        overlap, points = self.taps.size - 1, self.gain.size
        lengths = [LANES << bits for bits in range(2, 26) if LANES << bits > overlap]
        length = min(lengths, key=lambda n: -(-points // (2 * (n - overlap))) * n * n.bit_length())
        steps = length // LANES
        offsets = np.arange(0, length, LANES)[:, None] + np.arange(LANES - 1, -LANES - 1, -1)
        response = np.fft.ifft(np.pad(self.taps, (0, length - self.taps.size))[offsets % length], axis=0)
        order = np.zeros(1, int)  # the transform leaves its frequencies in bit-reversed order
        while order.size < steps:
            order = np.concatenate([2 * order, 2 * order + 1])
        angles = -2 * np.pi * np.arange(steps // 2) / steps
        mixing = np.hstack([response[order].real, response[order].imag])
        return frozen(mixing), frozen([np.cos(angles), np.sin(angles)])


@kernel
def _directly(y: Floats, taps: Floats, gain: Floats, work: Floats, out: Floats) -> None:
    points, padded, sums = y.shape[1], work[0], work[1]
    inside = padded[taps.size // 2 :]
    for row in range(y.shape[0]):
        for i in range(points):
            inside[i] = y[row, i]
        for i in range(0, points, 4 * LANES):
            a = b = c = d = spread(0.0)  # four sums at once keep the multipliers busy
            for k in range(taps.size):
                a = fma(load(padded, i + k), taps[k], a)
                b = fma(load(padded, i + k + LANES), taps[k], b)
                c = fma(load(padded, i + k + 2 * LANES), taps[k], c)
                d = fma(load(padded, i + k + 3 * LANES), taps[k], d)
            store(sums, i, a)
            store(sums, i + LANES, b)
            store(sums, i + 2 * LANES, c)
            store(sums, i + 3 * LANES, d)
        for i in range(points):
            out[row, i] = sums[i] * gain[i]


@part
def _transform(real: Floats, imag: Floats, turns: Floats, forward: bool) -> None:
    """Radix 2, in place: from natural to bit-reversed order going forward, and the other way back."""
    pairs = turns.shape[1]
    half = pairs if forward else 1
    while 1 <= half <= pairs:
        gap, stride = half * LANES, pairs // half
        for k in range(half):
            cos, sin = turns[0, k * stride], turns[1, k * stride]
            i = k * LANES
            for _ in range(stride):
                a, b, c, d = load(real, i), load(imag, i), load(real, i + gap), load(imag, i + gap)
                if forward:
                    a, b, c, d = a + c, b + d, a - c, b - d
                    c, d = fma(d, -sin, c * cos), fma(c, sin, d * cos)
                else:
                    c, d = fma(d, sin, c * cos), fma(c, -sin, d * cos)
                    a, b, c, d = a + c, b + d, a - c, b - d
                store(real, i, a)
                store(imag, i, b)
                store(real, i + gap, c)
                store(imag, i + gap, d)
                i += 2 * gap
        half = half // 2 if forward else half * 2


@part
def _mix(real: Floats, imag: Floats, mixing: Floats) -> None:
    for step in range(mixing.shape[0]):
        matrix, i = mixing[step], step * LANES
        a = b = c = d = spread(0.0)
        for k in range(LANES):
            first, second = load(matrix, LANES - 1 - k), load(matrix, 3 * LANES - 1 - k)
            a, b = fma(first, real[i + k], a), fma(second, imag[i + k], b)
            c, d = fma(first, imag[i + k], c), fma(second, real[i + k], d)
        store(real, i, a - b)
        store(imag, i, c + d)


@kernel
def _by_transform(
    y: Floats, reach: int, gain: Floats, mixing: Floats, turns: Floats, work: Floats, out: Floats
) -> None:
    length, real, imag = mixing.shape[0] * LANES, work[0], work[1]
    stretch = length - 2 * reach  # the rest wraps around
    for row in range(y.shape[0]):
        for start in range(0, y.shape[1], 2 * stretch):
            for half in range(2):
                first, target = start + half * stretch - reach, work[half]
                for i in range(length):
                    target[i] = 0.0
                source = y[row, first if first > 0 else 0 : first + length]
                target = target[-first if first < 0 else 0 :]
                for i in range(source.size):
                    target[i] = source[i]
            _transform(real, imag, turns, True)
            _mix(real, imag, mixing)
            _transform(real, imag, turns, False)
            for half in range(2):
                first = start + half * stretch
                target, scale = out[row, first : first + stretch], gain[first:]
                for i in range(target.size):
                    target[i] = work[half, i] * scale[i]
