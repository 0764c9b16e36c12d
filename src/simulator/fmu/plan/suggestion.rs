//! The setup that a user is best advised to start from.

use switchlearn_model::Interface;

use super::catalogue::Catalogue;
use super::starters::{Starter, candidates};
use super::{Setup, defaults};
use crate::simulator::fmu::description::{Causality, Description, Variable};

impl Setup {
    /// What to learn of an FMU: its states if they can be started, else its outputs; its real
    /// inputs; and events for its discrete ones.
    pub fn suggested(description: &Description) -> Self {
        let catalogue = &Catalogue::new(description, &[]);
        let reals = |is_wanted: fn(&Variable) -> bool, limit| {
            defaults::reals(catalogue, is_wanted).into_iter().take(limit).collect::<Vec<_>>()
        };
        let names = |slots: Vec<_>| slots.into_iter().map(|slot| catalogue.name(slot)).collect();
        let can_start = |slot| candidates(catalogue, slot).iter().any(Starter::is_likely);
        let variables = if reals(|it| it.is_state, usize::MAX).into_iter().all(can_start) {
            Vec::new()
        } else {
            names(reals(|it| it.causality == Causality::Output, Interface::MAX_VARIABLES))
        };
        let inputs = names(reals(|it| it.causality == Causality::Input, Interface::MAX_INPUTS));
        // Where the description does not say what the discrete inputs take, one is tried as a switch.
        let switch = (description.variables.iter())
            .find(|it| it.causality == Causality::Input && it.kind.is_discrete())
            .filter(|_| defaults::events(catalogue, &[]).is_err());
        let events = switch.into_iter().flat_map(|input| {
            [("off", "0"), ("on", "1")]
                .map(|(name, value)| (name.into(), vec![(input.name.clone(), value.into())]))
        });
        Self { variables, inputs, events: events.collect(), ..Self::default() }
    }
}
