"""The real and simulated pairs that `benchmarks.accuracy` scores."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyvinecopulib as pv

from estimation.arrays import Floats

# Takes a size and a generator, and returns one pair in each row.
Sampler = Callable[[int, np.random.Generator], Floats]

REAL_PAIRS = (
    ("factbook2002", "total", "female - male"),
    ("loss", "loss", "alae"),
    ("uranium", "U", "Cs"),
    ("uranium", "U", "Li"),
    ("uranium", "Li", "Ti"),
    ("rdj", "INTC", "MSFT"),
    ("danube", "donau", "inn"),
    ("nutrient", "calcium", "iron"),
    ("wdbc", "x.radius_mean", "x.texture_mean"),
    ("wdbc", "x.radius_mean", "x.area_mean"),
    ("faithful", "eruptions", "waiting"),
    ("airquality", "Ozone", "Wind"),
    ("quakes", "mag", "stations"),
    ("quakes", "depth", "mag"),
    ("quakes", "lat", "long"),
    ("cars", "speed", "dist"),
    ("wavesurge", "wave", "surge"),
    ("diamonds", "carat", "price"),
)
SIMULATED_SIZES = (200, 1000, 5000)


def real_sets(folder: Path) -> Iterator[tuple[str, Floats]]:
    """The complete pairs of each set in `REAL_PAIRS` whose CSV file is in the folder."""
    for name, x, y in REAL_PAIRS:
        if (path := folder / f"{name}.csv").exists():
            with path.open(newline="", encoding="utf-8") as file:
                rows = [row for row in csv.DictReader(file) if row.get("country") != "World"]
            pairs = np.array([[_cell(row, x), _cell(row, y)] for row in rows])
            label = f"{name}: {x}, {y}".replace("x.", "")
            yield label, pairs[~np.isnan(pairs).any(axis=1)]


def simulated_sets() -> Iterator[tuple[str, Floats]]:
    for number, (name, sampler) in enumerate(SAMPLERS.items()):
        for n in SIMULATED_SIZES:
            yield name, sampler(n, np.random.default_rng([number, n]))


def _cell(row: dict[str, str], column: str) -> float:
    if " - " in column:
        first, second = column.split(" - ")
        return round(_cell(row, first) - _cell(row, second), 2)
    return float("nan") if row[column] in ("", "NA") else float(row[column])


def family(name: str, *parameters: float, rotation: int = 0) -> Sampler:
    model = pv.Bicop(
        family=getattr(pv.BicopFamily, name),
        rotation=rotation,
        parameters=np.array(parameters, dtype=float)[:, None],
    )

    def sample(n: int, rng: np.random.Generator) -> Floats:
        uniform = rng.random((n, 2))
        return np.column_stack([uniform[:, 0], model.hinv1(uniform)])

    return sample


def mixture(share: float, first: Sampler, second: Sampler) -> Sampler:
    def sample(n: int, rng: np.random.Generator) -> Floats:
        return np.where(rng.random((n, 1)) < share, first(n, rng), second(n, rng))

    return sample


def _clusters(centres: list[list[float]], n: int, rng: np.random.Generator) -> Floats:
    return rng.choice(centres, n) + rng.normal(size=(n, 2))


SAMPLERS: dict[str, Sampler] = {
    "Gaussian 0.3": family("gaussian", 0.3),
    "Gaussian -0.9": family("gaussian", -0.9),
    "Student 0.5, 3 degrees": family("student", 0.5, 3),
    "Student 0.9, 6 degrees": family("student", 0.9, 6),
    "Clayton 1": family("clayton", 1),
    "Clayton 5": family("clayton", 5),
    "Gumbel 1.5": family("gumbel", 1.5),
    "Gumbel 4": family("gumbel", 4),
    "Clayton 3 + Gumbel 1.5": mixture(0.5, family("clayton", 3), family("gumbel", 1.5)),
    "Gaussian 0.8 + Gaussian -0.6": mixture(0.6, family("gaussian", 0.8), family("gaussian", -0.6)),
    "Gumbel 5 + independence": mixture(0.7, family("gumbel", 5), family("gaussian", 0)),
    "Three normal clusters": partial(_clusters, [[0, 0], [3, 4], [5, 1]]),
}
