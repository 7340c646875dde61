import re

import numpy as np

import estimation
from estimation.warnings import CATALOGUE, EXPANSION, PARAMETRIC, FitWarning, grouped, merged, warn
from tests.dated import warnings_of
from tests.live import ROOT


def test_merging_keeps_the_first_of_each_code_and_column_and_puts_the_serious_first():
    first, of_y = FitWarning("code", "First.", "x", 1.0, (EXPANSION,)), FitWarning("code", "", "y")
    second, of_none = FitWarning("code", "Second.", "x", 2.0), FitWarning("code", "Of neither.")
    serious = warn("poor_fit", "Last.")
    assert merged(of_none, first, of_y, second, serious) == (serious, first, of_y)


def test_warnings_of_one_code_or_one_remedy_are_shown_together():
    tail = warn("no_tail_dependence", "", remedies=[EXPANSION, PARAMETRIC])
    fit, x, y = warn("poor_fit", "", remedies=[EXPANSION]), *(warn("trend", "", c) for c in "xy")
    assert grouped([x, tail, y, fit]) == [([tail, fit], [EXPANSION, PARAMETRIC]), ([x, y], [])]


def test_a_serious_warning_is_not_hidden_by_an_earlier_note():
    note, serious = warn("rough_answer", "a"), warn("rough_answer", "b", severity="serious")
    assert merged(note, serious, note) == (serious,)


def test_the_catalogue_has_every_code_in_the_source_and_no_other():
    folders = [ROOT / name for name in ("estimation", "psicopula", "service")]
    source = "".join(path.read_text("utf-8") for each in folders for path in each.rglob("*.py"))
    assert set(re.findall(r'\bwarn\(\s*"(\w+)"', source)) == set(CATALOGUE)
    assert {entry.severity for entry in CATALOGUE.values()} == {"serious", "note"}


def test_severity_belongs_to_the_case():
    x = np.arange(300.0)
    y = x + np.random.default_rng(0).normal(0, 3, 300)

    def severity(method):
        (found,) = warnings_of(estimation.fit(x, y, method=method), "dependence_beyond_family")
        return found.severity

    assert (severity("least_squares"), severity("expansion")) == ("serious", "note")
