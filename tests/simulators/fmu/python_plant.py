"""For PythonFMU: x halves at each step, but only falls to 0.9 x if the gate was just opened."""

from typing import Any

from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real


class Plant(Fmi2Slave):  # type: ignore[misc]
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.x, self.gate, self.was_open = 1.0, False, False
        self.register_variable(Real("x", causality=Fmi2Causality.output))
        discrete = Fmi2Variability.discrete
        self.register_variable(Boolean("gate", causality=Fmi2Causality.input, variability=discrete))

    def do_step(self, current_time: float, step_size: float) -> bool:
        self.x *= 0.9 if self.gate and not self.was_open else 0.5
        self.was_open = self.gate
        return True
