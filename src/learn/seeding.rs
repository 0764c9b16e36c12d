//! Lets recordings help the active learner.
//!
//! Recordings that the simulator reproduces count as its own runs. A rig's cannot, since they
//! have other errors and may be of another system; they only point at words worth running.

use std::collections::HashSet;

use switchlearn_model::{EventId, Interface, Run};

use super::recordings::Replay;
use crate::conformance::{EquivalenceOracle, Tester, head};
use crate::simulator::{Simulator, run_all};
use crate::traces::{EventTiming, Traces, counted};
use crate::{Algorithm, LearnError, Learned, Learner};

/// The recordings that are repeated on the simulator, and the steps that each is cut to.
const REPEATED_RUNS: usize = 2;
const REPEATED_STEPS: usize = 30;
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
        let mut replay = Replay::new(traces, &interface, timing, self.overrides)?;
        let mut learner: Learner<'_> = self.with_default_oracle();
        let repeats = repeats(&replay, &interface, &learner);
        let requests: Vec<_> = repeats.iter().map(|(_, run)| run.request()).collect();
        let answers = run_all(simulator, &requests)?;
        learner.max_runs = learner.max_runs.map(|runs| runs - answers.len() as u64);

        let is_reproduced = |&timing: &EventTiming| {
            let mut own =
                repeats.iter().zip(&answers).filter(|((of, _), _)| *of == timing).peekable();
            own.peek().is_some()
                && own.all(|((_, run), answer)| is_same(run, answer.values(), &interface))
        };
        let reproduced: Vec<_> =
            replay.timings.iter().map(|&(timing, _)| timing).filter(is_reproduced).collect();
        let mut adopted = 0;
        if let [timing] = reproduced[..] {
            replay.timings.retain(|(other, _)| *other == timing);
            let mut room = MOST_ADOPTED_STEPS;
            for run in &replay.timings[0].1 {
                let run = head(run, interface.first(), room);
                if !run.word.is_empty() {
                    (room, adopted) = (room - run.states.steps(), adopted + 1);
                    learner = learner.with_run(run);
                }
            }
        }
        learner.oracles.insert(
            0,
            Box::new(RecordedCounterexamples { replay: &replay, tried: HashSet::new(), adopted }),
        );
        let mut learned = learner.learn(simulator)?;

        let replayed = replay.against(&learned.model);
        let mut evidence = learned.model.evidence().cloned().unwrap_or_default();
        evidence.runs += answers.len() as u64;
        evidence.steps += answers.iter().map(|answer| answer.steps() as u64).sum::<u64>();
        evidence.findings.push(replayed.timing.sentence().to_owned());
        let sentences = replayed.sentences(traces).join(" ");
        if replayed.mismatches.is_empty() {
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
fn repeats(replay: &Replay, interface: &Interface, learner: &Learner) -> Vec<(EventTiming, Run)> {
    let is_affordable = |runs| runs > (REPEATED_RUNS * replay.timings.len()) as u64;
    if learner.algorithm == Algorithm::Paper || !learner.max_runs.is_none_or(is_affordable) {
        return Vec::new();
    }
    let is_in_range = |run: &&Run| {
        run.states.state(0).iter().zip(interface.range()).all(|(&x, range)| range.contains(x))
            && run.request().check_input_range(interface).is_ok()
    };
    let chosen = replay.timings.iter().flat_map(|(timing, runs)| {
        let heads =
            runs.iter().filter(is_in_range).map(|run| head(run, interface.first(), REPEATED_STEPS));
        let mut heads: Vec<_> = heads.collect();
        heads.sort_by_cached_key(|run| run.word.chunk_by(|a, b| a == b).count());
        heads.into_iter().rev().take(REPEATED_RUNS).map(|run| (*timing, run))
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
    recorded.states.values().len() == repeated.len()
        && recorded.states.states().zip(repeated.chunks(interface.dimension())).all(agrees)
}

/// Tests the words on which a hypothesis mispredicts the recordings.
struct RecordedCounterexamples<'a> {
    replay: &'a Replay,
    tried: HashSet<Vec<EventId>>,
    adopted: usize,
}

impl EquivalenceOracle for RecordedCounterexamples<'_> {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let replayed = self.replay.against(tester.hypothesis());
        let words = replayed.mismatches.into_iter().map(|(_, mismatch)| mismatch.word);
        let words: Vec<_> =
            words.filter(|word| self.tried.insert(word.clone())).take(TRIED_AT_ONCE).collect();
        tester.run(&words)
    }

    fn guarantee(&self) -> String {
        match self.adopted {
            0 => format!(
                "The recordings were not reproduced by the simulator to the last digit, so \
                 they only pointed at words to test, at a cost of {}.",
                counted(self.tried.len(), "run")
            ),
            adopted => format!(
                "The simulator reproduces the recordings, so {adopted} of them counted as its runs."
            ),
        }
    }
}
