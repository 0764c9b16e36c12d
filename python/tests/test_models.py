"""What can be done with a model."""

import pickle
import re
import signal
import time
import xml.etree.ElementTree as ET

import control
import numpy as np
import pytest

import switchlearn


@pytest.fixture
def model(tank):
    return switchlearn.learn(tank, variables=["level"], events=["hit", "<miss>", "miss"], first="event", step=0.5)


def test_verdicts(model):
    assert model.verify(stable=True, assume="at most 2 miss in a row").verdict == "holds"
    unstable = model.verify(stable=True)
    assert not unstable and unstable.witness["cycle"] == ["miss"] and unstable.lower == pytest.approx(1.5)
    peak = model.verify(peak="level", steps=4, init={"level": (0, 1)})
    assert peak.lower == pytest.approx(0.5 * 1.5**3)
    assert model.simulate(peak.witness["x0"], peak.witness["events"]).max() == pytest.approx(peak.lower)
    with pytest.raises(ValueError, match="the variables are"):
        model.verify(unsafe="lvl >= 1")
    with pytest.raises(TypeError, match="one question"):
        model.verify()


def test_ctrl_c_ends_a_search(fixtures):
    model, began = switchlearn.load(fixtures / "plants/platoon.json"), time.monotonic()
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        model.verify(peak="e1", steps=5000, gap=1e-9, time_limit=600)
    assert time.monotonic() - began < 300


@pytest.mark.parametrize("extension", ["json", "xml", "dot"])
def test_files_are_read_back(model, tmp_path, extension):
    files = model.save(tmp_path / f"model.{extension}")
    assert [file.suffix for file in files] == [f".{extension}"] + [".cfg"] * (extension == "xml")
    word = ["miss", "miss", "<miss>", "hit"]
    assert switchlearn.load(files[0]).simulate([1], word).tolist() == model.simulate([1], word).tolist()


def test_files_that_cannot_be_used(model, tmp_path):
    with pytest.raises(FileNotFoundError):
        switchlearn.load(tmp_path / "missing.json")
    (tmp_path / "junk.json").write_text("{")
    with pytest.raises(ValueError, match="junk.json"):
        switchlearn.load(tmp_path / "junk.json")
    with pytest.raises(OSError, match="the extension picks the format"):
        model.save(tmp_path / "model.txt")


def test_a_notebook_shows_the_drawing_and_names_stay_text(model):
    page = ET.fromstring(model._repr_html_())
    assert len(page.findall(".//svg//*[@class='node']")) >= 3
    assert "<miss>" in "".join(page.itertext())


def test_a_model_can_be_pickled_but_not_changed(model):
    assert pickle.loads(pickle.dumps(model)).to_json() == model.to_json()
    with pytest.raises(ValueError, match="read-only"):
        model.modes[0].a[0, 0] = 2


def test_a_mode_is_a_system_of_python_control(fixtures, model):
    assert sorted(mode.to_state_space().poles()[0] for mode in model.modes) == [0.5, 1.5]

    drivetrain = switchlearn.load(fixtures / "plants/drivetrain.json")
    system, inputs = drivetrain.modes[0].to_state_space(), np.sin(np.arange(30.0))
    assert (system.dt, system.output_labels) == (drivetrain.step, ["w2"])
    wanted = drivetrain.simulate([0], inputs=inputs[:-1]).ravel()
    held = [inputs, np.ones(30)][: system.ninputs]
    assert control.forced_response(system, U=held, squeeze=True).outputs == pytest.approx(wanted)

    heating = max(switchlearn.load(fixtures / "plants/thermostat.json").modes, key=lambda mode: mode.c[0])
    assert heating.to_state_space().input_labels == ["outside", "one"]
    assert heating.to_state_space().B[:, -1].tolist() == heating.c.tolist()


def test_the_manual_works(fixtures, tmp_path, monkeypatch):
    page = (fixtures.parent / "docs/python.md").read_text()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fixtures").symlink_to(fixtures)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["verdict"].verdict == "holds" and (tmp_path / "model.cfg").exists()
