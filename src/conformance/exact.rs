use switchlearn_model::{Difference, EventId, Model};

use super::{EquivalenceOracle, Tester};
use crate::LearnError;

/// Compares with a known model, and spends no run. For tests and studies: a black box has none.
#[derive(Clone, Debug)]
pub struct Exact {
    reference: Model,
}

impl Exact {
    /// An oracle that answers with a shortest word on which a hypothesis and `reference` differ.
    pub fn new(reference: Model) -> Self {
        Self { reference }
    }
}

impl EquivalenceOracle for Exact {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        match tester.hypothesis().difference(&self.reference, 0.0) {
            None => Ok(None),
            Some(Difference::Dynamics { word, .. }) => Ok(Some(word)),
            Some(Difference::Interface(why)) => {
                Err(LearnError::Invalid(format!("the reference is of another system: {why}")))
            }
            Some(_) => Err(LearnError::Invalid(
                "the reference or the model has unknown transitions".to_owned(),
            )),
        }
    }

    fn guarantee(&self) -> String {
        "The model was compared with a reference model on every word.".to_owned()
    }
}
