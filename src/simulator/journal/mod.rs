//! A record of every run, from which a job resumes.

mod audit;
mod file;
mod format;

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use switchlearn_model::{Interface, Interval, Trajectory};

use super::warnings::WarningTally;
use super::{Answer, Deliver, DeliverAnswer, Request, Simulator, SimulatorError, run_one};
use audit::Recorded;
use file::JournalFile;

/// A simulator whose every run is written to a file before it is used.
///
/// What the file held when it was opened is replayed: the n-th identical request gets the n-th
/// recorded answer. No answer is given twice, so repeating a request still measures noise.
pub struct Journal<S> {
    simulator: S,
    file: JournalFile,
    /// Where the runs that are yet to be replayed start in the file, oldest first.
    offsets: HashMap<Fingerprint, VecDeque<u64>>,
    recorded_runs: usize,
    repeated_runs: usize,
    has_new_source: bool,
    /// Those of replayed runs too, so that a resumed job ends as an unbroken one would.
    warnings: WarningTally,
}

impl<S: Simulator> Journal<S> {
    /// Opens the journal at `path`, or starts one. `source` says what `simulator` is, for
    /// instance by its command.
    ///
    /// A few of the longest recorded runs are repeated, and up to 200 others if `source` has
    /// changed, to check that they come from this simulator. A last line that a crash tore is
    /// dropped.
    ///
    /// # Errors
    /// If the file cannot be used, is no journal, is damaged, or is from another simulator.
    pub fn open(path: &Path, simulator: S, source: &str) -> Result<Self, SimulatorError> {
        let mut file = JournalFile::open(path, simulator.interface().clone())?;
        let interface = simulator.interface();
        let mut offsets: HashMap<_, VecDeque<u64>> = HashMap::new();
        let mut repeatable = Vec::new();
        let recorded_source = file.recover(source, |offset, request, run| {
            offsets.entry(Fingerprint::of(request)).or_default().push_back(offset);
            if lies_in(&request.x0, interface.range())
                && lies_in(&request.inputs, interface.input_range())
            {
                repeatable.push(Recorded { offset, steps: run.steps() });
            }
        })?;
        let recorded_runs = offsets.values().map(VecDeque::len).sum();
        let has_new_source = recorded_source != source;
        let sample = audit::sample(repeatable, has_new_source);
        let repeated_runs = sample.len();
        let mut journal = Self {
            simulator,
            file,
            offsets,
            recorded_runs,
            repeated_runs,
            has_new_source,
            warnings: WarningTally::default(),
        };
        journal.audit(sample.into_iter())?;
        Ok(journal)
    }

    /// The number of runs that the file held when it was opened.
    pub fn recorded_runs(&self) -> usize {
        self.recorded_runs
    }

    /// How many of them were repeated, and found to agree with the simulator.
    pub fn repeated_runs(&self) -> usize {
        self.repeated_runs
    }

    /// Whether the file was started under another `source`. The runs that were repeated cannot
    /// rule out a change that only rare words show.
    pub fn has_new_source(&self) -> bool {
        self.has_new_source
    }

    fn audit(&mut self, offsets: impl Iterator<Item = u64>) -> Result<(), SimulatorError> {
        let recorded = offsets
            .map(|offset| self.file.read(offset).map(|(request, it)| (request, it.states)))
            .collect::<Result<_, _>>()?;
        match audit::find_disagreement(&mut self.simulator, recorded)? {
            None => Ok(()),
            Some(request) => Err(self.file.error(format_args!(
                "it is from another simulator, or this one has changed: its run of {} events now \
                 gives other states; name a new file",
                request.word.len()
            ))),
        }
    }

    fn replay(&mut self, request: &Request) -> Result<Option<Answer>, SimulatorError> {
        let offset = self.offsets.get_mut(&Fingerprint::of(request)).and_then(VecDeque::pop_front);
        let record = offset.map(|offset| self.file.read(offset)).transpose()?;
        Ok(record.filter(|(recorded, _)| recorded == request).map(|(_, answer)| answer))
    }
}

impl<S: Simulator> Simulator for Journal<S> {
    fn interface(&self) -> &Interface {
        self.simulator.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        run_one(self, request)
    }

    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        self.answer_batch(requests, &mut |index, answer| deliver(index, answer.states))
    }

    fn warnings(&self) -> Vec<String> {
        // A simulator of the user's own does not say in which run it warned.
        let recorded = self.warnings.lines();
        if recorded.is_empty() { self.simulator.warnings() } else { recorded }
    }

    fn answer_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut DeliverAnswer<'_>,
    ) -> Result<(), SimulatorError> {
        // Identical requests get their answers in the order of the file, whichever worker ends
        // first, so that a replay hands each the same answer again.
        let mut waiting: HashMap<Fingerprint, VecDeque<usize>> = HashMap::new();
        let mut missing = Vec::new();
        for (index, request) in requests.iter().enumerate() {
            if let Some(answer) = self.replay(request)? {
                self.warnings.note_run(&answer.warnings);
                deliver(index, answer)?;
            } else {
                waiting.entry(Fingerprint::of(request)).or_default().push_back(index);
                missing.push(request.clone());
            }
        }
        if missing.is_empty() {
            return Ok(());
        }
        let outcome = self.simulator.answer_batch(&missing, &mut |index, answer| {
            let request = &missing[index];
            self.file.append(request, &answer)?;
            self.warnings.note_run(&answer.warnings);
            let index = waiting.get_mut(&Fingerprint::of(request)).and_then(VecDeque::pop_front);
            index.map_or(Ok(()), |index| deliver(index, answer))
        });
        outcome.and(self.file.sync())
    }
}

/// Whether each row of `values` lies in the box.
fn lies_in(values: &[f64], range: &[Interval]) -> bool {
    values.iter().zip(range.iter().cycle()).all(|(&value, range)| range.contains(value))
}

/// Stands for a request in memory. With 128 bits, no two are expected ever to share one.
#[derive(PartialEq, Eq, Hash)]
struct Fingerprint([u64; 2]);

impl Fingerprint {
    fn of(request: &Request) -> Self {
        let mut hasher = DefaultHasher::new();
        request.x0.iter().chain(&request.inputs).for_each(|x| x.to_bits().hash(&mut hasher));
        let of_numbers = hasher.finish();
        request.word.hash(&mut hasher);
        let of_both = hasher.finish();
        of_numbers.hash(&mut hasher);
        Self([of_both, hasher.finish()])
    }
}
