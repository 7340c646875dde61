"""Find how two variables depend on each other. Start with `fit`, `frequency`, `read` or `load`.

>>> import numpy as np, psicopula
>>> rain, noise = np.random.default_rng(1).gumbel(20, 5, (2, 300))
>>> fit = psicopula.fit(rain, rain + noise, method="expansion", margins="smooth")
>>> fit.exceedances(25, 50).probability.both.round(1)
array([0.2])
"""

import typing as _typing


def _check_not_hidden(package: str) -> None:
    """Our other packages have plain names, which a file in the working folder can take."""
    from importlib.util import find_spec
    from pathlib import Path

    spec = find_spec(package)
    if (
        spec
        and spec.origin
        and Path(spec.origin).parent != Path(__file__).parent.with_name(package)
    ):
        raise ImportError(
            f"{spec.origin} hides psicopula's own package {package!r}. Rename it, or work in "
            "another folder.",
            name=package,
        )


if _typing.TYPE_CHECKING:
    from psicopula.public import *  # noqa: F403

    __version__: str
else:
    # Names are fetched on first use. `python -m psicopula` runs this file before the command,
    # which must set the BLAS threads before numpy loads, and answer --help without it.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("psicopula")
        if name == "__all__" or not name.startswith("_"):
            from importlib import import_module

            _check_not_hidden("estimation")
            public = import_module("psicopula.public")
            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
        raise AttributeError(f"module 'psicopula' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
