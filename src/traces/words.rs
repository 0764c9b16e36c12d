//! From the events of rows to the events of steps.

use std::collections::BTreeMap;

use switchlearn_model::{EventId, First, Interface};

use super::names::event_key;
use super::notes::{excerpt, listed};
use super::{EventTiming, LoggedRun, Traces};

/// So many runs do not all begin with the same event by chance.
const ALIKE_STARTS: usize = 8;

/// The runs' events under one timing.
#[derive(Clone, Debug)]
pub(crate) struct Words {
    pub(crate) first: First,
    /// In order of their names.
    pub(crate) events: Vec<String>,
    /// A word for each run. It may stop a step short of the run.
    pub(crate) words: Vec<Vec<EventId>>,
}

impl Words {
    pub(super) fn new(traces: &Traces, late: bool, first: Option<First>) -> Self {
        fn labels(run: &LoggedRun) -> &[u32] {
            &run.labels
        }
        let (names, shift) = (&traces.labels, usize::from(late));
        let inner_blank =
            |run: &[u32]| run[..run.len() - 1].iter().skip(1 + shift).any(|&it| it == 0);
        let blank_is_event =
            traces.event_columns.is_empty() || traces.runs.iter().map(labels).any(inner_blank);
        let starts: Vec<_> = traces.runs.iter().filter(|run| !run.resumes).map(labels).collect();
        let starts_blank =
            !blank_is_event && !starts.is_empty() && starts.iter().all(|run| run[0] == 0);
        // Logged late, the first step's row holds a blank too, or always the input's default.
        let idle =
            |run: &&[u32]| run[1] == 0 || (run[1] == starts[0][1] && starts.len() >= ALIKE_STARTS);
        let first = first.unwrap_or(match starts_blank && (!late || starts.iter().all(idle)) {
            true => First::Step,
            false => First::Event,
        });
        let skipped = shift + usize::from(first == First::Step);
        let used = traces.runs.iter().map(labels).map(|run| {
            let unused = !late || (run[run.len() - 1] == 0 && !blank_is_event);
            &run[skipped.min(run.len() - usize::from(unused))..run.len() - usize::from(unused)]
        });
        let mut is_used = vec![false; names.len()];
        used.clone().flatten().for_each(|&label| is_used[label as usize] = true);
        is_used[0] |= !is_used.contains(&true);
        let named = names.iter().zip(&is_used).filter(|&(_, &used)| used);
        let mut ids: BTreeMap<_, _> = named.map(|(name, _)| (name, EventId::new(0))).collect();
        ids.values_mut().enumerate().for_each(|(index, id)| *id = EventId::new(index));
        let id_of: Vec<_> = names.iter().map(|name| ids.get(name).copied()).collect();
        let word = |run: &[u32]| run.iter().filter_map(|&label| id_of[label as usize]).collect();
        Self { first, words: used.map(word).collect(), events: ids.into_keys().cloned().collect() }
    }

    /// The words in the events of `interface`, or what it lacks.
    pub(super) fn translated(
        &self,
        traces: &Traces,
        interface: &Interface,
    ) -> Result<Vec<Vec<EventId>>, String> {
        let known = interface.events();
        let is_alike = |ours: &str, theirs: &str| {
            let numbers = ours.parse::<f64>().ok().zip(theirs.parse::<f64>().ok());
            event_key(ours) == event_key(theirs)
                || numbers.is_some_and(|(ours, theirs)| (ours - theirs).abs() <= traces.flicker)
                || (traces.event_columns.is_empty() && known.len() == 1)
        };
        let translate = |name: &String| {
            let alike = || known.iter().position(|event| is_alike(name, event));
            interface.event(name).or_else(|| alike().map(EventId::new)).ok_or_else(|| {
                format!("the event {:?} is none of {}", excerpt(name), listed(known))
            })
        };
        let ids = self.events.iter().map(translate).collect::<Result<Vec<_>, _>>()?;
        Ok(self
            .words
            .iter()
            .map(|word| word.iter().map(|event| ids[event.index()]).collect())
            .collect())
    }
}

impl EventTiming {
    /// The timings to try, the usual one first.
    pub(crate) fn candidates(self) -> &'static [Self] {
        match self {
            Self::Auto => &[Self::Before, Self::After],
            Self::Before => &[Self::Before],
            Self::After => &[Self::After],
        }
    }

    /// The timing as a sentence.
    pub(crate) fn sentence(self) -> &'static str {
        match self {
            Self::After => {
                "Events are logged one row late: a row's event acted on the step that led to it, as did any inputs."
            }
            _ => "A row's event acts on the step that leaves the row.",
        }
    }
}
