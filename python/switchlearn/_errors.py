"""What can go wrong. Wrong arguments and unreadable files raise the built-in exceptions."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._model import Model


class Error(Exception):
    """Learning gave no model."""


class Refused(Error):
    """The black box is no switched linear system, or is past a limit."""

    cause: str
    """`nonlinear`, `state_dependent`, `nondeterministic`, `ignores_initial_state`, `hidden_variable`,
    `numerics` or `too_many_locations`."""

    def __init__(self, message: str, cause: str) -> None:
        super().__init__(message, cause)
        self.cause = cause

    def __str__(self) -> str:
        return str(self.args[0])


class SimulatorFailed(Error):
    """The simulator died, hung, reported an error or answered nonsense."""


class OutOfRuns(Error):
    """`max_runs` ran out before there was any model."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped learning."""

    model: Model
    """The model so far. It is marked as unfinished."""

    def __init__(self, model: Model) -> None:
        super().__init__("the model so far is this exception's `model`")
        self.model = model


class ModelWarning(UserWarning):
    """What someone who relies on a model, a verdict or an export must know."""
