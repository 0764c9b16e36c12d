"""Learns from a Python function, in this process."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _text
from ._errors import Interrupted, SimulatorFailed
from ._model import Model
from ._text import Box


def learn(
    run: Callable[..., ArrayLike],
    variables: list[str],
    events: list[str],
    inputs: list[str],
    first: str | None,
    step: float | None,
    ranges: tuple[Box | None, Box | None],
    settings: Mapping[str, object],
) -> Model:
    if not variables or not (events or inputs):
        raise TypeError("a function needs variables=[...], and events=[...] or inputs=[...]")
    if first not in (None, "step", "event"):
        raise ValueError(f"first is {first!r}; give 'step' or 'event'")
    is_event_first = first == "event" or (first is None and not events)

    def answer(x0: list[float], word: list[str], held: list[float]) -> list[float]:
        arguments = [np.array(x0), word] + ([np.reshape(held, (-1, len(inputs)))] if inputs else [])
        return _rows(run(*arguments), len(variables), len(word), is_event_first)

    system = {
        "variables": variables,
        "events": events or ["tick"],
        "inputs": inputs,
        "is_event_first": is_event_first,
        "step": 1.0 if step is None else step,
        "range": _ends(variables, ranges[0]),
        "input_range": _ends(inputs, ranges[1]),
    }
    native, was_stopped = _native.learn(answer, getattr(run, "__qualname__", type(run).__name__), system, settings)
    if was_stopped:
        raise Interrupted(Model(native))
    return Model(native)


def _rows(answer: ArrayLike, variables: int, events: int, is_event_first: bool) -> list[float]:
    try:
        rows = np.asarray(answer, float)
    except (TypeError, ValueError) as error:
        raise SimulatorFailed(f"the function must return rows of numbers: {error}") from error
    wanted = (events + (1 if is_event_first else 2), variables)
    if rows.shape != wanted and (variables, rows.shape) != (1, wanted[:1]):
        other = "first='step'" if is_event_first else "first='event'"
        is_other_start = rows.shape[:1] == (events + (2 if is_event_first else 1),)
        raise SimulatorFailed(
            f"for {events} events the function returned the shape {rows.shape}; expected is {wanted}: "
            "x0, and a row for the state after each step" + (f". With {other} it would fit" if is_other_start else "")
        )
    values: list[float] = rows.ravel().tolist()
    return values


def _ends(names: list[str], given: Box | None) -> list[tuple[float, float]]:
    given = {} if given is None else given
    if not isinstance(given, Mapping):
        raise TypeError(f"a range is {given!r}; give a dictionary such as {{'x': (0, 1)}}")
    if unknown := [name for name in given if name not in names]:
        raise ValueError(f"a range names {unknown}, but there are only {names}")
    return [_text.ends(name, given.get(name, (-1.0, 1.0))) for name in names]
