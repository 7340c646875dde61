"""Coverage and width of the 90% intervals of a level and of a joint event, with rows and blocks.

Fits are `expansion`. `--tuning` takes the distributions, copulas and processes on which the
constants of the intervals are set, and which are not reported.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np

import psicopula
from benchmarks import processes, short_records
from benchmarks.report import table
from benchmarks.trials import arguments, model, pairs

CONFIDENCE, TRUE_DAYS = 0.9, 10_000_000
REPORTED = [
    model("gumbel", theta=2),
    model("gaussian", correlation=0.7),
    model("student", correlation=0.5, degrees=4),
]
TUNING = [model("joe", theta=1.8), model("gaussian", correlation=0.45), model("gumbel", theta=3)]
# The rows, their autoregression's coefficient, the margins, and each threshold's probability.
CASES = {
    "rows": [(50, 0, "smooth", 0.02), (50, 0, "gev", 0.02), (500, 0, "smooth", 0.002)],
    "blocks": [(200, 0.7, "smooth", 0.01), (2_500, None, "smooth", 0.001)],
}


def of_copula(n, coefficient, chance, tuning, seed):
    """Pairs, the two true levels, and the probability of passing both."""
    copulas, laws = (TUNING, short_records.TUNING) if tuning else (REPORTED, short_records.REPORTED)
    copula, laws = copulas[seed % len(copulas)][1], list(laws.values())
    own = laws[seed % len(laws)], laws[(seed + 3) % len(laws)]
    x, y = (law.ppf(u) for law, u in zip(own, pairs(copula, n, seed, coefficient), strict=True))
    both = psicopula.exceedances(copula, 1 - chance, 1 - chance).probability.both[0]
    return x, y, [law.isf(chance) for law in own], both


@cache
def long_run(process, chance):
    x, y = process(np.random.default_rng(0), TRUE_DAYS)
    levels = np.quantile([x, y], 1 - chance, axis=1)
    return levels, np.mean((x > levels[0]) & (y > levels[1]))


def of_process(n, chance, tuning, seed):
    own = [processes.volatile, processes.gaussian, processes.shared_shocks]
    process = (processes.SLOW_FOR_TUNING if tuning else own)[seed % len(own)]
    return *process(np.random.default_rng([1, seed]), n), *long_run(process, chance)


def trial(resampling, case, options, seed):
    n, coefficient, margins, chance = case
    made = partial(of_process, n) if coefficient is None else partial(of_copula, n, coefficient)
    x, y, levels, both = made(chance, options.tuning, seed)
    found = psicopula.fit(x, y, method="expansion", margins=margins, grid_size=2).intervals(
        exceedances={"x": levels[0], "y": levels[1]},
        return_levels={"return_periods": [1 / chance], "events_per_year": 1},
        resampling=resampling,
        n_resamples=options.resamples,
        confidence_level=CONFIDENCE,
        seed=seed,
    )
    own, joint = (
        [*found.return_levels.x, *found.return_levels.y],
        found.exceedances.probability.both[0],
    )
    covered = np.mean([e.low <= level <= e.high for e, level in zip(own, levels, strict=True)])
    widths = own[0].high / own[0].low, joint.high / joint.low if joint.low else np.inf
    return covered, joint.low <= both <= joint.high, joint.high < both, *widths


def main():
    parser = arguments(__doc__, list(CASES), runs=300, resamples=59)
    parser.add_argument("--tuning", action="store_true")
    options = parser.parse_args()

    def row(resampling, case):
        with ProcessPoolExecutor(options.workers) as pool:
            runs = pool.map(partial(trial, resampling, case, options), range(options.runs))
            found = np.array(list(runs), float)
        figures = *found[:, :3].mean(axis=0), *np.median(found[:, 3:], axis=0)
        return [resampling, *case, *(f"{each:.3g}" for each in figures)]

    heads = ["resampling", "n", "coefficient", "margins", "probability", "level", "both"]
    heads += ["both: too low", "level: median high / low", "both: median high / low"]
    title = f"90% intervals: {options.runs} runs, {options.resamples} resamples"
    table(title, heads, (row(part, case) for part in options.parts for case in CASES[part]))


if __name__ == "__main__":
    main()
