"""Redo the paper's Table 1, compare regions at n = 500, and draw the paper's figures."""

import argparse
from pathlib import Path

import numpy as np

import estimation
import psicopula
from benchmarks.report import table
from psicopula.plots.axes import Ruler
from psicopula.plots.canvas import new_figure
from psicopula.plots.copula_panels import draw_regions
from tests.samples import family_sample, known

# From the paper, times 100: mean and standard deviation of rho_SP, mean rho_NP, mean L2 error.
PAPER = {
    1: (0.81, 6.62, 0.18, 8.75),
    2: (43.0, 9.91, 41.2, 3.67),
    4: (65.8, 7.11, 64.3, 3.01),
    6: (70.6, 7.60, 68.8, 3.10),
    8: (72.1, 7.68, 70.2, 3.10),
}
FIGURE_KS = (2, 4, 8)
# Divisible by both grids' sizes, 30 and 8.
COMMON_GRID = 120


def table_1_row(k, method, repeats):
    truth, results = known("power", k=k), []
    for seed in range(repeats):
        fit = estimation.fit(
            *family_sample(k, 100, 10**6 * k + seed), method=method, orientation="positive"
        )
        squared = (fit.psi.values - truth.generator.value(fit.psi.grid)) ** 2
        error = np.sqrt(np.trapezoid(squared, fit.psi.grid))
        results.append((fit.rho.semiparametric, fit.rho.nonparametric, error))
    sp, np_, error = 100 * np.array(results).T
    rho, (paper_sp, paper_deviation, paper_np, paper_error) = 100 * truth.rho, PAPER[k]
    rmse, paper_rmse = np.sqrt(np.mean((sp - rho) ** 2)), np.hypot(paper_deviation, paper_sp - rho)
    return (
        k,
        f"{rho:.1f}",
        f"{error.mean():.2f} ({paper_error:.2f})",
        f"{error.mean() / paper_error:.2f}",
        f"{sp.mean():.1f} ({paper_sp:.1f})",
        f"{rmse:.1f} ({paper_rmse:.1f})",
        f"{np_.mean():.1f} ({paper_np:.1f})",
    )


def region_rows(k, repeats):
    truth = known("power", k=k)
    fine = estimation.regions(truth, grid_size=COMMON_GRID).probabilities
    fits = [
        estimation.fit(*family_sample(k, 500, 10**6 * k + seed)).regions for seed in range(repeats)
    ]

    def enlarged(level):
        return np.kron(level.mask, np.ones((COMMON_GRID // len(level.mask),) * 2))

    for index, true in enumerate(estimation.regions(truth).levels):
        row = [k, true.alpha, f"{true.area:.3f}"]
        for name in ("semiparametric", "nonparametric"):
            masks = np.array([enlarged(getattr(fit, name).levels[index]) for fit in fits])
            held, differing = (masks * fine).sum() / repeats, np.mean(masks != enlarged(true))
            row.append(f"{masks.mean():.3f} / {held:.3f} / {differing:.3f}")
        yield row


def draw_figures(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with new_figure(13, 4.4) as figure:
        for axes, k in zip(figure.subplots(1, 3), FIGURE_KS, strict=True):
            fit = psicopula.fit(*family_sample(k, 100))
            true_psi = known("power", k=k).generator.value(fit.psi.grid)
            axes.plot(fit.psi.grid, true_psi, ":", color="black", label="true ψ", zorder=3)
            fit.plot("psi", ax=axes)
            axes.set_title(f"k = {k}, n = 100")
        figure.savefig(folder / "generators.png")
    with new_figure(12, 12) as figure:
        for row, k in zip(figure.subplots(3, 3), FIGURE_KS, strict=True):
            fit = estimation.fit(*family_sample(k, 500))
            panels = {"true": estimation.regions(known("power", k=k)), **vars(fit.regions)}
            for axes, (name, regions) in zip(row, panels.items(), strict=True):
                title = f"k = {k}, {name}"
                legend = draw_regions(axes, regions, fit.sample, Ruler("u"), Ruler("v"), title)
        figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
        figure.savefig(folder / "regions.png")
    print(f"\nThe figures are in {folder}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1_000)
    parser.add_argument("--figures", type=Path, default=Path("build/figures"))
    options = parser.parse_args()
    heads = ["k", "true rho", "L2 error", "ratio", "mean rho_SP", "RMSE of rho_SP", "mean rho_NP"]
    for method in ("least_squares", "likelihood"):
        title = f"Table 1, {method}: n = 100, times 100, the paper's figures in brackets"
        table(title, heads, (table_1_row(k, method, options.repeats) for k in PAPER))
    table(
        "Regions at n = 500: area / true probability held / area that differs from the true region",
        ["k", "alpha", "true area", "semiparametric", "nonparametric"],
        (row for k in FIGURE_KS for row in region_rows(k, max(1, options.repeats // 5))),
    )
    draw_figures(options.figures)


if __name__ == "__main__":
    main()
