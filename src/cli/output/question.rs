//! The options that pose a question, for an export or for `verify`.

use clap::Args;
use switchlearn::exporters::ExportOptions;
use switchlearn::model::expression::{parse_box, parse_input_box};
use switchlearn::model::{Assumption, Interface, Question, Region};

#[derive(Args)]
#[command(next_help_heading = "Question")]
#[expect(missing_docs, reason = "clap would take it for the description of each command")]
pub struct QuestionArgs {
    /// The number of steps that the question spans [default: all time]
    #[arg(long, value_name = "N")]
    pub steps: Option<usize>,

    /// The initial states, such as 'a=0..1,b=2' [default: the model's range]
    #[arg(long, value_name = "BOX", allow_hyphen_values = true)]
    pub init: Option<String>,

    /// The states that must not be reached, such as 'a + 2*b >= 3 | a < 0'
    #[arg(long = "unsafe", value_name = "CONDITION", allow_hyphen_values = true)]
    pub unsafe_states: Option<String>,

    /// Restrict the events: 'at most 2 miss in 5', 'at most 3 miss in a row', 'never on,on,off',
    /// or 'known' for the model's known transitions. May be repeated
    #[arg(long, value_name = "ASSUMPTION")]
    pub assume: Vec<String>,

    /// A command with a source has this option for both, so each command declares it.
    #[arg(skip)]
    pub input_range: Option<String>,
}

impl QuestionArgs {
    /// Whether an option speaks of the state.
    pub(super) fn is_about_states(&self) -> bool {
        self.steps.is_some() || self.init.is_some() || self.unsafe_states.is_some()
    }

    pub(super) fn has_assumptions(&self) -> bool {
        !self.assume.is_empty()
    }

    /// `options` that pose this question.
    ///
    /// # Errors
    /// If an option cannot be read, or names what the interface has not.
    pub fn pose(
        &self,
        options: ExportOptions,
        interface: &Interface,
    ) -> Result<ExportOptions, String> {
        let options = options.with_question(self.runs(interface)?);
        Ok(self.unsafe_region(interface)?.into_iter().fold(options, ExportOptions::with_unsafe))
    }

    pub(super) fn runs(&self, interface: &Interface) -> Result<Question, String> {
        let mut question = self.steps.into_iter().fold(Question::new(), Question::with_steps);
        if let Some(text) = &self.init {
            let init = parse_box(text, interface).map_err(|error| format!("--init {error}"))?;
            question = question.with_init(init);
        }
        if let Some(text) = &self.input_range {
            let range = parse_input_box(text, interface);
            question = question.with_input_range(range.map_err(|e| format!("--input-range {e}"))?);
        }
        for text in &self.assume {
            let assumption = Assumption::parse(text, interface);
            question = question.assuming(assumption.map_err(|error| format!("--assume {error}"))?);
        }
        Ok(question)
    }

    pub(super) fn unsafe_region(&self, interface: &Interface) -> Result<Option<Region>, String> {
        let region = self.unsafe_states.as_ref().map(|text| Region::parse(text, interface));
        region.transpose().map_err(|error| format!("--unsafe {error}"))
    }
}
