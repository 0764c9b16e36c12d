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
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<Vec<Cow<'a, [f64]>>>,
}

impl<'a> WireRequest<'a> {
    pub(crate) fn new(request: &'a Request, interface: &'a Interface) -> Self {
        let events = interface.names(&request.word).into_iter().map(Cow::from).collect();
        let count = interface.inputs().len();
        let inputs = (count > 0).then(|| request.inputs.chunks(count).map(Cow::from).collect());
        Self { x0: Cow::from(&request.x0), events, inputs }
    }

    pub(crate) fn into_request(self, interface: &Interface) -> Result<Request, String> {
        let (given, wanted) = (self.x0.len(), interface.dimension());
        if given != wanted {
            return Err(format!("x0: {given} numbers for {wanted} variables; give one for each"));
        }
        let word = interface.word(&self.events).map_err(|error| error.to_string())?;
        let (rows, count) = (self.inputs.unwrap_or_default(), interface.inputs().len());
        if let Some((index, row)) = rows.iter().enumerate().find(|(_, row)| row.len() != count) {
            let given = row.len();
            return Err(format!(
                "inputs[{index}]: {given} numbers for {count} inputs; give one for each"
            ));
        }
        let (given, steps) = (rows.len(), interface.first().steps(word.len()));
        if count > 0 && given != steps {
            return Err(format!(
                "inputs: {given} rows for {steps} steps; give a row for each step"
            ));
        }
        Ok(Request::new(self.x0.into_owned(), word).with_inputs(rows.concat()))
    }
}
