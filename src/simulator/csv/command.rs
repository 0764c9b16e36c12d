//! The command line of one run: words with placeholders.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use switchlearn_model::Interface;

use crate::simulator::SimulatorError;
use crate::traces::{listed, time_after};

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    Input,
    Output,
    State,
    Variable(usize),
    Step,
    Stop,
}

/// What the placeholders of one run stand for.
pub(super) struct Values<'a> {
    pub(super) input: &'a Path,
    pub(super) output: &'a Path,
    pub(super) x0: &'a [f64],
    pub(super) step: f64,
    pub(super) steps: usize,
}

/// Placeholders are filled in after the split into words, so no value can break a word in two.
#[derive(Clone, Debug)]
pub(super) struct Template(Vec<Vec<Piece>>);

impl Template {
    pub(super) fn parse(command: &str, interface: &Interface) -> Result<Self, SimulatorError> {
        let refuse =
            |problem: String| SimulatorError::Setup(format!("the command `{command}` {problem}"));
        let words =
            shell_words::split(command).map_err(|error| refuse(format!("has a {error}")))?;
        let words = words.iter().map(|word| pieces(word, interface)).collect::<Result<Vec<_>, _>>();
        let words = words.map_err(refuse)?;
        let has = |piece: Piece| words.iter().flatten().any(|other| *other == piece);
        if !has(Piece::Output) {
            return Err(refuse(
                "has no {output}; put it where the result file is named".to_owned(),
            ));
        }
        if !has(Piece::Input) && (interface.events().len() > 1 || !interface.inputs().is_empty()) {
            return Err(refuse("has no {input}; put it where the input file is named".to_owned()));
        }
        Ok(Self(words))
    }

    /// Whether the command passes on the start value of the variable at this position.
    pub(super) fn starts(&self, variable: usize) -> bool {
        self.0.iter().flatten().any(|it| [Piece::State, Piece::Variable(variable)].contains(it))
    }

    /// Numbers get no exponent: Python's argument parser takes `-1e-05` for an option.
    pub(super) fn fill(&self, values: &Values) -> Command {
        let text = |piece: &Piece| -> OsString {
            match piece {
                Piece::Text(text) => text.into(),
                Piece::Input => values.input.into(),
                Piece::Output => values.output.into(),
                Piece::State => {
                    values.x0.iter().map(f64::to_string).collect::<Vec<_>>().join(",").into()
                }
                Piece::Variable(index) => values.x0[*index].to_string().into(),
                Piece::Step => values.step.to_string().into(),
                Piece::Stop => time_after(values.steps, values.step).into(),
            }
        };
        let mut words = self.0.iter().map(|word| word.iter().map(text).collect::<OsString>());
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words);
        command
    }
}

/// Braces that hold no placeholder stay as they are.
fn pieces(mut word: &str, interface: &Interface) -> Result<Vec<Piece>, String> {
    let mut pieces = Vec::new();
    while let Some((before, rest)) = word.split_once('{') {
        pieces.push(Piece::Text(before.to_owned()));
        let (piece, after) = match rest.split_once('}') {
            Some(("input", after)) => (Piece::Input, after),
            Some(("output", after)) => (Piece::Output, after),
            Some(("x0", after)) => (Piece::State, after),
            Some(("step", after)) => (Piece::Step, after),
            Some(("stop", after)) => (Piece::Stop, after),
            Some((inner, after)) if inner.starts_with("x0:") => {
                let variable = interface.variable(&inner["x0:".len()..]);
                let unknown = || {
                    format!(
                        "has {{{inner}}}, but the variables are {}",
                        listed(interface.variables())
                    )
                };
                (Piece::Variable(variable.ok_or_else(unknown)?), after)
            }
            _ => (Piece::Text("{".to_owned()), rest),
        };
        pieces.push(piece);
        word = after;
    }
    pieces.push(Piece::Text(word.to_owned()));
    Ok(pieces)
}
