//! The question that `learn` ends with.

use switchlearn::LearnError;
use switchlearn::conformance::{EquivalenceOracle, Tester};
use switchlearn::model::{EventId, Interface, Model, Property, Request, Verdict};

use super::failure::Failure;
use super::output::{ASKING, OutputArgs};
use super::verify::VerifyArgs;

/// As an oracle, it tests each hypothesis on the runs that would decide the verdict.
#[derive(Clone, Copy)]
pub(super) struct Asking<'a> {
    args: &'a VerifyArgs,
    output: &'a OutputArgs,
}

impl<'a> Asking<'a> {
    /// `None` unless a verdict is asked for. Beside a file that poses it to another tool,
    /// `--unsafe` is that file's question.
    pub(super) fn new(args: &'a VerifyArgs, output: &'a OutputArgs) -> Option<Self> {
        let is_asked = args.is_given() || output.has_unsafe() && !output.writes(ASKING);
        is_asked.then_some(Self { args, output })
    }

    pub(super) fn property(&self, interface: &Interface) -> Result<Property, Failure> {
        let property = self.args.property(self.output, interface)?;
        property.ok_or_else(|| Failure::usage("ask a question: --stable, --peak or --unsafe"))
    }

    pub(super) fn verdict(&self, model: &Model) -> Result<Verdict, Failure> {
        self.args.verify(model, &self.property(model.interface())?, self.output)
    }
}

impl EquivalenceOracle for Asking<'_> {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        // What is wrong with the question is told once the model is safe.
        let model = tester.hypothesis();
        let Ok(verdict) = self.verdict(model) else { return Ok(None) };
        let interface = model.interface().reported();
        let is_in_range = |request: &Request| {
            request.x0.iter().zip(interface.range()).all(|(&x, range)| range.contains(x))
                && request.check_input_range(&interface).is_ok()
        };
        tester.run_requests(
            &verdict.requests(model).into_iter().filter(is_in_range).collect::<Vec<_>>(),
        )
    }

    fn guarantee(&self) -> String {
        "The runs that decide the question were among the tests.".to_owned()
    }
}
