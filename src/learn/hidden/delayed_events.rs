//! Puts the latest event into the hidden variables that carry it through its dead time.

use std::collections::BTreeMap;

use switchlearn_model::{
    Automaton, EventId, LocationId, Mode, ModeId, Model, ModelError, Position,
};

use crate::numerics::{Regressor, Regressors, Signal};

/// Gives each location a copy for each event that is remembered, whose `c` sets that event's variable.
pub(super) fn recorded(model: Model, regressors: &Regressors) -> Result<Model, ModelError> {
    let (columns, old) = (regressors.columns(), model.automaton());
    let variable = |event: EventId| {
        columns.iter().position(|&it| it == Regressor { lag: 1, signal: Signal::Event(event) })
    };
    if old.events().all(|event| variable(event).is_none()) {
        return Ok(model);
    }
    let mut product = Product {
        automaton: Automaton::new(old.first(), old.events().len()),
        locations: Vec::new(),
        modes: BTreeMap::new(),
    };
    let origin = old.origin().location().map(|at| product.location(old, at, None));
    let mut pending = vec![(origin.map_or(Position::Start, Position::At), old.origin())];
    while let Some((from, old_from)) = pending.pop() {
        for (event, to) in
            old.events().filter_map(|event| Some((event, old.next(old_from, event)?)))
        {
            let known = product.locations.len();
            let target = product.location(old, to, variable(event));
            product.automaton.set_next(from, event, target);
            pending.extend((target.index() == known).then_some((target.into(), to.into())));
        }
    }
    let mut modes: Vec<_> = product.modes.into_iter().collect();
    modes.sort_by_key(|&(_, number)| number);
    let mode = |((old, variable), number): ((ModeId, Option<usize>), usize)| {
        let old: &Mode = &model.modes()[old.index()];
        let mut offset = old.offset().to_vec();
        variable.into_iter().for_each(|variable| offset[variable] = 1.0);
        let mode =
            Mode::new(format!("m{number}"), old.rows())?.with_input_gains(old.input_rows())?;
        Ok(old.evidence().into_iter().fold(mode.with_offset(offset)?, Mode::with_evidence))
    };
    let modes = modes.into_iter().map(mode).collect::<Result<_, ModelError>>()?;
    Model::new(model.interface().clone(), modes, product.automaton.minimized())
}

struct Product {
    automaton: Automaton,
    /// The old location of each, and the variable that it sets.
    locations: Vec<(LocationId, Option<usize>)>,
    modes: BTreeMap<(ModeId, Option<usize>), usize>,
}

impl Product {
    fn location(&mut self, old: &Automaton, at: LocationId, variable: Option<usize>) -> LocationId {
        let known = self.locations.iter().position(|&other| other == (at, variable));
        known.map(LocationId::new).unwrap_or_else(|| {
            let fresh = self.modes.len();
            let mode = *self.modes.entry((old.mode(at), variable)).or_insert(fresh);
            self.locations.push((at, variable));
            self.automaton.add_location(ModeId::new(mode))
        })
    }
}
