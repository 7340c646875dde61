"""Write the simulated examples: rain.csv and sea_level.csv of a harbour, and prices.csv.

Run `python examples/simulate.py`. The seed is fixed, so the files come out the same.
"""

from pathlib import Path

import numpy as np
from scipy import signal, stats

FOLDER = Path(__file__).parent
# A Student copula, which has tail dependence, ties each day's rain to the next day's surge.
CORRELATION, DEGREES_OF_FREEDOM = 0.55, 6
WET_SHARE = 0.35


def persistent(shocks, memory):
    """An autoregression with a variance of 1, for shocks of that variance."""
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)


def weather(days, rng):
    """Each day's rain in mm, and its highest sea level in m."""
    a, b = persistent(rng.normal(size=(2, days.size)), 0.35)
    b = CORRELATION * a + np.sqrt(1 - CORRELATION**2) * b
    storminess = np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, days.size))
    wetter, higher = stats.t.sf([a * storminess, b * storminess], DEGREES_OF_FREEDOM)
    rain = stats.genpareto.isf(np.minimum(wetter / WET_SHARE, 1), 0.08, scale=7.5)
    surge = np.roll(stats.gumbel_r.isf(higher, scale=0.11), 1)
    spring_tides = 0.04 * np.cos(2 * np.pi * days.astype(int) / 14.765)
    return rain, 1.2 + spring_tides + surge


def prices(n, rng):
    """Two funds whose daily log returns follow a Student distribution with 4 degrees of freedom."""
    scales = np.array([0.008, 0.011])
    shape = np.array([[1, 0.6], [0.6, 1]]) * np.outer(scales, scales)
    returns = stats.multivariate_t([0.0003, 0.0003], shape, df=4).rvs(n, random_state=rng)
    return 100 * np.exp(returns.cumsum(axis=0))


def write(name, header, lines):
    (FOLDER / name).write_text("\n".join([header, *lines, ""]), newline="\n")


def between(days, first, last):
    return (days >= np.datetime64(first)) & (days <= np.datetime64(last))


def main():
    days = np.arange("1984-01-01", "2025-01-01", dtype="datetime64[D]")
    rain, sea = weather(days, np.random.default_rng(1))
    rows = zip(days, rain, strict=True)
    write("rain.csv", "date,rain_mm", (f"{day},{value:.1f}" for day, value in rows))

    # The tide gauge opened a year later, and was once out of order for a summer.
    kept = between(days, "1985-01-01", "2024-12-31") & ~between(days, "2003-05-12", "2003-10-20")
    rows = zip(days[kept].tolist(), sea[kept], strict=True)
    write("sea_level.csv", "Day,sea_level_m", (f"{day:%d/%m/%Y},{m:.3f}" for day, m in rows))

    weekdays = days[between(days, "2015-01-01", "2024-12-31") & np.is_busday(days)]
    rows = zip(weekdays, prices(weekdays.size, np.random.default_rng(1)), strict=True)
    write("prices.csv", "date,home,abroad", (f"{day},{a:.2f},{b:.2f}" for day, (a, b) in rows))


if __name__ == "__main__":
    main()
