//! Gathers the equations of the locations into modes.

use std::collections::{HashMap, HashSet};

use switchlearn_model::ModeId;

use super::component::Location;
use super::flow;
use super::note::Note;
use super::units::Units;
use crate::ParseError;
use crate::affine::Affine;
use crate::draft::Draft;
use crate::identifiers::Scope;
use crate::record::{ModeRecord, Record};

/// The mode of each location. Locations of one mode whose equations now differ part ways.
pub(super) fn add_modes(
    draft: &mut Draft<'_>,
    record: &Record,
    units: &Units,
    locations: &[(&Location<'_>, &Note)],
) -> Result<Vec<ModeId>, ParseError> {
    let recorded: HashMap<_, _> =
        record.modes.iter().zip(0..).map(|(mode, at)| (mode.name.as_str(), at)).collect();
    let mut found: Vec<Found<'_>> = Vec::new();
    let (mut slots, mut slot_of) = (HashMap::new(), Vec::new());
    for &(location, note) in locations {
        let name = note.mode.as_deref().unwrap_or(location.element.attribute("name"));
        let rank = recorded.get(name).copied().unwrap_or(usize::MAX);
        let numbers = numbers(location, record.modes.get(rank), units)?;
        let digest = numbers.digest();
        let edited = record.modes.get(rank).is_none_or(|mode| mode.digest != digest);
        slot_of.push(*slots.entry((name, digest)).or_insert_with(|| {
            found.push(Found { rank, edited, name, numbers, slot: found.len() });
            found.len() - 1
        }));
    }
    let used: HashSet<_> = found.iter().map(|mode| mode.rank).collect();
    for (rank, mode) in record.modes.iter().enumerate().filter(|(rank, _)| !used.contains(rank)) {
        let Some(numbers) = mode.numbers.clone() else { continue };
        found.push(Found { rank, edited: false, name: &mode.name, numbers, slot: found.len() });
    }
    found.sort_by_key(|mode| (mode.rank, mode.edited));
    let mut scope = Scope::new(&found.iter().map(|mode| mode.name).collect::<Vec<_>>());
    let (mut ids, mut named) = (vec![ModeId::new(0); found.len()], HashSet::new());
    for Found { name, numbers, slot, .. } in found {
        let name = if named.insert(name) { name.to_owned() } else { scope.distinct(name) };
        ids[slot] = draft.add_mode(name, numbers);
    }
    Ok(slot_of.into_iter().map(|slot| ids[slot]).collect())
}

struct Found<'a> {
    /// The position among the recorded modes.
    rank: usize,
    edited: bool,
    name: &'a str,
    numbers: Affine,
    slot: usize,
}

/// One step in `location`: its flow for one period, or else the assignment that goes with it.
fn numbers(
    location: &Location<'_>,
    recorded: Option<&ModeRecord>,
    units: &Units,
) -> Result<Affine, ParseError> {
    let refuse = |problem| {
        location.element.error(format_args!("{}: {problem}", location.element.attribute("name")))
    };
    let unedited = recorded
        .filter(|mode| mode.derived == Some(flow::digest(&location.flow.state, location.wait)));
    match (unedited.and_then(|mode| mode.numbers.clone()), &location.jump) {
        (Some(numbers), _) if !location.jumps() => Ok(numbers),
        (_, Some(jump)) if location.rests() => Ok(units.inverse().map(&jump.state)),
        (_, None) if location.rests() => (recorded.filter(|mode| mode.derived.is_none()))
            .and_then(|mode| mode.numbers.clone())
            .ok_or_else(|| {
                refuse("no transition applies its mode, so nothing says what its step does")
            }),
        _ if location.jumps() => {
            Err(refuse("a flow together with a jump of the state cannot be represented"))
        }
        _ => flow::step(&location.flow.state, location.wait)
            .map(|step| units.inverse().map(&step))
            .ok_or_else(|| refuse("its flow overflows")),
    }
}
