//! The simulators in `examples/` are learned exactly.

use switchlearn::model::{Model, Request};

use crate::support::{Scratch, assert_behaves, assert_close, compile, project};

fn learned(scratch: &Scratch, command: &str) -> Model {
    scratch.call(
        &format!("learn --sim {} --timeout 60 -o model.json", shell_words::quote(command)),
        0,
    );
    scratch.model("model.json")
}

fn assert_is_the_control_loop(interpreter: &str, script: &str) {
    let script = project(script).display().to_string();
    let model = learned(&Scratch::new(), &format!("{interpreter} {}", shell_words::quote(&script)));
    assert_eq!((model.location_names().len(), model.modes().len()), (4, 3));
    assert_behaves(&model, &[0.5, -0.25], |word| {
        let (mut p, mut v, mut states) = (0.5, -0.25, vec![0.5, -0.25]);
        for step in 0..word.len() {
            let last_repeat = word[..=step].windows(2).rfind(|pair| pair[0] == pair[1]);
            let force = match (last_repeat, word[step]) {
                (Some(["miss", _]), _) => 0.0,
                (_, "hit") => -2.0 * p - 3.0 * v,
                _ => -2.0 * p,
            };
            (p, v) = (p + 0.1 * v, v + 0.1 * force);
            states.extend([p, v]);
        }
        states
    });
}

#[test]
fn c() {
    let scratch = Scratch::new();
    compile("examples/simulator.c", &[], &scratch.path("simulator"));
    let model = learned(&scratch, "./simulator");
    assert_eq!((model.location_names().len(), model.modes().len()), (4, 2));
    assert_behaves(&model, &[1.0, 5.0], |word| {
        let (mut i, mut v, mut states) = (1.0, 5.0, vec![1.0, 5.0]);
        for step in 0..word.len() {
            (i, v) = match word[..=step] {
                [.., "off"] | [.., "on", "on", "on"] => {
                    (0.99 * i - 0.15 * v + 0.6, 0.1 * i + 0.98 * v)
                }
                _ => (0.99 * i + 0.6, 0.98 * v),
            };
            states.extend([i, v]);
        }
        states
    });
}

#[test]
#[ignore = "needs python3"]
fn python() {
    assert_is_the_control_loop("python3", "examples/simulator.py");
}

#[test]
#[ignore = "needs python3"]
fn python_with_inputs() {
    let script = project("examples/driven_motor.py").display().to_string();
    let model = learned(&Scratch::new(), &format!("python3 {}", shell_words::quote(&script)));
    assert_eq!((model.location_names().len(), model.modes().len()), (3, 2));
    let word = model.interface().word(["brake", "brake"]).unwrap();
    let request = Request::new(vec![0.0, 0.0], word).with_inputs(vec![10.0, 1.0, 0.0, 2.0]);
    assert_close(model.simulate(&request).unwrap().values(), &[0.0, 0.0, 4.0, -1.0, 2.48, -0.7]);
}

#[test]
#[ignore = "needs octave"]
fn octave() {
    assert_is_the_control_loop("octave-cli -q", "examples/simulator.m");
}
