//! Spells runs in letters, and finds their automaton.

use std::collections::{BTreeMap, HashMap};

use switchlearn_model::{Automaton, EventId, First, LocationId, Position};

use super::choices::{Example, decide};
use super::{GuardSet, ReadRun, Table};
use crate::automata::passive::{Contradiction, Effort, Failure, Runs, Search, Sequence};
use crate::mode_set::ModeSet;

/// An event, and the guards that hold.
type Letter = (EventId, GuardSet);

/// Two runs that show different modes after the same letters. No automaton over these guards
/// explains both. It is the earliest such pair, or one so many `turns` later if there is one.
pub(crate) fn contradiction(runs: &[ReadRun<'_>], turns: usize) -> Option<Contradiction> {
    let from_start: Vec<_> = (0..runs.len()).filter(|&run| !runs[run].is_loose).collect();
    let (mut groups, mut step, mut found) = (vec![from_start], 0, Vec::new());
    while !groups.is_empty() && found.len() <= turns {
        let mut finer: BTreeMap<(usize, Letter), Vec<usize>> = BTreeMap::new();
        for (group, members) in groups.iter().enumerate() {
            for &run in members {
                if let Some(reading) = runs[run].readings.get(step).filter(|it| it.is_sure()) {
                    let letter = (runs[run].sequence.events[step], reading.holding);
                    finer.entry((group, letter)).or_default().push(run);
                }
            }
        }
        let modes = |run: usize| &runs[run].sequence.modes[step];
        groups.clear();
        for members in finer.into_values().filter(|members| members.len() > 1) {
            let ours = members.iter().copied().find(|&run| modes(run).single().is_some());
            let (others, alike): (Vec<_>, _) = members
                .into_iter()
                .partition(|&run| ours.is_some_and(|ours| modes(run).excludes(modes(ours))));
            let pair = ours.zip(others.first().copied());
            found.extend(pair.map(|pair| Contradiction { runs: pair.into(), step }));
            groups.extend([alike, others]);
        }
        step += 1;
    }
    found.get(turns).or(found.last()).copied()
}

/// The smallest table that the search finds. `None` if there is none that does more than repeat
/// the runs.
pub(crate) fn search(
    runs: &[ReadRun<'_>],
    events: usize,
    modes: usize,
    most_locations: usize,
) -> Option<Table> {
    let spelling = Spelling::of(runs);
    let sequences: Vec<_> = spelling
        .pieces
        .iter()
        .map(|it| Sequence { events: &it.letters, modes: it.modes })
        .collect();
    let is_loose: Vec<_> = spelling.pieces.iter().map(|piece| piece.is_loose).collect();
    // The first letter of a loose piece is replaced, as that of a step without an event is.
    let pieces = Runs {
        sequences: &sequences,
        is_loose: &is_loose,
        first: First::Step,
        events: spelling.letters.len().max(1),
    };
    let search = |sequences: &[Sequence<'_>], events| -> Result<_, Failure> {
        Search { sequences, events, most_locations, effort: Effort::QUICK }.run()
    };
    let found = pieces.search(search).ok().filter(|found| !found.is_overfitted(modes))?;
    let mut table = spelling.table(&found.automaton, &pieces, events);
    table.drop_needless_choices(runs);
    Some(table).filter(|table| table.locations() > 0)
}

/// A stretch of a run in which every guard is sure, but perhaps before its first step.
struct Piece<'a> {
    letters: Vec<EventId>,
    modes: &'a [ModeSet],
    /// Whether its first step may run in any location.
    is_loose: bool,
    begins_run: bool,
}

struct Spelling<'a> {
    /// In the order of the numbers that the search knows them by.
    letters: Vec<Letter>,
    pieces: Vec<Piece<'a>>,
}

impl<'a> Spelling<'a> {
    fn of(runs: &[ReadRun<'a>]) -> Self {
        let (mut letters, mut numbers, mut pieces) = (Vec::new(), HashMap::new(), Vec::new());
        for run in runs {
            let mut start = 0;
            for readings in run.readings.chunk_by(|_, next| next.is_sure()) {
                let steps = readings.iter().zip(&run.sequence.events[start..]);
                let spelled = steps.map(|(reading, &event)| {
                    *numbers.entry((event, reading.holding)).or_insert_with(|| {
                        letters.push((event, reading.holding));
                        EventId::new(letters.len() - 1)
                    })
                });
                pieces.push(Piece {
                    letters: spelled.collect(),
                    modes: &run.sequence.modes[start..][..readings.len()],
                    is_loose: !readings[0].is_sure() || start == 0 && run.is_loose,
                    begins_run: start == 0,
                });
                start += readings.len();
            }
        }
        Self { letters, pieces }
    }

    /// `automaton` reads letters, and has found a place for all the `pieces`.
    fn table(&self, automaton: &Automaton, pieces: &Runs<'_>, events: usize) -> Table {
        let (mut visits, mut starts) = (BTreeMap::new(), vec![0; automaton.locations().len()]);
        for (number, piece) in self.pieces.iter().enumerate() {
            let (mut at, mut letters) = (Position::Start, piece.letters.iter());
            if piece.is_loose {
                let start = pieces.start(automaton, number).0;
                starts[start.index()] += usize::from(piece.begins_run);
                at = start.into();
                letters.next();
            }
            for &letter in letters {
                let Some(to) = automaton.next(at, letter) else { break };
                visits.entry((at.index(), letter)).or_insert((to, 0)).1 += 1;
                at = to.into();
            }
        }
        let mut examples = vec![Vec::new(); (starts.len() + 1) * events];
        for ((from, letter), (to, visits)) in visits {
            let (event, holding) = self.letters[letter.index()];
            examples[from * events + event.index()].push(Example { holding, to, visits });
        }
        let usual_start = LocationId::all(starts.len()).rev().max_by_key(|at| starts[at.index()]);
        Table {
            events,
            modes: automaton.locations().map(|at| automaton.mode(at)).collect(),
            targets: examples.iter().map(|examples| decide(examples)).collect(),
            usual_start: usual_start.filter(|_| self.pieces.iter().all(|piece| piece.is_loose)),
        }
    }
}
