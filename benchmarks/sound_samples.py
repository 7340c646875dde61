"""How often sound samples get a serious warning, and how often a remedy fails to end its own.

`alarms` asks a report's questions of simulated samples that have no fault. `remedies` follows each
remedy of the same questions, on fits that suit their samples badly.
"""

import argparse
from collections import Counter
from contextlib import suppress
from itertools import product

import numpy as np

import psicopula
from benchmarks.coverage import REPORTED
from benchmarks.processes import PROCESSES, daily
from benchmarks.report import table
from benchmarks.short_records import REPORTED as LAWS
from benchmarks.trials import pairs
from estimation.questions import FIT_DEFAULTS

YEARS, PERIODS = 40, [10, 100]
EVENTS = {
    "storms": {"kind": "storms"},
    "blocks": {"kind": "blocks"},
    "peaks": {"kind": "peaks", "quantile": 0.98, "window_days": 2},
}
POOR_CHOICES = [
    {"margins": "normal"},
    {"method": "likelihood", "margins": "gumbel"},
    {"method": "parametric", "families": ["frank"], "margins": "weibull"},
    {"method": "parametric", "margins": "gev"},
    FIT_DEFAULTS,
]


def sample(kind, seed):
    """The arguments of a fit, and those of its questions. `kind` is a size, or names events."""
    if kind in EVENTS:
        process = PROCESSES[seed % len(PROCESSES)]
        x, y = daily(*process(np.random.default_rng([3, seed]), round(YEARS * 365.25)))
        return {"x": x.values, "y": y.values, "time": x.times, "events": EVENTS[kind]}, {}
    laws, (u, v) = list(LAWS.values()), pairs(REPORTED[seed % len(REPORTED)][1], kind, seed)
    x, y = laws[seed % len(laws)].ppf(u), laws[(seed + 5) % len(laws)].ppf(v)
    return {"x": x, "y": y}, {"events_per_year": max(1, kind / YEARS)}


def answers(fit, rate):
    yield "fit", fit
    yield "return levels", fit.return_levels(PERIODS, **rate)
    yield "contours", fit.contours(kind="both", return_periods=PERIODS, **rate)
    x, y = np.quantile(fit.sample.in_row_order, [0.9, 0.99], axis=1).T
    yield "exceedances", fit.exceedances(x, y, **rate)
    yield "sums", fit.sums(0.99, n=20_000, seed=1)


def alarms(runs):
    def row(kind):
        warned, codes = Counter(), Counter()
        for seed in range(runs):
            data, rate = sample(kind, seed)
            alone = {name: value for name, value in data.items() if name != "y"}
            alone |= {"events": data["events"] | {"window_days": None}} if kind in EVENTS else {}
            found = dict(answers(psicopula.fit(**data, **FIT_DEFAULTS), rate))
            found["frequency"] = psicopula.frequency(**alone, **rate, n_resamples=59, seed=1)
            for name, answer in found.items():
                own = {each.code for each in answer.warnings if each.severity == "serious"}
                warned[name] += bool(own)
                codes.update(own)
        shares = [
            f"{count / runs:.1%}" for count in (*warned.values(), warned.total() / len(found))
        ]
        return [kind, *shares, ", ".join(f"{code} {count}" for code, count in codes.most_common())]

    heads = [
        "sample",
        "fit",
        "levels",
        "contours",
        "exceedances",
        "sums",
        "frequency",
        "all",
        "codes",
    ]
    table(f"Serious warnings: {runs} samples each", heads, map(row, [30, 100, 1_000, *EVENTS]))


def remedies(runs):
    followed, failed = Counter(), Counter()
    for kind, choice, seed in product([30, 1_000, *EVENTS], POOR_CHOICES, range(runs // 20)):
        data, rate = sample(kind, seed)
        with suppress(psicopula.EstimationError):
            for name, answer in answers(psicopula.fit(**data, **choice), rate):
                for warning, remedy in ((w, r) for w in answer.warnings for r in w.remedies):
                    followed[warning.code, *remedy.options] += 1
                    given = data | choice | dict(remedy.options)
                    failed[warning.code, *remedy.options] += remains(warning, name, given, rate)
    rows = ([code, ", ".join(own), n, failed[code, *own]] for (code, *own), n in followed.items())
    table("Remedies", ["warning", "remedy sets", "followed", "the warning stayed"], rows)


def remains(warning, question, given, rate):
    try:
        left = next(a for name, a in answers(psicopula.fit(**given), rate) if name == question)
    except psicopula.EstimationError:
        return True
    return any((w.code, w.column) == (warning.code, warning.column) for w in left.warnings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["alarms", "remedies"])
    parser.add_argument("--runs", type=int, default=120)
    options = parser.parse_args()
    {"alarms": alarms, "remedies": remedies}[options.part](options.runs)


if __name__ == "__main__":
    main()
