"""Learn the automaton and the matrices of a switched linear system from a simulator, an FMU or logs.

>>> import switchlearn
>>> def run(x0, events):
...     levels, misses = [x0[0]], 0
...     for event in events:
...         misses = misses + 1 if event == "miss" else 0
...         levels.append(levels[-1] * (1.5 if misses >= 2 else 0.5))
...     return levels
>>> model = switchlearn.learn(run, variables=["level"], events=["hit", "miss"], first="event")
>>> len(model.locations)
3
>>> model.verify(stable=True, assume="at most 2 miss in a row").verdict
'holds'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import Error, Interrupted, ModelWarning, OutOfRuns, Refused, SimulatorFailed
from ._native import __version__

if TYPE_CHECKING:
    from ._learn import learn
    from ._model import Location, Mode, Model, Verdict, load

__all__ = [
    "Error",
    "Interrupted",
    "Location",
    "Mode",
    "Model",
    "ModelWarning",
    "OutOfRuns",
    "Refused",
    "SimulatorFailed",
    "Verdict",
    "__version__",
    "learn",
    "load",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # The command starts a process for each FMU worker, and none of them should wait for NumPy.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("._learn" if name == "learn" else "._model", __name__), name)

    def __dir__() -> list[str]:
        return __all__
