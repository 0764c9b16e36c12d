//! Algorithm 2 of Kundu and Prabhakar: L* with matrices as labels.

mod output;
#[cfg(test)]
mod tests;

use switchlearn_model::{
    Automaton, EventId, Evidence, LocationId, ModeId, Model, Position, Request,
};

use crate::conformance::{EquivalenceOracle, Judge, Tester};
use crate::identify::BlackBox;
use crate::{LearnError, Progress, Refusal, Stage};
use output::Outputs;

type Word = Vec<EventId>;

pub(super) fn learn(
    black_box: BlackBox<'_>,
    max_modes: usize,
    max_locations: usize,
    oracles: &mut [Box<dyn EquivalenceOracle + '_>],
) -> Result<Model, LearnError> {
    black_box.require_settable()?;
    let mut table = Table::new(Outputs::new(black_box, max_modes), max_locations);
    let mut evidence = Evidence::default();
    match table.refine(oracles) {
        Ok(()) => evidence.findings = oracles.iter().map(|oracle| oracle.guarantee()).collect(),
        Err(stop) if stop.is_stop() && table.automaton.locations().len() > 0 => {
            evidence.unfinished = true
        }
        Err(error) => return Err(error),
    }
    let progress = table.outputs.black_box.meter.progress();
    (evidence.runs, evidence.steps, evidence.tests_passed) =
        (progress.runs, progress.steps, table.tests_passed);
    evidence.reached = Some(table.outputs.black_box.meter.reached().to_vec());
    evidence.caveats = table.outputs.black_box.meter.warnings();
    evidence.method = "paper".to_owned();
    let model = table.model()?.minimized();
    // Built anew, so that the locations are named breadth first.
    Ok(Model::new(model.interface().clone(), model.modes().to_vec(), model.automaton().clone())?
        .with_evidence(evidence))
}

struct Table<'a> {
    outputs: Outputs<'a>,
    /// The paper's Q.
    access_words: Vec<Word>,
    /// The paper's T.
    test_words: Vec<Word>,
    /// The latest hypothesis, or as much of the next as is known.
    automaton: Automaton,
    tests_passed: u64,
    max_locations: usize,
}

impl<'a> Table<'a> {
    fn new(outputs: Outputs<'a>, max_locations: usize) -> Self {
        let interface = outputs.black_box.interface();
        let automaton = Automaton::new(interface.first(), interface.events().len());
        Self {
            outputs,
            access_words: vec![Word::new()],
            test_words: vec![Word::new()],
            automaton,
            tests_passed: 0,
            max_locations,
        }
    }

    fn refine(
        &mut self,
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<(), LearnError> {
        'rounds: loop {
            self.close()?;
            let hypothesis = self.model()?;
            for oracle in &mut *oracles {
                if let Some(word) =
                    oracle.find_counterexample(&mut Tester::new(&hypothesis, self))?
                {
                    self.split(&word)?;
                    continue 'rounds;
                }
            }
            return Ok(());
        }
    }

    /// Adds to Q until every extension of a word of Q is equivalent to one, and builds the hypothesis.
    fn close(&mut self) -> Result<(), LearnError> {
        self.announce(Stage::Learning);
        self.tests_passed = 0;
        self.automaton = Automaton::new(self.automaton.first(), self.automaton.events().len());
        let mut rows = Vec::new();
        for word in self.access_words.clone() {
            rows.push(self.row(&word)?);
            rows.last().and_then(|row| row[0]).map(|mode| self.automaton.add_location(mode));
        }
        let mut done = 0;
        while let Some(word) = self.access_words.get(done).cloned() {
            for event in self.automaton.events() {
                let extended = [&word[..], &[event]].concat();
                let row = self.row(&extended)?;
                let equivalent = rows.iter().position(|known| *known == row).unwrap_or_else(|| {
                    row[0].map(|mode| self.automaton.add_location(mode));
                    self.access_words.push(extended);
                    rows.push(row);
                    rows.len() - 1
                });
                if let Position::At(to) = self.position(equivalent) {
                    self.automaton.set_next(self.position(done), event, to);
                }
            }
            done += 1;
            let locations = self.automaton.locations().len();
            self.outputs.black_box.meter.report(|progress| progress.locations = locations);
            Refusal::unless_room(locations, self.max_locations)?;
        }
        Ok(())
    }

    fn row(&mut self, word: &[EventId]) -> Result<Vec<Option<ModeId>>, LearnError> {
        self.test_words.iter().map(|test| self.outputs.of(&[word, test].concat())).collect()
    }

    /// Searches a counterexample for the place where its output changes, and extends Q and T there.
    fn split(&mut self, word: &[EventId]) -> Result<(), LearnError> {
        let (mut low, mut high) = (0, word.len());
        let observed = self.output_from(word, low)?;
        if observed == self.output_from(word, high)? {
            let word = self.outputs.black_box.interface().spell(word);
            return Err(LearnError::Invalid(format!(
                "the oracle gave {word}, whose last step is as the hypothesis says"
            )));
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.output_from(word, middle)? == observed { low = middle } else { high = middle }
        }
        self.access_words.push([self.access_word(&word[..low]), &word[low..=low]].concat());
        self.test_words.push(word[high..].to_vec());
        Ok(())
    }

    /// The paper's O_i: the output of `word` with its first `cut` events replaced by an access word.
    fn output_from(&mut self, word: &[EventId], cut: usize) -> Result<Option<ModeId>, LearnError> {
        self.outputs.of(&[self.access_word(&word[..cut]), &word[cut..]].concat())
    }

    fn access_word(&self, word: &[EventId]) -> &[EventId] {
        let origin = self.automaton.origin();
        &self.access_words
            [self.automaton.walk(origin, word).unwrap_or(origin).index() - origin.index()]
    }

    /// The position of the word of Q at `index`. The empty word is the origin.
    fn position(&self, index: usize) -> Position {
        let location = (index + self.automaton.origin().index()).checked_sub(1);
        location.map_or(Position::Start, |location| LocationId::new(location).into())
    }

    fn model(&self) -> Result<Model, LearnError> {
        Ok(Model::new(
            self.outputs.black_box.interface().clone(),
            self.outputs.modes()?,
            self.automaton.clone(),
        )?)
    }
}

/// As in the paper's checker, a test compares the output of a word: the matrix of its last step.
impl Judge for Table<'_> {
    fn request(&mut self, word: &[EventId]) -> Request {
        self.outputs.black_box.random_request(word)
    }

    fn first_failure(&mut self, requests: &[Request]) -> Result<Option<Word>, LearnError> {
        let origin = self.automaton.origin();
        for Request { word, .. } in requests {
            for prefix in (0..=word.len()).map(|length| &word[..length]) {
                let predicted = self
                    .automaton
                    .walk(origin, prefix)
                    .and_then(Position::location)
                    .map(|at| self.automaton.mode(at));
                if self.outputs.of(prefix)? != predicted {
                    return Ok(Some(prefix.to_vec()));
                }
            }
            self.tests_passed += 1;
        }
        Ok(None)
    }

    fn report(&mut self, change: &dyn Fn(&mut Progress)) {
        self.outputs.black_box.meter.report(change);
    }
}
