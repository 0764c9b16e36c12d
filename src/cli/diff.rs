//! `switchlearn diff`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};
use switchlearn::model::{Difference, EventId, LocationId, Model};

use super::failure::{Failure, Status, tell};
use super::{model_file, word};

const UNCONFIRMED: &str = "  This is if the guards let a run get there; no random run did.";

/// Say that two models behave alike, or give the shortest word that tells them apart
#[derive(Args)]
#[command(after_help = "Example:\n  switchlearn diff before.json after.json")]
pub(super) struct Diff {
    /// A model: a .json file, or a .dot or .xml file that switchlearn wrote
    left: PathBuf,

    /// The other model
    right: PathBuf,

    /// How far matrix entries may differ beyond both error bounds, with variables scaled by their range
    #[arg(long, value_name = "SIZE", default_value = "1e-9", value_parser = not_negative)]
    tolerance: f64,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Diff {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let sides = [Side::read(&self.left)?, Side::read(&self.right)?];
        let difference = sides[0].model.difference(&sides[1].model, self.tolerance);
        let (text, details) = match &difference {
            Some(difference) => explain(difference, &sides),
            None => (self.same(&sides), Value::Null),
        };
        let warnings = warnings(&sides);
        warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        let printed = if self.json {
            let same = difference.is_none();
            let result = json!({"same": same, "difference": details, "warnings": warnings});
            writeln!(io::stdout(), "{result:#}")
        } else {
            writeln!(io::stdout(), "{text}")
        };
        match difference {
            None => Status::Done,
            Some(Difference::Undecided) => Status::Unfinished,
            Some(_) => Status::Different,
        }
        .after(printed)
    }

    fn same(&self, sides: &[Side<'_>; 2]) -> String {
        let allowed = self.tolerance + sides.iter().map(Side::error_bound).sum::<f64>();
        let hides = sides.iter().any(|side| !side.model.interface().hidden().is_empty());
        let what = if hides { "steps" } else { "matrices" };
        format!(
            "The models behave the same on every word.\n\
             Their {what} agree to {allowed:.1e} on the states that can arrive, with variables \
             scaled by their range."
        )
    }
}

struct Side<'a> {
    path: &'a Path,
    model: Model,
}

impl<'a> Side<'a> {
    fn read(path: &'a Path) -> Result<Self, Failure> {
        Ok(Self { path, model: model_file::read(path)? })
    }

    fn error_bound(&self) -> f64 {
        let evidence = self.model.modes().iter().filter_map(|mode| mode.evidence());
        evidence.map(|seen| seen.error_bound).fold(0.0, f64::max)
    }

    fn at(&self, location: LocationId) -> (String, Value) {
        let name = &self.model.location_names()[location.index()];
        let mode = self.model.mode_at(location).name();
        let text = format!("location {name:?} with mode {mode:?} in {}", self.path.display());
        (text, json!({"location": name, "mode": mode}))
    }
}

/// The difference for people, and for scripts.
fn explain(difference: &Difference, [left, right]: &[Side<'_>; 2]) -> (String, Value) {
    let interface = left.model.interface();
    let heading = |word: &[EventId]| {
        let events =
            if word.is_empty() { "(none)".into() } else { word::argument(word, interface) };
        format!("The models differ.\n  events:    {events}")
    };
    let is_guarded = [left, right].iter().any(|side| side.model.automaton().has_choices());
    let proviso = |conditions: &[String]| match (is_guarded, conditions) {
        (false, _) => String::new(),
        (true, []) => format!("\n{UNCONFIRMED}"),
        (true, _) => format!("\n  where:     {}\n{UNCONFIRMED}", conditions.join(" and ")),
    };
    match difference {
        Difference::Dynamics { word, locations, variable, size, conditions, .. } => {
            let (ours, theirs) = (left.at(locations.0), right.at(locations.1));
            let variable = &interface.variables()[*variable];
            let text = format!(
                "{}\n  last step: {}\n             {}\n  \
                 variable:  the row of {variable:?} differs by {size:.1e}, scaled by the range{}",
                heading(word),
                ours.0,
                theirs.0,
                proviso(conditions)
            );
            let details = json!({
                "kind": "dynamics", "events": interface.names(word),
                "left": ours.1, "right": theirs.1, "variable": variable, "size": size,
                "conditions": conditions,
            });
            (text, details)
        }
        Difference::Unknown { word, in_left, conditions, .. } => {
            let (side, name) = if *in_left { (left, "left") } else { (right, "right") };
            let path = side.path.display();
            (
                format!(
                    "{}\n  The last transition is unknown in {path} only.{}",
                    heading(word),
                    proviso(conditions)
                ),
                json!({
                    "kind": "unknown", "events": interface.names(word), "unknown_in": name,
                    "conditions": conditions,
                }),
            )
        }
        Difference::Run { request, variable, values: (ours, theirs), .. } => {
            let (variable, shown) = (&interface.variables()[*variable], interface.reported());
            let text = format!(
                "The models differ.\n  run:       {}\n  variable:  {variable:?} ends at {ours} in {}, \
                 and at {theirs} in {}",
                word::run_arguments(request, &shown),
                left.path.display(),
                right.path.display()
            );
            let details = json!({
                "kind": "run", "x0": request.x0, "events": interface.names(&request.word),
                "inputs": word::input_rows(request, interface), "variable": variable,
                "left": ours, "right": theirs,
            });
            (text, details)
        }
        Difference::Undecided => (
            "No run was found that tells the models apart. But they have guards, and hidden \
             variables that differ, so they could not be shown to be the same."
                .into(),
            json!({"kind": "undecided"}),
        ),
        Difference::Interface(what) => {
            (format!("The models differ.\n  {what}"), json!({"kind": "interface", "what": what}))
        }
        other => (format!("The models differ: {other:?}"), json!({"kind": "other"})),
    }
}

fn warnings(sides: &[Side<'_>; 2]) -> Vec<String> {
    let of_side = |side: &Side<'_>| {
        let path = side.path.display().to_string();
        side.model.caveats().into_iter().map(move |warning| format!("{path}: {warning}"))
    };
    let [ours, theirs] = sides.each_ref().map(|side| side.model.interface().reported());
    let ranges_differ = ours.places_in(&theirs).is_ok_and(|(variables, _)| {
        variables.iter().zip(ours.range()).any(|(&at, range)| theirs.range()[at] != *range)
    });
    let ranges = ranges_differ.then(|| "The ranges of initial states differ.".to_owned());
    let input_ranges_differ = ours.input_places_in(&theirs).is_ok_and(|inputs| {
        inputs.iter().zip(ours.input_range()).any(|(&at, range)| theirs.input_range()[at] != *range)
    });
    let input_ranges = input_ranges_differ.then(|| "The ranges of the inputs differ.".to_owned());
    sides.iter().flat_map(of_side).chain(ranges).chain(input_ranges).collect()
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    let size = text.parse().ok().filter(|size| (0.0..f64::INFINITY).contains(size));
    size.ok_or("give a finite number that is not negative, such as 1e-6")
}
