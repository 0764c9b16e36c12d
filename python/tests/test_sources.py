"""The command, and the sources that are learned through it."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import switchlearn

LEAK = """
from pythonfmu import Fmi2Causality, Fmi2Initial, Fmi2Slave, Real

class Leak(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.level, self.valve = 0.0, 0.0
        self.register_variable(Real("level", causality=Fmi2Causality.output, initial=Fmi2Initial.exact))
        self.register_variable(Real("valve", causality=Fmi2Causality.input))

    def do_step(self, time, step):
        self.level *= 0.5 if self.valve else 0.9
        return True
"""


def test_the_command_runs_the_demonstration(command, tmp_path):
    (tmp_path / "switchlearn").mkdir()
    (tmp_path / "switchlearn" / "__init__.py").write_text("raise ImportError('this is not the package')")
    demo = subprocess.run([command, "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert demo.returncode == 0 and "  switchlearn inspect" in demo.stdout, demo.stderr
    assert len(switchlearn.load(tmp_path / "switchlearn-demo/model.json").locations) == 4
    assert subprocess.run([command, "learn"], capture_output=True).returncode == 2
    version = subprocess.run([sys.executable, "-Im", "switchlearn", "-V"], capture_output=True, text=True)
    assert version.stdout == f"switchlearn {switchlearn.__version__}\n"


def test_a_program(command, fixtures):
    model = switchlearn.learn(sim=[command, "serve", fixtures / "plants/paper_square.json"], jobs=2)
    assert model.simulate([0.5, 0.5], ["e1"]) == pytest.approx(np.array([[0.5, 0.5], [0.65, 0.95], [1.445, 1.135]]))
    with pytest.raises(switchlearn.SimulatorFailed, match="greeting"):
        switchlearn.learn(sim="true")
    with pytest.raises(ValueError, match="--jbos"):
        switchlearn.learn(sim="true", jbos=2)


def test_ctrl_c_keeps_the_model_of_a_program(command, fixtures):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 5)
    with pytest.raises(switchlearn.Interrupted) as caught:
        switchlearn.learn(sim=[command, "serve", fixtures / "plants/paper_square.json"], tests=10**9)
    assert len(caught.value.model.locations) == 4


def test_an_fmu(tmp_path):
    (tmp_path / "leak.py").write_text(LEAK)
    builder = Path(sys.executable).with_name("pythonfmu")
    subprocess.run([builder, "build", "-f", "leak.py"], cwd=tmp_path, check=True)
    events = {"shut": {"valve": 0}, "open": {"valve": 1}}
    model = switchlearn.learn(fmu=tmp_path / "Leak.fmu", variables="level", events=events, step=1, tests=30)
    assert model.simulate([1], ["shut", "open"]).ravel() == pytest.approx([1, 0.9, 0.45])


def test_files_and_data_frames_give_the_same(fixtures):
    path = fixtures / "traces/square.csv"
    frame = pd.read_csv(path, dtype=str).astype({"x1": float, "x2": float})
    model = switchlearn.learn(traces=path)
    assert len(model.locations) == 4
    assert switchlearn.learn(traces=frame).to_json() == model.to_json()


@pytest.mark.parametrize("unit", [None, "timedelta", "date"])
def test_the_index_of_a_frame_may_be_its_time(unit):
    rng = np.random.default_rng(0)

    def frame():
        power, level = rng.uniform(size=200), [rng.uniform()]
        for value in power[:-1]:
            level.append(0.8 * level[-1] + value)
        seconds = np.arange(200) * 0.25
        times = pd.to_timedelta(seconds, unit="s")
        index = {None: seconds, "timedelta": times, "date": pd.Timestamp("2024-01-01") + times}[unit]
        return pd.DataFrame({"power, kW": power, "level": level}, index)

    model = switchlearn.learn(traces=[frame(), frame()], inputs="power, kW")
    assert (model.step, model.variables, model.inputs) == (0.25, ["level"], ["power, kW"])
    assert model.modes[0].a[0, 0] == pytest.approx(0.8)


def test_refusals_and_warnings(fixtures):
    options = {"traces": fixtures / "traces/tanks.csv", "inputs": ["pump"]}
    with pytest.raises(switchlearn.Refused, match="--approximate gives") as refusal:
        switchlearn.learn(**options)
    assert refusal.value.cause in ("nonlinear", "hidden_variable")
    with pytest.warns(switchlearn.ModelWarning, match="approximate"):
        assert switchlearn.learn(**options, approximate=True).evidence["approximate"]
    with pytest.raises(ValueError, match="^frame 0.csv"):
        switchlearn.learn(traces=pd.DataFrame({"x": [1.0, 2.0]}), variables="y")
