"""A model, its modes as arrays, and its verdicts."""

from __future__ import annotations

import html
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _text
from ._errors import ModelWarning
from ._text import Box

if TYPE_CHECKING:
    from control import StateSpace

Array = NDArray[np.float64]
Target = str | Mapping[str, Any] | None
"""A location's name; a choice `{"if": guard, "then": target, "else": target}`; or `None`, for unknown."""


@dataclass(frozen=True, eq=False)
class Mode:
    """The dynamics of one step: `x' = a @ x + b @ u + c`."""

    name: str
    a: Array
    b: Array
    c: Array
    error_bound: float | None
    """The most by which an entry is off, with variables scaled by their range."""
    _model: Model = field(repr=False)

    def to_state_space(self) -> StateSpace:
        """The mode as a discrete system of python-control, whose outputs are the reported variables.

        `c` is the gain of a last input named `one`, which must be held at 1. That is left out where `c` is zero
        and there is another input.
        """
        import control

        model, is_affine = self._model, bool(self.c.any()) or not self._model.inputs
        b = np.column_stack([self.b, self.c]) if is_affine else self.b
        shown = [name not in model.hidden for name in model.variables]
        system = control.ss(self.a, b, np.eye(len(shown))[shown], np.zeros((sum(shown), b.shape[1])), model.step)
        # A dot would name a signal of a subsystem there.
        states, inputs = ([name.replace(".", "_") for name in names] for names in (model.variables, model.inputs))
        system.set_states(states)
        system.set_inputs(inputs + ["one"] * is_affine)
        system.set_outputs([name for name, is_shown in zip(states, shown, strict=True) if is_shown])
        return system


@dataclass(frozen=True)
class Location:
    """A state of the logic. An event that is missing from `next` was never observed there."""

    name: str
    mode: Mode
    next: Mapping[str, Target]

    def __repr__(self) -> str:
        return f"Location({self.name!r}, mode={self.mode.name!r}, next={self.next!r})"


@dataclass(frozen=True)
class Verdict:
    """The answer to a question. It is true only if the property holds."""

    verdict: Literal["holds", "fails", "undecided"]
    lower: float | None
    upper: float | None
    """The bounds on the growth a step, or on the peak."""
    witness: Mapping[str, Any] | None
    """The `x0`, `events` and `inputs` of the worst run, and for stability the `cycle` that it leads to."""
    findings: list[str]
    warnings: list[str]

    def __bool__(self) -> bool:
        return self.verdict == "holds"


class Model:
    """A switched linear system, as `learn` and `load` give it."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native
        document = json.loads(native.to_json())
        evidence = document.get("evidence", {})
        self.variables: list[str] = document["variables"]
        self.hidden: list[str] = document.get("hidden", [])
        """The variables that the black box does not report."""
        self.events: list[str] = document["events"]
        self.inputs: list[str] = document.get("inputs", [])
        self.step: float = document.get("step", 1.0)
        self.modes: list[Mode] = [self._mode(mode) for mode in document["modes"]]
        modes = {mode.name: mode for mode in self.modes}
        self.locations: list[Location] = [
            Location(it["name"], modes[it["mode"]], it.get("next", {})) for it in document["locations"]
        ]
        self.initial: Target = document["initial"]
        """The first location, or a target for each first event."""
        guards = [guard["name"] for guard in document.get("guards", [])]
        self.guards: dict[str, str] = dict(zip(guards, native.guards(), strict=True))
        """Each guard by its name, as in `room >= 22`."""
        self.evidence: Mapping[str, Any] = evidence
        """What it cost and what was tested: `runs`, `tests_passed`, `findings` and more."""
        self.warnings: list[str] = native.caveats()
        """What is uncertain, and what was never seen."""

    def _mode(self, mode: Mapping[str, Any]) -> Mode:
        size = len(self.variables)
        a = np.array(mode["a"], float)
        b = np.array(mode.get("b") or np.zeros((size, len(self.inputs))), float)
        c = np.array(mode.get("c") or np.zeros(size), float)
        for array in (a, b, c):
            # A change would not reach the model that is simulated, verified and saved.
            array.flags.writeable = False
        return Mode(mode["name"], a, b, c, mode.get("evidence", {}).get("error_bound"), self)

    def simulate(self, x0: ArrayLike, events: Iterable[str] | None = None, inputs: ArrayLike | None = None) -> Array:
        """`x0` and the state after each step, a row each. Hidden variables are there if `x0` has them.

        `inputs` has a row for each step. A model of one event needs no `events` beside them.
        """
        start = np.asarray(x0, float).ravel()
        rows = np.asarray([] if inputs is None else inputs, float)
        if rows.size and rows.shape[1:] not in [(len(self.inputs),), ()]:
            raise ValueError(f"the inputs have the shape {rows.shape}; give a row of {self.inputs} for each step")
        if events is None:
            if len(self.events) > 1 or not self.inputs:
                raise TypeError("give the events of the run")
            is_step_first = not isinstance(self.initial, Mapping) or self.events[0] not in self.initial
            events = self.events * (len(rows) - is_step_first)
        states = self._native.simulate(start.tolist(), _text.names(events), rows.ravel().tolist())
        return np.array(states).reshape(-1, start.size)

    def verify(
        self,
        *,
        stable: bool = False,
        peak: str | None = None,
        unsafe: str | None = None,
        steps: int | None = None,
        init: Box | str | None = None,
        input_range: Box | str | None = None,
        assume: str | Iterable[str] | None = None,
        gap: float = 1e-4,
        time_limit: float | None = None,
    ) -> Verdict:
        """Whether the system is `stable`, how high the expression `peak` gets, or whether no run is `unsafe`.

        The options are those of `switchlearn verify`.
        """
        if [bool(stable), peak is not None, unsafe is not None].count(True) != 1:
            raise TypeError("ask one question: stable=True, peak='a + 2*b' or unsafe='a >= 3'")
        question = _question(steps, init, input_range, unsafe, assume)
        verdict = Verdict(**json.loads(self._native.verify(peak, question, gap, time_limit)))
        warn(verdict.warnings)
        return verdict

    def save(
        self,
        path: str | PathLike[str],
        *,
        unsafe: str | None = None,
        steps: int | None = None,
        init: Box | str | None = None,
        input_range: Box | str | None = None,
        assume: str | Iterable[str] | None = None,
        continuous: bool = False,
        portable: bool = False,
    ) -> list[Path]:
        """Writes `.json`, `.dot`, `.xml` (with a `.cfg`), `.smt2`, `.pml` or `.html`, and returns the files.

        The options are those of `switchlearn convert`.
        """
        question = _question(steps, init, input_range, unsafe, assume)
        files, caveats = self._native.save(path, question, continuous, portable)
        warn(caveats)
        return [Path(file) for file in files]

    def to_json(self) -> str:
        """The text of the model file."""
        return self._native.to_json()

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self.to_json(),)

    def _headline(self) -> str:
        counts = {"location": len(self.locations), "mode": len(self.modes), "guard": len(self.guards)}
        sizes = [f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count]
        return f"{', '.join(sizes)} in {', '.join(self.variables)}"

    def __repr__(self) -> str:
        return f"<switchlearn.Model: {self._headline()}>"

    def _repr_html_(self) -> str:
        drawing = self._native.drawing() or "<p>The automaton is too large for a drawing to help.</p>"
        items = "".join(f"<li>{html.escape(warning)}</li>" for warning in self.warnings)
        return f"<div><p><b>{html.escape(self._headline())}</b></p>{drawing}<ul>{items}</ul></div>"


def load(path: str | PathLike[str]) -> Model:
    """The model in a `.json` file, or in a `.dot` or `.xml` file that switchlearn wrote."""
    Path(path).stat()  # A missing file raises what Python programs expect.
    model = Model(_native.Model.load(path))
    warn(model.warnings)
    return model


def warn(sentences: Iterable[str]) -> None:
    """Blames the caller of the function that calls this."""
    for sentence in sentences:
        warnings.warn(sentence, ModelWarning, stacklevel=3)


def _from_json(text: str) -> Model:
    return Model(_native.Model(text))


def _question(
    steps: int | None,
    init: Box | str | None,
    input_range: Box | str | None,
    unsafe: str | None,
    assume: str | Iterable[str] | None,
) -> dict[str, object]:
    boxes = {"init": _text.box(init), "input_range": _text.box(input_range)}
    return {"steps": steps, "unsafe": unsafe, "assume": _text.names(assume), **boxes}
