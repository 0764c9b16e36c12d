"""The one way in, whatever the source."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from . import _command, _function, _text
from ._command import Recording
from ._model import Model, warn
from ._native import quote_name
from ._text import Box

Settings = Mapping[str, object]


def learn(
    run: Callable[..., ArrayLike] | None = None,
    *,
    fmu: str | os.PathLike[str] | None = None,
    sim: str | Sequence[str | os.PathLike[str]] | None = None,
    traces: Recording | Iterable[Recording] | None = None,
    variables: str | Iterable[str] | None = None,
    events: str | Iterable[str] | Mapping[str, Settings] | None = None,
    inputs: str | Iterable[str] | None = None,
    first: Literal["step", "event"] | None = None,
    step: float | None = None,
    range: Box | None = None,
    input_range: Box | None = None,
    approximate: bool = False,
    seed: int = 0,
    tests: int | None = None,
    extra_locations: int | None = None,
    max_runs: int | None = None,
    max_order: int | None = None,
    noise: float | None = None,
    tolerance: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    **options: object,
) -> Model:
    """Learns a model from a function, an FMU, a program or recordings.

    Args:
        run: `run(x0, events)`, or with `inputs` `run(x0, events, inputs)`, makes a fresh run. It returns `x0` and
            the state after each step, a row each. `inputs` has a row for each step.
        fmu: A co-simulation FMU.
        sim: A program that speaks the protocol: a command line, or its words.
        traces: Files, folders and data frames. A frame is read as its CSV file would be.
        events: Their names. For an FMU, a dictionary gives what each sets: `{"on": {"u": 1}, "off": {"u": 0}}`.
        first: Whether a run starts with a `"step"` before any event, as a function's does unless it has no
            events, or with an `"event"`.
        range: Where runs may start, as in `{"level": (0, 2)}`. For a function the default is -1 to 1.
        input_range: The same for the inputs.
        options: Unless the source is a function, any further option of `switchlearn learn`, such as `jobs=4`,
            `event_column="valve"` or `set={"gain": 2}`. The named ones mean what they do there.

    Raises:
        Refused: The black box is no switched linear system. `cause` says why.
        SimulatorFailed: It gave no usable answer. What a function raises comes through as it is.
        Interrupted: Ctrl-C came, and `model` holds what was learned so far.
    """
    settings: dict[str, object] = {
        "approximate": approximate,
        "seed": seed,
        "tests": tests,
        "extra_locations": extra_locations,
        "max_runs": max_runs,
        "max_order": max_order,
        "noise": noise,
        "tolerance": tolerance,
        "journal": journal,
    }
    variables, inputs = _text.names(variables), _text.names(inputs)
    has_other_source = any(source is not None for source in (fmu, sim, traces, options.get("csv_sim")))
    if (run is not None) == has_other_source:
        raise TypeError("name one thing to learn from: a function, fmu=, sim= or traces=")
    if run is not None:
        if not callable(run) or options:
            raise TypeError(f"a function takes no {', '.join(options)}" if options else f"{run!r} is no function")
        ranges = (range, input_range)
        model = _function.learn(run, variables, _text.names(events), inputs, first, step, ranges, settings)
        warn(model.warnings)
        return model

    system = {
        "fmu": fmu,
        "sim": sim if sim is None or isinstance(sim, str) else shlex.join(os.fspath(word) for word in sim),
        "variables": [quote_name(name) for name in variables],
        "inputs": [quote_name(name) for name in inputs],
        "first": first,
        "step": step,
        "range": _text.box(range),
        "input_range": _text.box(input_range),
    }
    further = {name: _pairs(value) if isinstance(value, Mapping) else value for name, value in options.items()}
    model, caveats = _command.learn({**system, **_events(events), **settings, **further}, _recordings(traces))
    warn(caveats)
    return model


def _events(events: str | Iterable[str] | Mapping[str, Settings] | None) -> dict[str, list[str]]:
    if not isinstance(events, Mapping):
        return {"events": [quote_name(name) for name in _text.names(events)]}
    return {"event": [f"{name}:{','.join(_pairs(sets))}" if sets else name for name, sets in events.items()]}


def _pairs(settings: Settings) -> list[str]:
    return [f"{quote_name(name)}={str(it).lower() if isinstance(it, bool) else it}" for name, it in settings.items()]


def _recordings(traces: Recording | Iterable[Recording] | None) -> list[Recording]:
    if traces is None:
        return []
    if isinstance(traces, str | os.PathLike) or hasattr(traces, "columns") or not isinstance(traces, Iterable):
        return [traces]  # type: ignore[list-item]
    return list(traces)
