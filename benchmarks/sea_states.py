"""Environmental contours of hourly sea states. docs/benchmarks.md has the method."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import estimation
from benchmarks.report import table
from estimation.arrays import Floats
from estimation.queries.contours.lines import share_inside

HOURS_A_YEAR = 8_766
RETURN_PERIODS = (1, 20)
# The 20-year areas (m s) of entry 4 in Haselsteiner et al. (2021), a highest-density contour.
ENTRY_AREAS = {"A": 75.4, "B": 68.5}


def read(path: Path) -> Floats:
    """Wave heights and periods, one pair in each row."""
    return np.loadtxt(path, delimiter=";", skiprows=1, usecols=(1, 2))


def rows(site: str, fitted: Floats, retained: Floats) -> Iterator[list[str]]:
    fit = estimation.fit(*fitted.T, method="expansion", margins="smooth")
    found = estimation.contours(
        fit.joint, return_periods=RETURN_PERIODS, events_per_year=HOURS_A_YEAR
    )
    hours = np.vstack([fitted, retained])
    for years, contour in zip(RETURN_PERIODS, found.contours, strict=True):
        outside = round(len(hours) * (1 - share_inside(contour.lines, *hours.T)))
        compared = years == 20 and site in ENTRY_AREAS
        yield [
            site,
            str(years),
            str(outside),
            f"{len(hours) / HOURS_A_YEAR / years:.0f}",
            f"{contour.area:.1f}",
            f"{contour.area / ENTRY_AREAS[site]:.2f}" if compared else "",
            f"{max(line.x.max() for line in contour.lines):.1f}",
            f"{hours[:, 0].max():.1f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data",
        type=Path,
        metavar="FOLDER",
        required=True,
        help="holds sea_states_S.txt.gz and the retained years, sea_states_Sr.txt.gz, for sites S",
    )
    folder = parser.parse_args().data
    results = []
    for path in sorted(folder.glob("sea_states_?.txt.gz")):
        site = path.name.removeprefix("sea_states_")[0]
        results += rows(site, read(path), read(folder / f"sea_states_{site}r.txt.gz"))
    if not results:
        parser.error(f"{folder} holds no file such as sea_states_A.txt.gz.")
    heads = ["Site", "Years", "Hours outside", "Expected", "Area (m s)", "Over the entry's"]
    table("Highest-density contours", [*heads, "Highest wave (m)", "Highest seen"], results)


if __name__ == "__main__":
    main()
