//! A format of your own: the model as a script for MATLAB or Octave.
//!
//! `cargo run --example own_exporter -- fixtures/plants/boost.json`

use std::error::Error;
use std::io::{self, Write};
use std::{env, fs};

use switchlearn::exporters::{ExportError, ExportOptions, Exporter};
use switchlearn::model::{LocationId, Model, Position};

struct Matlab;

impl Exporter for Matlab {
    fn extension(&self) -> &str {
        "m"
    }

    fn write(
        &self,
        model: &Model,
        _: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        // An export must not look safer than the system. The debug form keeps each on one line.
        for warning in model.warnings() {
            writeln!(out, "% Warning: {warning:?}")?;
        }
        writeln!(out, "% In location q, x = A{{mode_of(q)}} * x + c{{mode_of(q)}}.")?;
        for (number, mode) in (1..).zip(model.modes()) {
            let rows: Vec<_> = mode.rows().map(|row| format!("{row:?}")).collect();
            writeln!(out, "A{{{number}}} = [{}];", rows.join("; "))?;
            writeln!(out, "c{{{number}}} = {:?}';", mode.offset())?;
        }

        let automaton = model.automaton();
        let number = |location: Option<LocationId>| location.map_or(0, |at| at.index() + 1);
        writeln!(out, "% Event e leads to next(q, e); 0 is unknown. The events:")?;
        writeln!(out, "% {:?}", model.interface().events())?;
        for from in automaton.positions() {
            let next: Vec<_> =
                automaton.events().map(|e| number(automaton.next(from, e))).collect();
            match from {
                Position::Start => writeln!(out, "after_first_event = {next:?};")?,
                Position::At(at) => {
                    let (q, mode) = (at.index() + 1, automaton.mode(at).index() + 1);
                    writeln!(out, "mode_of({q}) = {mode}; next({q}, :) = {next:?};")?;
                }
            }
        }
        if let Position::At(initial) = automaton.origin() {
            writeln!(out, "initial = {};", initial.index() + 1)?;
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args_os().nth(1).ok_or("give the path of a model file")?;
    let model = Model::from_json(&fs::read_to_string(path)?)?;
    // This refuses a model with inputs, hidden variables or guards: `supports` claims none of them.
    Ok(Matlab.export(&model, &ExportOptions::new(), &mut io::stdout().lock())?)
}

#[test]
fn an_unknown_transition_is_written_and_warned_of() -> Result<(), Box<dyn Error>> {
    let model = Model::from_json(include_str!("../fixtures/models/partial.json"))?;
    let mut script = Vec::new();
    Matlab.export(&model, &ExportOptions::new(), &mut script)?;
    let script = String::from_utf8(script)?;
    assert!(script.starts_with("% Warning: \"Unknown transitions: 1 of 4"));
    assert!(script.contains("A{2} = [[0.25]];") && script.contains("next(2, :) = [0, 1];"));
    Ok(())
}

#[test]
fn a_model_with_inputs_is_refused() -> Result<(), Box<dyn Error>> {
    let text = include_str!("../fixtures/models/partial.json");
    let model =
        Model::from_json(&text.replace(r#""version": 1"#, r#""version": 2, "inputs": ["u"]"#))?;
    let error = Matlab.export(&model, &ExportOptions::new(), &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "the model has inputs, which the .m format does not support");
    Ok(())
}
