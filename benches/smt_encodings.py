"""Times z3 on the SMT-LIB export and on other encodings of the same questions.

usage: python3 benches/smt_encodings.py PATH_TO_SWITCHLEARN     (needs z3 and NumPy)
"""

import itertools
import json
import math
import resource
import subprocess
import sys
import tempfile
from decimal import Decimal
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


def real(value: float) -> str:
    digits = format(Decimal(repr(abs(float(value)))), "f")
    return f"(- {digits})" if value < 0 else digits


def implications(model: Model, steps: int, bound: float, flags: bool) -> str:
    """The textbook unrolling, with the location as a number or as one flag for each."""
    names, size = list(model["locations"]), len(model["variables"])

    def at(name: str, k: int) -> str:
        return f"at{names.index(name)}_{k}" if flags else f"(= at_{k} {names.index(name)})"

    lines = []
    for k in range(steps + 1):
        lines += [f"(declare-const x{i}_{k} Real)" for i in range(size)]
        lines += [f"(declare-const {at(name, k)} Bool)" for name in names if flags]
        lines += [] if flags else [f"(declare-const at_{k} Real)"]
    facts = [at(model["initial"], 0)]
    facts += [f"(<= {real(low)} x{i}_0 {real(high)})" for i, (low, high) in enumerate(model["range"])]
    for k, (name, location) in itertools.product(range(steps), model["locations"].items()):
        results = [f"(or false {' '.join(at(to, k + 1) for to in location['next'].values())})"]
        for i, (row, c) in enumerate(zip(location["mode"]["a"], location["mode"]["c"], strict=True)):
            terms = " ".join(f"(* {real(entry)} x{j}_{k})" for j, entry in enumerate(row))
            results.append(f"(= x{i}_{k + 1} (+ {terms} {real(c)}))")
        facts.append(f"(=> {at(name, k)} (and {' '.join(results)}))")
    facts.append(f"(or {' '.join(f'(>= x0_{k} {real(bound)})' for k in range(steps + 1))})")
    asserted = [f"(assert {fact})" for fact in facts]
    return "\n".join(["(set-logic QF_LRA)", *lines, *asserted, "(check-sat)"])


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
    print("| plant | steps | verdict | number | flags | terms | terms and bounds |\n" + "|---" * 7 + "|")
    for (name, steps), (factor, verdict) in itertools.product(CASES, [(0.99, "sat"), (1.1, "unsat")]):
        path = PLANTS / f"{name}.json"
        model = load(path)
        bound = float(f"{factor * peak(model, steps):.4g}")
        ours = exported(path, steps, f"{model['variables'][0]} >= {bound}")
        unbounded = "\n".join(line for line in ours.splitlines() if not line.endswith("implied bounds"))
        scripts = [*(implications(model, steps, bound, flags) for flags in (False, True)), unbounded, ours]
        times = [seconds(script, verdict) for script in scripts]
        cells = [f"{time:.2f}" if math.isfinite(time) else f"> {CPU_SECONDS}" for time in times]
        print(f"| `{name}` | {steps} | {verdict} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
