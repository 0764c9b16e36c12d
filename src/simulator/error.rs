use switchlearn_model::ModelError;

/// Why a simulator gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimulatorError {
    /// The simulator was set up wrongly, or one of its files cannot be used.
    #[error("{0}")]
    Setup(String),
    /// The simulator died, hung, reported an error or answered nonsense.
    #[error("{0}")]
    Failed(String),
    /// The user asked to stop. A learner answers with the best model that it has.
    #[error("interrupted")]
    Interrupted,
}

impl From<ModelError> for SimulatorError {
    fn from(error: ModelError) -> Self {
        Self::Failed(error.to_string())
    }
}
