from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.inference.schemes import Blocks
from estimation.sample.ranks import rank_pairs
from tests.samples import family_sample, series

JOBS = [estimation.run_tests, estimation.bootstrap_intervals]


def unrelated(seed, n=300, coefficient=0.9):
    rng = np.random.default_rng(seed)
    return series(n, coefficient, rng), series(n, coefficient, rng)


def words(job, fit, **options):
    result = job(fit, n_resamples=1, seed=0, **options)
    return result.summary if job is estimation.run_tests else result.note


def blocks_of(sample, length):
    return Blocks(sample, sample.rows, length)


def test_blocks_are_runs_of_the_callers_rows_and_shifts_keep_each_column_whole():
    x, y = np.round(unrelated(0, 103), 1)
    sample, rng = rank_pairs(x, y), np.random.default_rng(0)
    blocks = blocks_of(sample, 10)
    rows = sample.rows[blocks.drawn(rng)]
    assert len(rows) == 103
    assert (np.diff(rows[:100].reshape(10, 10)) % 103 == 1).all()
    shifted = blocks.unpaired(rng)
    pairs = sorted(zip(shifted.x.values, shifted.y.values[shifted.y_position], strict=True))
    assert any(pairs == sorted(zip(x, np.roll(y, k), strict=True)) for k in range(1, 103))
    in_time = blocks.coins(rng)[np.argsort(sample.rows)]
    assert 0 < (in_time != np.roll(in_time, 1)).sum() <= 11


def test_the_inflation_of_a_mean_matches_the_closed_form():
    rng = np.random.default_rng(0)
    sample = rank_pairs(series(20_000, 0.5, rng), rng.random(20_000))
    assert blocks_of(sample, 50).inflation(sample.x.values) == pytest.approx(3, 0.15)


def test_the_tails_of_few_blocks_are_those_of_a_t_interval():
    tail = blocks_of(rank_pairs(*unrelated(0, 100)), 10).tail(0.95)
    assert stats.norm.isf(tail) == pytest.approx(stats.t.isf(0.025, 9) * np.sqrt(10 / 9))


def test_blocks_give_unrelated_series_honest_p_values_and_rows_do_not():
    names = [
        "rho_gap",
        "cramer_von_mises",
        "quadrant_dependence",
        "independence",
        "exchangeability",
    ]
    means = {}
    for resampling in "rows", "blocks":
        results = [
            estimation.run_tests(
                estimation.fit(*unrelated(seed)), n_resamples=9, seed=seed, resampling=resampling
            )
            for seed in range(25)
        ]
        pvalues = [
            [getattr(r, name).pvalue for name in [*names, "radial_symmetry"]] for r in results
        ]
        means[resampling] = np.mean(pvalues, axis=0)
    # Uniform p-values would have a mean of 0.55, with a standard error of 0.06.
    assert means["blocks"].min() > 0.4
    assert means["rows"].min() < 0.2


def test_blocks_still_find_dependence_and_misfit():
    x, noise = unrelated(0, 500, 0.6)
    fit = estimation.fit(x, x + noise / 2)
    result = estimation.run_tests(fit, n_resamples=39, seed=0, resampling="blocks")
    assert result.independence.rejects
    assert result.cramer_von_mises.rejects


def test_spearmans_interval_widens_as_the_variance_does():
    fit = estimation.fit(*unrelated(0, 2_000))
    rows, blocks = (
        estimation.bootstrap_intervals(fit, n_resamples=99, seed=0, resampling=way).rho.spearman
        for way in ("rows", "blocks")
    )
    assert (blocks.high - blocks.low) / (rows.high - rows.low) == pytest.approx(3, rel=0.3)


@pytest.mark.parametrize("job", JOBS)
def test_the_words_say_when_not_to_trust_the_numbers(job):
    x, y = family_sample(2, 100)
    persistent, plain = estimation.fit(*unrelated(0)), estimation.fit(x, y)
    assert "should not be trusted: the rows show serial" in words(job, persistent)
    assert "trusted" not in words(job, persistent, resampling="blocks") + words(job, plain)
    assert "are short" in words(job, persistent, resampling="blocks", block_length=3)
    assert "only 4 blocks" in words(job, plain, resampling="blocks", block_length=25)
    assert "sorted by x" in words(job, estimation.fit(np.sort(x), y), resampling="blocks")
    assert "200 repeated rows" in words(job, estimation.fit(np.tile(x, 3), np.tile(y, 3)))


def test_copies_are_no_evidence():
    x, y = family_sample(1, 60)
    once, often = estimation.fit(x, y), estimation.fit(np.tile(x, 5), np.tile(y, 5))
    tests = [estimation.run_tests(fit, n_resamples=9, seed=0) for fit in (once, often)]
    assert tests[0].independence == tests[1].independence
    found = [estimation.bootstrap_intervals(fit, n_resamples=9, seed=0) for fit in (once, often)]
    assert found[0].rho == found[1].rho


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("method", ["least_squares", "likelihood", "expansion", "parametric"])
@pytest.mark.parametrize("block_length", [None, 1, 5])
def test_ten_tied_rows_can_be_resampled_in_blocks(job, method, block_length):
    fit = estimation.fit(
        [0, 0, 1, 1, 0, 0, 0, 2, 0, 0], [3, 1, 4, 1, 5, 9, 2, 6, 5, 3], method=method
    )
    result = job(fit, n_resamples=3, seed=0, resampling="blocks", block_length=block_length)
    assert (result.resampling, result.block_length) == ("blocks", block_length or 2)


@pytest.mark.parametrize("job", JOBS)
def test_bad_options_are_named(job):
    fit = estimation.fit(*family_sample(2, 40))
    for options, message in [
        ({"resampling": "columns"}, "resampling must be one of"),
        ({"block_length": 5}, "block_length needs"),
        ({"resampling": "blocks", "block_length": 21}, "from 1 to 20"),
        ({"resampling": "blocks", "block_length": 2.5}, "whole number"),
    ]:
        with pytest.raises(estimation.EstimationError, match=message):
            job(fit, **options)
    with pytest.raises(estimation.EstimationError, match="Post the data again"):
        job(replace(fit, sample=replace(fit.sample, rows=None)), resampling="blocks")
