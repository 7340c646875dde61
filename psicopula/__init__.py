"""Estimate a bivariate copula and compute with it: the public names of `estimation`.

>>> import psicopula
>>> copula = psicopula.load_model({"format_version": 1, "kind": "fgm", "theta": 1})
>>> psicopula.evaluate(copula, [0.5], [0.25]).cdf
array([0.171875])
"""

import typing as _typing

if _typing.TYPE_CHECKING:
    from estimation import *  # noqa: F403

    __version__: str
else:
    # Names are fetched on first use. `python -m psicopula` runs this file before the command,
    # which must set the BLAS threads before numpy loads, and answer --help without it.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("psicopula")
        if name == "__all__" or not name.startswith("_"):
            import estimation

            if name == "__all__" or name in estimation.__all__:
                return getattr(estimation, name)
        raise AttributeError(f"module 'psicopula' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
