"""Prints the x that FMPy gets from plant.c, given the FMU and a 0 or 1 for each step's gate."""

import json
import sys

import numpy as np
from fmpy import read_model_description, simulate_fmu

STEP = 0.25

path, gates = sys.argv[1], [digit == "1" for digit in sys.argv[2]]
rows = [(STEP * k, gate) for k, gate in enumerate([*gates, False])]
is_array = read_model_description(path).fmiVersion != "2.0"
start = {"x": [0.75, 1.5]} if is_array else {"x[1]": 0.75, "x[2]": 1.5}
result = simulate_fmu(
    path,
    stop_time=STEP * len(gates),
    output_interval=STEP,
    start_values={**start, "leak": 0.7},
    input=np.array(rows, dtype=[("time", float), ("gate", bool)]),
    output=list(start),
)
print("\n" + json.dumps(np.column_stack([result[name] for name in start]).ravel().tolist()))
