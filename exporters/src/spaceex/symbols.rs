use switchlearn_model::Model;

use crate::draft::Place;
use crate::identifiers::Scope;

/// Words that the parser of SpaceEx or of Hyst takes for its own.
const RESERVED: [&str; 8] = ["true", "false", "in", "loc", "and", "or", "not", "sys"];

/// The identifiers that the XML and its configuration share.
pub(super) struct Symbols {
    pub(super) variables: Vec<String>,
    pub(super) events: Vec<String>,
    pub(super) clock: String,
    pub(super) counter: String,
    locations: Vec<String>,
    start: String,
    unknown: String,
}

impl Symbols {
    pub(super) fn new(model: &Model) -> Self {
        let interface = model.interface();
        let mut parameters = Scope::new(&RESERVED);
        let mut variables =
            parameters.assign(interface.variables().iter().chain(interface.events()));
        let events = variables.split_off(interface.dimension());
        // Hyst refuses to translate a location called start to Flow*.
        let mut places = Scope::new(&[&RESERVED[..], &["start"]].concat());
        Self {
            variables,
            events,
            clock: parameters.fresh("clk"),
            counter: parameters.fresh("k"),
            locations: places.assign(model.location_names()),
            start: places.fresh("begin"),
            unknown: places.fresh("unknown"),
        }
    }

    pub(super) fn place(&self, place: Place) -> &str {
        match place {
            Place::At(location) => &self.locations[location.index()],
            Place::Start => &self.start,
            Place::Unknown => &self.unknown,
        }
    }
}
