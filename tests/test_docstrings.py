"""What the manual teaches has a docstring, with an example that runs by itself and is true."""

import doctest
import inspect

import pytest
from matplotlib import pyplot

import psicopula
from tests.laws import rain_and_flow

METHODS = [each for name, each in vars(psicopula.Model).items() if not name.startswith("_")]
FUNCTIONS = [psicopula.fit, psicopula.read, psicopula.load, psicopula.regions]
FUNCTIONS += [psicopula.load_model, psicopula.load_joint, *filter(inspect.isfunction, METHODS)]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_an_example_runs_by_itself(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(function), {}, "", None, 0)
    results = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert results.attempted
    assert not results.failed


def test_every_public_name_has_a_docstring_and_fit_describes_each_option():
    assert [name for name in psicopula.__all__ if not getattr(psicopula, name).__doc__] == []
    text = inspect.getdoc(psicopula.fit)
    assert [each for each in inspect.signature(psicopula.fit).parameters if each not in text] == []


def test_a_fit_prints_as_a_short_summary():
    fit = psicopula.fit(*rain_and_flow(), method="parametric", margins="smooth")
    assert len(repr(fit)) < 600
    for fact in "1,000 pairs", f"{fit.rho.spearman:.3f}", fit.family.name, "smooth":
        assert fact in repr(fit)
