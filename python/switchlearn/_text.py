"""Python values as the command line spells them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

Box = Mapping[str, float | tuple[float, float] | Sequence[float]]
"""For some names, the two ends of a range or a single value."""


def names(given: str | Iterable[str] | None) -> list[str]:
    """One name may stand alone."""
    return [given] if isinstance(given, str) else [] if given is None else list(given)


def ends(name: str, given: object) -> tuple[float, float]:
    pair = [given, given] if isinstance(given, Real) else list(given) if isinstance(given, Iterable) else []
    if len(pair) != 2 or isinstance(given, str):
        raise ValueError(f"the range of {name!r} is {given!r}; give (low, high), or one number")
    return float(pair[0]), float(pair[1])


def box(given: Box | str | None) -> str | None:
    """`"a"=0.0..1.0,"b"=2.0..2.0`"""
    if given is None or isinstance(given, str):
        return given
    items = ("{}={!r}..{!r}".format(json.dumps(name), *ends(name, value)) for name, value in given.items())
    return ",".join(items) or None
