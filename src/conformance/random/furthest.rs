//! Finds the words that drive the state furthest, according to the hypothesis.
//!
//! The search goes backward, as Viterbi's does. A suffix of a run turns the objective into an
//! affine function of the state before it. Each location keeps the few suffixes that would do best
//! if any state of the range could arrive there, which is true where runs start.

use rand::Rng;
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Interval, LocationId, Model, Position};

use super::log_uniform;
use super::stimulus::{Aim, Stimulus, pull_back};
use super::topology::Topology;
use super::walker::LONG_WALK;

/// The suffixes that a location keeps. With one, a first step that loses a little is never taken.
const SURVIVORS: usize = 2;
/// One search makes at most so many suffixes and so many multiplications: about the time of one run
/// of a fast simulator.
const MOST_SUFFIXES: usize = 1 << 12;
const MOST_MULTIPLICATIONS: usize = 1 << 18;
/// The searches in random directions that follow those along the axes: a tenth of the fewest tests.
const OBLIQUE: usize = 30;

/// The events from some location on, and what the objective comes to after them.
#[derive(Clone, Copy)]
struct Suffix {
    /// The first event, and the number of the suffix that follows it.
    rest: Option<(EventId, usize)>,
    /// The objective is `gradient · state + constant`, with the gradient in [`Search::gradients`].
    constant: f64,
    /// Its highest value over the range.
    peak: f64,
}

pub(super) struct Extremes<'a> {
    model: &'a Model,
    /// The locations that the search covers: the nearest.
    locations: Vec<LocationId>,
    /// For each of them, and last for the origin, an event to each successor among them.
    successors: Vec<Vec<(EventId, usize)>>,
    longest: usize,
    made: usize,
}

impl<'a> Extremes<'a> {
    pub(super) fn new(model: &'a Model, topology: &Topology<'_>) -> Self {
        let automaton = topology.automaton;
        let affordable = MOST_MULTIPLICATIONS / model.interface().dimension().pow(2);
        // As many locations as steps, unless there are fewer.
        let cells = (affordable.min(MOST_SUFFIXES) / SURVIVORS).max(1);
        let nearest = topology.access.reachable().iter().filter_map(|at| at.location());
        let locations: Vec<_> = nearest.take(cells.isqrt()).collect();
        let successors = |from: Position| {
            let event_to = |(place, &to): (usize, &LocationId)| {
                Some((automaton.events().find(|&it| automaton.next(from, it) == Some(to))?, place))
            };
            locations.iter().enumerate().filter_map(event_to).collect()
        };
        let sources = locations.iter().map(|&at| at.into()).chain([automaton.origin()]);
        Self {
            model,
            successors: sources.map(successors).collect(),
            longest: (cells / locations.len().max(1)).min(2 * LONG_WALK),
            locations,
            made: 0,
        }
    }

    /// The next word and its aim, unless there have been enough. First each variable is driven up
    /// and down. Then come other directions, in some location and within some number of steps.
    pub(super) fn next(
        &mut self,
        stimulus: &Stimulus<'_>,
        rng: &mut Pcg64,
    ) -> Option<(Vec<EventId>, Aim)> {
        let number = self.made;
        if number >= 2 * stimulus.reported.len() + OBLIQUE || self.locations.is_empty() {
            return None;
        }
        self.made += 1;
        let (direction, end, longest) = match stimulus.reported.get(number / 2) {
            Some(&variable) => {
                (stimulus.axis(variable, number.is_multiple_of(2)), None, self.longest)
            }
            None => {
                let end = rng.random::<bool>().then(|| rng.random_range(0..self.locations.len()));
                (stimulus.any_direction(rng), end, log_uniform(rng, self.longest))
            }
        };
        let word = self.furthest(&direction, end, longest);
        let steps = self.model.interface().first().steps(word.len());
        Some((word, Aim { direction, steps }))
    }

    /// The word of up to `longest` steps after which the state can be furthest in `direction`. Its
    /// last step is in the location at place `end`, if that is given.
    fn furthest(&self, direction: &[f64], end: Option<usize>, longest: usize) -> Vec<EventId> {
        let mut search = Search::new(self.model, direction);
        let mut survivors = vec![Vec::new(); self.locations.len()];
        let mut best: Option<(Option<EventId>, usize)> = None;
        for step in 0..longest {
            let extended = |(place, &location): (usize, &LocationId)| match step {
                0 if end.is_some_and(|end| end != place) => Vec::new(),
                0 => vec![search.prepend(location, None)],
                _ => (search.best(&self.successors[place], &survivors).into_iter())
                    .map(|rest| search.prepend(location, Some(rest)))
                    .collect(),
            };
            survivors = self.locations.iter().enumerate().map(extended).collect();
            let whole: Vec<_> = match self.model.automaton().origin() {
                Position::At(_) => survivors[0].iter().map(|&suffix| (None, suffix)).collect(),
                Position::Start => {
                    let first = search.best(&self.successors[self.locations.len()], &survivors);
                    first.into_iter().map(|(event, suffix)| (Some(event), suffix)).collect()
                }
            };
            let peak = |&(_, suffix): &(_, usize)| search.suffixes[suffix].peak;
            // Of equals the last wins, which is the shortest.
            best = whole.into_iter().chain(best).max_by(|a, b| peak(a).total_cmp(&peak(b)));
        }
        let Some((first, suffix)) = best else { return Vec::new() };
        let rest = |&(_, suffix): &(EventId, usize)| search.suffixes[suffix].rest;
        let links = std::iter::successors(search.suffixes[suffix].rest, rest);
        first.into_iter().chain(links.map(|(event, _)| event)).collect()
    }
}

struct Search<'a> {
    model: &'a Model,
    /// The first is empty: the objective itself.
    suffixes: Vec<Suffix>,
    /// A row for each suffix.
    gradients: Vec<f64>,
    pulled: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(model: &'a Model, direction: &[f64]) -> Self {
        let empty = Suffix { rest: None, constant: 0.0, peak: 0.0 };
        Self { model, suffixes: vec![empty], gradients: direction.to_vec(), pulled: Vec::new() }
    }

    /// Adds the suffix that steps in `location` and goes on with `rest`. Returns its number.
    fn prepend(&mut self, location: LocationId, rest: Option<(EventId, usize)>) -> usize {
        let (interface, mode) = (self.model.interface(), self.model.mode_at(location));
        let later = rest.map_or(0, |(_, suffix)| suffix);
        let gradient = &self.gradients[later * mode.dimension()..][..mode.dimension()];
        let pushed: f64 = gradient.iter().zip(mode.offset()).map(|(slope, c)| slope * c).sum();
        pull_back(gradient, mode.input_rows(), &mut self.pulled);
        let constant =
            self.suffixes[later].constant + pushed + support(&self.pulled, interface.input_range());
        pull_back(gradient, mode.rows(), &mut self.pulled);
        let peak = constant + support(&self.pulled, interface.range());
        self.gradients.extend(&self.pulled);
        self.suffixes.push(Suffix { rest, constant, peak });
        self.suffixes.len() - 1
    }

    /// The best suffixes of the `successors`, each with the event that leads to it.
    fn best(
        &self,
        successors: &[(EventId, usize)],
        survivors: &[Vec<usize>],
    ) -> Vec<(EventId, usize)> {
        let mut options: Vec<_> = (successors.iter())
            .flat_map(|&(event, to)| survivors[to].iter().map(move |&suffix| (event, suffix)))
            .collect();
        let peak = |suffix: usize| self.suffixes[suffix].peak;
        options.sort_by(|a, b| peak(b.1).total_cmp(&peak(a.1)));
        // Locations that share a mode give the same suffix twice.
        options.dedup_by_key(|(_, suffix)| peak(*suffix));
        options.truncate(SURVIVORS);
        options
    }
}

/// The highest value of `gradient · point` in a box.
fn support(gradient: &[f64], ranges: &[Interval]) -> f64 {
    gradient
        .iter()
        .zip(ranges)
        .map(|(slope, range)| (slope * range.low).max(slope * range.high))
        .sum()
}
