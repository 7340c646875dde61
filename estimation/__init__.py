"""Estimate a bivariate copula and compute with it. public.py has the public names."""

import typing as _typing

if _typing.TYPE_CHECKING:
    from estimation.public import *  # noqa: F403
else:
    # Fetched on first use, so that the table of questions can be read without numpy.
    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "__all__" or (name[0] != "_" and name in __getattr__("__all__")):
            return globals().setdefault(name, getattr(import_module("estimation.public"), name))
        raise AttributeError(f"module 'estimation' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __getattr__("__all__")
