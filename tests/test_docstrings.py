"""Every public function says what it takes and gives, and its example is true."""

import doctest
import inspect

import pytest

import psicopula
from tests.laws import rain_and_flow

FUNCTIONS = [name for name in psicopula.__all__ if inspect.isfunction(getattr(psicopula, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_arguments_its_result_and_an_example(name):
    function = getattr(psicopula, name)
    text = inspect.getdoc(function)
    arguments = text[text.index("Args:") : text.index("Returns:")]
    assert [each for each in inspect.signature(function).parameters if each not in arguments] == []
    names = {"psicopula": psicopula, **dict(zip(["rain", "flow"], rain_and_flow(), strict=True))}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted
    assert not results.failed


def test_a_fit_prints_as_a_short_summary():
    fit = psicopula.fit(*rain_and_flow(), method="parametric", margins="smooth")
    assert len(repr(fit)) < 600
    for fact in "1,000 pairs", f"{fit.rho.spearman:.3f}", fit.family.name, "smooth":
        assert fact in repr(fit)
