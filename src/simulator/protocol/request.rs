//! The line that asks for a run.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use switchlearn_model::Interface;

use crate::simulator::Request;

/// A [`Request`] as the protocol spells it.
#[derive(Serialize, Deserialize)]
pub(crate) struct WireRequest<'a> {
    x0: Cow<'a, [f64]>,
    events: Vec<Cow<'a, str>>,
}

impl<'a> WireRequest<'a> {
    pub(crate) fn new(request: &'a Request, interface: &'a Interface) -> Self {
        let events = interface.names(&request.word).into_iter().map(Cow::from).collect();
        Self { x0: Cow::from(&request.x0), events }
    }

    pub(crate) fn into_request(self, interface: &Interface) -> Result<Request, String> {
        let (given, wanted) = (self.x0.len(), interface.dimension());
        if given != wanted {
            return Err(format!("x0: {given} numbers for {wanted} variables; give one for each"));
        }
        let word = interface.word(&self.events).map_err(|error| error.to_string())?;
        Ok(Request::new(self.x0.into_owned(), word))
    }
}
