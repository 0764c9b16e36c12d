"""A room with a gas heater, for `pythonfmu build`. The burner needs one step to ignite."""

from typing import Any

from pythonfmu import (  # type: ignore[import-untyped]
    Fmi2Causality,
    Fmi2Initial,
    Fmi2Slave,
    Fmi2Variability,
    Integer,
    Real,
)


class Heater(Fmi2Slave):  # type: ignore[misc]
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.air, self.wall, self.gas, self.is_lit = 20.0, 18.0, 0, False
        for name in ("air", "wall"):
            # Only a variable whose start is exact can be set.
            self.register_variable(Real(name, causality=Fmi2Causality.output, initial=Fmi2Initial.exact))
        self.register_variable(Integer("gas", causality=Fmi2Causality.input, variability=Fmi2Variability.discrete))

    def do_step(self, current_time: float, step_size: float) -> bool:
        heat = 1.5 if self.gas and self.is_lit else 0
        self.air, self.wall = 0.8 * self.air + 0.2 * self.wall + heat, 0.05 * self.air + 0.9 * self.wall + 0.25
        self.is_lit = self.gas == 1
        return True
