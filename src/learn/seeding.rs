//! Lets recordings help the active learner.
//!
//! Recordings that the simulator reproduces count as its own runs. A rig's cannot, since they
//! have other errors and may be of another system; they only point at words worth running.

use std::collections::HashSet;

use switchlearn_model::{EventId, Interface};

use super::recordings::check::{Audit, head};
use crate::conformance::{EquivalenceOracle, Tester};
use crate::identify::Run;
use crate::simulator::{Simulator, run_all};
use crate::traces::{EventTiming, Traces, counted};
use crate::{Algorithm, LearnError, Learned, Learner};

/// The recordings that are repeated on the simulator, and the events that each is cut to.
const REPEATED_RUNS: usize = 2;
const REPEATED_EVENTS: usize = 30;
/// Two runs within this share of the state differ by no more than the order of their sums.
const SAME: f64 = 1e-14;
/// More steps would fill the learner's memory with what the first have shown.
const MOST_ADOPTED_STEPS: usize = 100_000;
/// The mispredicted recordings that are tried on the simulator, for each hypothesis.
const TRIED_AT_ONCE: usize = 8;

impl Learner<'_> {
    /// Like [`learn`](Self::learn), with the help of recordings of the same system.
    ///
    /// They save runs if the simulator reproduces them, and in any case lead the learner to the
    /// logic that they exercise. The model warns if it does not explain them in the end.
    ///
    /// # Errors
    /// As [`learn`](Self::learn), or if the recordings have other variables, events or another
    /// step than the simulator.
    pub fn learn_with_traces(
        self,
        simulator: &mut dyn Simulator,
        traces: &Traces,
        timing: EventTiming,
    ) -> Result<Learned, LearnError> {
        let interface = simulator.interface().clone();
        let mut audit = Audit::new(traces, &interface, timing, self.overrides)?;
        let mut learner: Learner<'_> = self.with_default_oracle();
        let repeats = repeats(&audit, traces, &interface, &learner);
        let requests: Vec<_> = repeats.iter().map(|(_, run)| run.request.clone()).collect();
        let answers = run_all(simulator, &requests)?;
        learner.max_runs = learner.max_runs.map(|runs| runs - answers.len() as u64);

        let is_reproduced = |&timing: &EventTiming| {
            let mut own =
                repeats.iter().zip(&answers).filter(|((of, _), _)| *of == timing).peekable();
            own.peek().is_some()
                && own.all(|((_, run), answer)| is_same(run, answer.values(), &interface))
        };
        let reproduced: Vec<_> =
            audit.readings.iter().map(|&(timing, _)| timing).filter(is_reproduced).collect();
        let mut adopted = 0;
        if let [timing] = reproduced[..] {
            audit.readings.retain(|(other, _)| *other == timing);
            let mut room = MOST_ADOPTED_STEPS;
            for (run, word) in audit.readings[0].1.iter().enumerate() {
                let word = &word[..word.len().min(room)];
                if !word.is_empty() {
                    let Run { request, trajectory } = head(traces, run, word, interface.first());
                    learner = learner.with_recording(request.word, trajectory);
                    (room, adopted) = (room - word.len(), adopted + 1);
                }
            }
        }
        learner.oracles.insert(
            0,
            Box::new(RecordedCounterexamples { audit: &audit, tried: HashSet::new(), adopted }),
        );
        let mut learned = learner.learn(simulator)?;

        let comparison = audit.compare(&learned.model);
        let mut evidence = learned.model.evidence().cloned().unwrap_or_default();
        evidence.runs += answers.len() as u64;
        evidence.steps += answers.iter().map(|answer| answer.steps() as u64).sum::<u64>();
        evidence.findings.push(comparison.timing.sentence().to_owned());
        let sentences = comparison.sentences(traces).join(" ");
        if comparison.misses.is_empty() {
            evidence.findings.push(sentences);
        } else {
            evidence
                .caveats
                .push(format!("{sentences} It follows the simulator, not the recordings."));
        }
        learned.model = learned.model.with_evidence(evidence);
        Ok(learned)
    }
}

/// The recordings to repeat, under each timing: those that start in range and switch most.
fn repeats(
    audit: &Audit,
    traces: &Traces,
    interface: &Interface,
    learner: &Learner,
) -> Vec<(EventTiming, Run)> {
    let is_affordable = |runs| runs > (REPEATED_RUNS * audit.readings.len()) as u64;
    if learner.algorithm == Algorithm::Paper || !learner.max_runs.is_none_or(is_affordable) {
        return Vec::new();
    }
    let starts: Vec<_> = traces.trajectories().map(|states| states.state(0)).collect();
    let is_in_range = |&(run, _): &(usize, _)| {
        starts[run]
            .iter()
            .zip(interface.range())
            .all(|(x, range)| (range.low..=range.high).contains(x))
    };
    let chosen = audit.readings.iter().flat_map(|(timing, words)| {
        let heads = words.iter().map(|word| &word[..word.len().min(REPEATED_EVENTS)]);
        let mut heads: Vec<_> = heads.enumerate().filter(is_in_range).collect();
        heads.sort_by_cached_key(|(_, word)| word.chunk_by(|a, b| a == b).count());
        let busiest = heads.into_iter().rev().take(REPEATED_RUNS);
        busiest.map(|(run, word)| (*timing, head(traces, run, word, interface.first())))
    });
    chosen.collect()
}

fn is_same(recorded: &Run, repeated: &[f64], interface: &Interface) -> bool {
    let units = || interface.range().iter().map(|range| range.unit());
    let agrees = |(ours, theirs): (&[f64], &[f64])| {
        let size = ours.iter().zip(units()).map(|(x, unit)| x.abs() / unit).fold(0.0, f64::max);
        (ours.iter().zip(theirs).zip(units()))
            .all(|((a, b), unit)| (a - b).abs() <= SAME * size * unit)
    };
    recorded.trajectory.values().len() == repeated.len()
        && recorded.trajectory.states().zip(repeated.chunks(interface.dimension())).all(agrees)
}

/// Tests the words on which a hypothesis mispredicts the recordings.
struct RecordedCounterexamples<'a> {
    audit: &'a Audit<'a>,
    tried: HashSet<Vec<EventId>>,
    adopted: usize,
}

impl EquivalenceOracle for RecordedCounterexamples<'_> {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let (comparison, first) =
            (self.audit.compare(tester.hypothesis()), tester.hypothesis().interface().first());
        let words =
            comparison.misses.iter().map(|&(place, _)| comparison.word_to(place, first).to_vec());
        let words: Vec<_> =
            words.filter(|word| self.tried.insert(word.clone())).take(TRIED_AT_ONCE).collect();
        tester.run(&words)
    }

    fn guarantee(&self) -> String {
        match self.adopted {
            0 => format!(
                "The recordings were not reproduced by the simulator to the last digit, so \
                 they served as leads alone, at a cost of {}.",
                counted(self.tried.len(), "run")
            ),
            adopted => format!(
                "The simulator reproduces the recordings, so {adopted} of them counted as its runs."
            ),
        }
    }
}
