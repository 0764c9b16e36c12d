"""Times z3 on the SMT-LIB export, for questions near the true peak.

usage: python3 benches/smt_encodings.py PATH_TO_SWITCHLEARN     (needs z3 and NumPy)
"""

import itertools
import json
import math
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

Model = dict[str, Any]

PLANTS = Path(__file__).resolve().parent.parent / "fixtures" / "plants"
CASES = [("paper_square", 12), ("paper_plant", 12), ("boost", 20), ("f1tenth", 14)]
CPU_SECONDS = 20


def load(path: Path) -> Model:
    """A model that starts step first and knows every transition, with its defaults filled in."""
    model: Model = json.loads(path.read_text())
    model.setdefault("range", [[-1, 1]] * len(model["variables"]))
    modes = {mode["name"]: {"c": [0] * len(mode["a"])} | mode for mode in model["modes"]}
    model["locations"] = {at["name"]: at | {"mode": modes[at["mode"]]} for at in model["locations"]}
    return model


def peak(model: Model, steps: int) -> float:
    """The largest value of the first variable, over all words and all corners of the range."""
    frontier = {model["initial"]: [np.array(list(itertools.product(*model["range"])))]}
    largest = float(model["range"][0][1])
    for _ in range(steps):
        arrived, frontier = frontier, {}
        for name, parts in arrived.items():
            at = model["locations"][name]
            states = np.vstack(parts) @ np.transpose(at["mode"]["a"]) + at["mode"]["c"]
            largest = max(largest, states[:, 0].max())
            for target in set(at["next"].values()):
                frontier.setdefault(target, []).append(states)
    return largest


def exported(path: Path, steps: int, condition: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "question.smt2")
        question = ["--steps", str(steps), "--unsafe", condition]
        subprocess.run([sys.argv[1], "convert", path, "-o", script, *question], check=True, capture_output=True)
        return script.read_text()


def seconds(script: str, verdict: str) -> float:
    """The processor time that z3 takes for the right verdict, or infinity past the limit."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    command = f"ulimit -t {CPU_SECONDS}; exec z3 -in"
    answer = subprocess.run(command, shell=True, input=script, capture_output=True, text=True, check=False)
    if answer.returncode < 0:
        return math.inf
    assert answer.stdout.split()[0] == verdict, answer.stdout
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def main() -> None:
    print("| plant | steps | sat | unsat |\n" + "|---" * 4 + "|")
    for name, steps in CASES:
        path = PLANTS / f"{name}.json"
        model, cells = load(path), []
        for factor, verdict in [(0.99, "sat"), (1.1, "unsat")]:
            bound = float(f"{factor * peak(model, steps):.4g}")
            time = seconds(exported(path, steps, f"{model['variables'][0]} >= {bound}"), verdict)
            cells.append(f"{time:.2f}" if math.isfinite(time) else f"> {CPU_SECONDS}")
        print(f"| `{name}` | {steps} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
