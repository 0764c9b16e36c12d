"""Learning from a Python function."""

import doctest
import signal
import traceback

import numpy as np
import pytest

import switchlearn

TANK = {"variables": ["level"], "events": ["hit", "miss"], "first": "event"}


def test_the_example_of_the_package_works():
    assert doctest.testmod(switchlearn) == (0, 5)


def test_the_logic_and_the_matrices_are_found(tank):
    model = switchlearn.learn(tank, **TANK)
    assert len(model.locations) == 3
    assert sorted(mode.a[0, 0] for mode in model.modes) == [0.5, 1.5]
    assert model.simulate([1], ["miss", "miss", "hit"]).tolist() == [[1], [0.5], [0.75], [0.375]]
    assert model.to_json() == switchlearn.learn(tank, **TANK).to_json()


def test_inputs_ranges_and_guards():
    def run(x0, events, inputs):
        assert 15 <= x0[0] <= 25 and inputs.shape == (len(events), 1) and np.all(inputs <= 10)
        room, is_on = [x0[0]], False
        for (outside,) in inputs:
            is_on = room[-1] < 22 if is_on else room[-1] <= 20
            room.append(0.9 * room[-1] + 0.1 * outside + 3.0 * is_on)
        return room

    model = switchlearn.learn(
        run, variables="room T", inputs="outside", range={"room T": (15, 25)}, input_range={"outside": (0, 10)}
    )
    assert sorted(guard[-2:] for guard in model.guards.values()) == ["20", "22"]
    assert all(mode.b[0, 0] == pytest.approx(0.1) for mode in model.modes)
    outside = np.linspace(0, 10, 50)[:, None]
    assert model.simulate([17], inputs=outside).ravel() == pytest.approx(run([17], ["tick"] * 50, outside))
    assert model.verify(unsafe='"room T" >= 30', steps=5, init={"room T": (18, 19)})


def test_a_refusal_has_its_cause_and_an_approximation_says_what_it_is():
    def run(x0, events):
        levels = [x0[0]]
        for event in events:
            levels.append(levels[-1] + 0.1 * ((1 if event == "hit" else 2) - np.sqrt(levels[-1])))
        return levels

    options = {**TANK, "range": {"level": (1, 4)}}
    with pytest.raises(switchlearn.Refused, match="^the dynamics are nonlinear") as refusal:
        switchlearn.learn(run, **options)
    assert refusal.value.cause == "nonlinear"
    with pytest.warns(switchlearn.ModelWarning, match="approximate") as caught:
        switchlearn.learn(run, **options, approximate=True)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("runs", [0, 100])
def test_the_users_own_exception_comes_through(tank, runs):
    calls = iter(range(runs))

    def failing(x0, events):
        if next(calls, None) is None:
            raise LookupError("no licence")
        return tank(x0, events)

    with pytest.raises(LookupError, match="no licence") as caught:
        switchlearn.learn(failing, **TANK)
    assert traceback.extract_tb(caught.tb)[-1].name == "failing"


def test_ctrl_c_keeps_the_model_and_a_journal_the_runs(tank, tmp_path):
    calls = []

    def run(x0, events):
        calls.append(events)
        if len(calls) == 150:
            signal.raise_signal(signal.SIGINT)
        return tank(x0, events)

    with pytest.raises(KeyboardInterrupt) as caught:
        switchlearn.learn(run, **TANK, journal=tmp_path / "runs.jsonl")
    assert "unfinished" in caught.value.model.warnings[0]
    model = switchlearn.learn(run, **TANK, journal=tmp_path / "runs.jsonl")
    assert len(model.locations) == 3 and len(calls) < model.evidence["runs"] + 50


def test_mistakes_are_named(tank):
    with pytest.raises(switchlearn.SimulatorFailed, match="With first='event' it would fit"):
        switchlearn.learn(tank, variables=["level"], events=["hit", "miss"])
    with pytest.raises(switchlearn.SimulatorFailed, match=r"shape \(\)"):
        switchlearn.learn(lambda x0, events: None, **TANK)
    with pytest.raises(ValueError, match=r"names \['lvl'\]"):
        switchlearn.learn(tank, **TANK, range={"lvl": (0, 1)})
    with pytest.raises(TypeError, match="takes no jobs"):
        switchlearn.learn(tank, **TANK, jobs=2)
    with pytest.raises(TypeError, match="name one thing"):
        switchlearn.learn(tank, traces="logs")
    with pytest.raises(switchlearn.OutOfRuns):
        switchlearn.learn(tank, **TANK, max_runs=1)
