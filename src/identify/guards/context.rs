//! Steps with a like past. The more of it they share, the likelier they leave one location.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use switchlearn_model::ModeId;

use super::plane::{Plane, Point};
use super::track::Track;
use crate::information::entropy;

/// The steps back that events, modes and guards are asked about. Longer memory shows in how long
/// a mode has been held, and in the mode before it.
const LONGEST_LAG: usize = 4;
/// The answer about a step before the start of its run.
const BEFORE_START: usize = usize::MAX;

/// A step whose mode is known.
#[derive(Clone, Copy)]
struct Step<'a> {
    track: &'a Track,
    index: usize,
    /// The steps in a row before it that ran in one mode.
    held: usize,
}

/// Something to ask about a step, or about the one so many before it.
#[derive(Clone, Copy)]
pub(super) enum Question<'a> {
    Event(usize),
    Mode(usize),
    /// The mode before the last switch.
    FormerMode,
    HeldFor(usize),
    Side(&'a Plane, usize),
}

/// Steps that give the same answers to some questions, by their mode, the commonest first.
#[derive(Clone)]
pub(super) struct Cell<'a> {
    classes: Vec<Vec<Step<'a>>>,
}

impl Step<'_> {
    /// `None` if the recording leaves it open.
    fn answer(&self, question: Question<'_>) -> Option<usize> {
        let track = self.track;
        let at = |lag: usize, read: &dyn Fn(usize) -> Option<usize>| {
            self.index.checked_sub(lag).map_or((!track.is_loose).then_some(BEFORE_START), read)
        };
        let mode = |step: usize| track.modes[step].single().map(ModeId::index);
        match question {
            Question::Event(lag) => at(lag, &|step| Some(track.events[step].index())),
            Question::Mode(lag) => at(lag, &mode),
            Question::FormerMode => at(self.held + 1, &mode),
            Question::HeldFor(steps) if self.held >= steps => Some(1),
            Question::HeldFor(_) => self.answer(Question::FormerMode).map(|_| 0),
            Question::Side(plane, lag) => {
                at(lag, &|step| plane.side(track.point(step)).map(usize::from))
            }
        }
    }
}

impl<'a> Cell<'a> {
    /// The first `most` steps of `tracks`.
    pub(super) fn of(tracks: &'a [Track], most: usize) -> Self {
        let steps = tracks.iter().flat_map(|track| {
            let stretches = track.modes.chunk_by(|a, b| a.single().is_some() && a == b);
            let held = [0].into_iter().chain(stretches.flat_map(|stretch| 1..=stretch.len()));
            let steps = track.modes.iter().zip(held).enumerate();
            steps.filter_map(move |(index, (modes, held))| {
                Some((modes.single()?, Step { track, index, held }))
            })
        });
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        steps.take(most).for_each(|(mode, step)| classes.entry(mode).or_default().push(step));
        Self::new(classes.into_values().collect())
    }

    fn new(mut classes: Vec<Vec<Step<'a>>>) -> Self {
        classes.retain(|class| !class.is_empty());
        classes.sort_by_key(|class| Reverse(class.len()));
        Self { classes }
    }

    pub(super) fn classes(&self) -> usize {
        self.classes.len()
    }

    /// The bits that it takes to tell the modes of its steps.
    pub(super) fn information(&self) -> f64 {
        entropy(self.classes.iter().map(Vec::len))
    }

    pub(super) fn remove(&mut self, class: usize) {
        self.classes.remove(class);
    }

    /// At most about `most` steps of each class.
    pub(super) fn thinned(&self, most: usize) -> Self {
        Self { classes: self.classes.iter().map(|class| thinned(class, most)).collect() }
    }

    /// What guards read `delay` steps before those of one `class`, and before the others.
    pub(super) fn points(&self, class: usize, delay: usize) -> [Vec<Point<'a>>; 2] {
        let point = |step: &Step<'a>| Some(step.track.point(step.index.checked_sub(delay)?));
        let others = self.classes[..class].iter().chain(&self.classes[class + 1..]).flatten();
        [self.classes[class].iter().filter_map(point).collect(), others.filter_map(point).collect()]
    }

    /// The steps whose point `delay` steps before is `chosen`, with all other classes as one.
    pub(super) fn against_rest(
        &self,
        class: usize,
        delay: usize,
        chosen: impl Fn(Point<'_>) -> bool,
    ) -> Self {
        let mut classes = vec![Vec::new(); 2];
        for (number, steps) in self.classes.iter().enumerate() {
            let is_chosen = |step: &&Step<'_>| {
                step.index.checked_sub(delay).is_some_and(|it| chosen(step.track.point(it)))
            };
            let steps = steps.iter().filter(|step| number == class || is_chosen(step));
            classes[usize::from(number == class)].extend(steps);
        }
        Self::new(classes)
    }

    /// A cell for each answer.
    pub(super) fn split(&self, question: Question<'_>) -> Vec<Self> {
        let mut cells = BTreeMap::new();
        for (class, steps) in self.classes.iter().enumerate() {
            for (answer, &step) in steps.iter().filter_map(|it| Some((it.answer(question)?, it))) {
                cells.entry(answer).or_insert_with(|| vec![Vec::new(); self.classes()])[class]
                    .push(step);
            }
        }
        cells.into_values().map(Self::new).collect()
    }

    /// Every question about the past, the nearest first, given the guards that are `known`.
    pub(super) fn questions<'p>(&self, known: &'p [Plane]) -> Vec<Question<'p>> {
        let dwells = self.classes.iter().filter_map(|it| it.iter().map(|step| step.held).min());
        let each_lag = (0..LONGEST_LAG).flat_map(|lag| {
            let sides = known.iter().map(move |plane| Question::Side(plane, lag));
            [Question::Event(lag), Question::Mode(lag + 1)].into_iter().chain(sides)
        });
        each_lag.chain([Question::FormerMode]).chain(dwells.map(Question::HeldFor)).collect()
    }

    /// The bits that the answers to `question` save in telling the modes, beyond what any split
    /// into so many cells would. `None` if all steps answer alike.
    pub(super) fn gain(&self, question: Question<'_>) -> Option<f64> {
        let (mut counts, mut all) = (BTreeMap::new(), vec![0; self.classes()]);
        for (class, steps) in self.classes.iter().enumerate() {
            for answer in steps.iter().filter_map(|step| step.answer(question)) {
                counts.entry(answer).or_insert_with(|| vec![0; self.classes()])[class] += 1;
                all[class] += 1;
            }
        }
        let shares = counts.len().checked_sub(2)? + 1;
        let cost =
            (shares * (self.classes() - 1)) as f64 * (all.iter().sum::<usize>() as f64).log2();
        Some(entropy(all) - counts.into_values().map(entropy).sum::<f64>() - cost / 2.0)
    }
}

/// At most `most` of the `items`, evenly spaced.
pub(super) fn thinned<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count).map(|place| items[place * items.len() / count]).collect()
}
