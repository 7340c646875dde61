"""What the constants that buy the expansion's speed cost in accuracy.

These shapes serve to set the constants, and none is among those that `accuracy` and `tails`
report. Save a run, change a constant, and run `--against` it: the samples are the same.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import estimation
from benchmarks.accuracy import pseudo_observations
from benchmarks.accuracy_data import family, mixture
from benchmarks.report import table

SIZES = (30, 150, 500, 2000)
HELD_OUT = 10_000


def curve(function, noise):
    def sample(n, rng):
        x = rng.random(n)
        return np.column_stack([x, function(x) + noise * rng.normal(size=n)])

    return sample


def chessboard(n, rng):
    rows = rng.integers(6, size=n)
    columns = (rows + 2 * rng.integers(3, size=n) + (rng.random(n) < 0.15)) % 6
    return np.column_stack([rows, columns]) + rng.random((n, 2))


def ring(n, rng):
    angle = rng.uniform(0, 2 * np.pi, n)
    return np.column_stack([np.cos(angle), np.sin(angle)]) + 0.25 * rng.normal(size=(n, 2))


def plain(pairs):
    return pairs


def rounded(pairs):
    return np.floor(8 * pairs**2)


def zeros(pairs):
    return np.maximum(pairs, [0.6, 0])


# Each shape's sampler, and what becomes of its ranks before the fit sees them.
SHAPES = {
    "independence": (family("gaussian", 0), plain),
    "Gaussian 0.6": (family("gaussian", 0.6), plain),
    "Frank -9": (family("frank", -9), plain),
    "Joe 2.5": (family("joe", 2.5), plain),
    "BB7 1.6, 1.2": (family("bb7", 1.6, 1.2), plain),
    "BB8 4, 0.8": (family("bb8", 4, 0.8), plain),
    "Tawn 0.3, 0.9, 4": (family("tawn", 0.3, 0.9, 4), plain),
    "Student 0.97, 5": (family("student", 0.97, 5), plain),
    "Joe 4 + Frank -3": (mixture(0.5, family("joe", 4), family("frank", -3)), plain),
    "parabola": (curve(lambda x: (2 * x - 0.8) ** 2, 0.3), plain),
    "three waves": (curve(lambda x: np.cos(6 * np.pi * x), 1), plain),
    "chessboard": (chessboard, plain),
    "ring": (ring, plain),
    "Joe 2.5, rounded": (family("joe", 2.5), rounded),
    "independence, rounded": (family("gaussian", 0), rounded),
    "BB7 1.6, 1.2, zeros": (family("bb7", 1.6, 1.2), zeros),
    "parabola, zeros": (curve(lambda x: (2 * x - 1.4) ** 2, 0.3), zeros),
}


def trials(number, n, samples):
    """For each sample: the mean log-density of fresh pairs, and the fit's milliseconds."""
    sampler, seen = list(SHAPES.values())[number]
    rng = np.random.default_rng([number, n, 1])
    held = pseudo_observations(sampler(HELD_OUT, rng), rng)
    for _ in range(samples):
        pairs = seen(pseudo_observations(sampler(n, rng), rng))
        began = time.process_time()
        copula = estimation.fit(*pairs.T, method="expansion").copula
        elapsed = time.process_time() - began
        yield np.log(copula.pdf(*held.T)).mean(), 1_000 * elapsed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=8, help="for each shape and size")
    parser.add_argument("--save", type=Path, metavar="FILE.npy")
    parser.add_argument("--against", type=Path, metavar="FILE.npy")
    options = parser.parse_args()
    found = np.array(
        [[list(trials(k, n, options.samples)) for n in SIZES] for k in range(len(SHAPES))]
    )
    if options.save:
        np.save(options.save, found)
    scores, times = found[..., 0].mean(axis=2), np.median(found[..., 1], axis=2)
    title = "Held-out log-density (milliseconds)"
    if options.against:
        other = np.load(options.against)[:, :, : options.samples]
        scores -= other[..., 0].mean(axis=2)
        times /= np.median(other[..., 1], axis=2)
        title = "Gain in held-out log-density (share of the time)"
    rows = zip([*SHAPES, "Mean"], [*scores, scores.mean(0)], [*times, times.mean(0)], strict=True)
    table(
        title,
        ["Shape", *(f"n = {n:,}" for n in SIZES)],
        ([name, *map("{:+.4f} ({:.2f})".format, *values)] for name, *values in rows),
    )


if __name__ == "__main__":
    main()
