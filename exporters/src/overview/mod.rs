//! What there is to know about a model, worked out once for the terminal and for the report.

mod display;

use std::cmp::Ordering;

use serde::Serialize;
use switchlearn_model::spectrum::spectrum;
use switchlearn_model::{
    Evidence, First, Guard, Interval, Mode, ModeEvidence, Model, Position, ShortestWords,
};

use crate::text::{Exact, complex, counted, join, rounded};

/// The most unknown transitions, and the most eigenvalues of a mode, that are spelled out.
const LISTED: usize = 12;

/// The facts about a model: its size, each mode's eigenvalues and shortest word, and what is unknown.
///
/// It displays as plain text, and serialises as `switchlearn inspect --json` prints it.
#[derive(Clone, Debug, Serialize)]
pub struct Overview<'a> {
    #[serde(skip)]
    pub(crate) model: &'a Model,
    variables: &'a [String],
    range: &'a [Interval],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    hidden: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    inputs: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    input_range: &'a [Interval],
    events: &'a [String],
    step: f64,
    first: First,
    locations: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    other_starts: Vec<&'a str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    guards: &'a [Guard],
    pub(crate) modes: Vec<ModeFacts<'a>>,
    pub(crate) unknown_transitions: usize,
    /// The words that end in the nearest few unknown transitions.
    pub(crate) unknown_words: Vec<Vec<&'a str>>,
    evidence: Option<&'a Evidence>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ModeFacts<'a> {
    #[serde(skip)]
    pub(crate) mode: &'a Mode,
    /// Whether guards may lead a word elsewhere.
    #[serde(skip)]
    pub(crate) has_choices: bool,
    name: &'a str,
    a: Vec<&'a [f64]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    b: Vec<&'a [f64]>,
    c: &'a [f64],
    locations: usize,
    pub(crate) shortest_word: Option<Vec<&'a str>>,
    pub(crate) eigenvalues: Option<Vec<[f64; 2]>>,
    spectral_radius: Option<f64>,
    evidence: Option<ModeEvidence>,
}

impl<'a> Overview<'a> {
    /// The facts about `model`.
    pub fn of(model: &'a Model) -> Self {
        let (interface, automaton) = (model.interface(), model.automaton());
        let words = automaton.shortest_words_from(automaton.starts());
        Self {
            model,
            variables: interface.variables(),
            range: interface.range(),
            hidden: interface.hidden(),
            inputs: interface.inputs(),
            input_range: interface.input_range(),
            events: interface.events(),
            step: interface.step(),
            first: interface.first(),
            locations: automaton.locations().len(),
            other_starts: automaton
                .other_starts()
                .iter()
                .map(|at| &*model.location_names()[at.index()])
                .collect(),
            guards: model.guards(),
            modes: modes(model, &words),
            unknown_transitions: automaton.unknown_transitions(),
            unknown_words: unknown_words(model, &words),
            evidence: model.evidence(),
            warnings: model.caveats(),
        }
    }

    /// The size of the model, in one line.
    pub(crate) fn headline(&self) -> String {
        let counts = [
            (self.locations, "location"),
            (self.modes.len(), "mode"),
            (self.variables.len(), "variable"),
            (self.events.len(), "event"),
        ];
        let others = [(self.inputs.len(), "input"), (self.guards.len(), "guard")];
        let counts = counts.into_iter().chain(others.into_iter().filter(|&(count, _)| count > 0));
        join(counts.map(|(count, noun)| counted(count, noun)), ", ")
    }

    pub(crate) fn timing(&self) -> String {
        let start = match self.first {
            First::Step => "The initial location runs one step before any event",
            First::Event => "The first event picks the first location",
        };
        let others = match &self.other_starts[..] {
            [] => String::new(),
            names => format!(" A run may also begin in {}.", names.join(", ")),
        };
        format!("A step takes {} s. {start}.{others}", Exact(self.step))
    }

    /// Each guard's name, and its condition with the band in which that may lie.
    pub(crate) fn spelled_guards(&self) -> Vec<(&str, String)> {
        let spell = |guard: &Guard| match guard.spell(true, self.model.interface()) {
            condition if guard.band() > 0.0 => format!("{condition} (± {:.1e})", guard.band()),
            condition => condition,
        };
        self.guards.iter().map(|guard| (guard.name(), spell(guard))).collect()
    }

    /// What stands behind the model, a sentence each.
    pub(crate) fn testimony(&self) -> Vec<String> {
        let Some(Evidence { method, runs, steps, tests_passed, findings, .. }) = self.evidence
        else {
            return vec!["The file records no learning and no tests.".to_owned()];
        };
        let cost = (*runs > 0).then(|| {
            format!("Method: {method}. Runs: {runs}. Steps: {steps}. Tests passed: {tests_passed}.")
        });
        cost.into_iter().chain(findings.iter().cloned()).collect()
    }
}

impl ModeFacts<'_> {
    /// What is known about the mode besides its numbers, under a caption each.
    pub(crate) fn captioned(&self) -> Vec<(&'static str, String)> {
        let word = self.shortest_word.as_deref().map_or("none reaches it".to_owned(), spell_word);
        let is_uncertain = self.has_choices && self.shortest_word.is_some();
        let word = if is_uncertain { word + ", if the guards allow" } else { word };
        let mut facts = vec![("locations", self.locations.to_string()), ("shortest word", word)];
        facts.push(("eigenvalues", self.spelled_eigenvalues()));
        facts.extend(self.spectral_radius.map(|radius| ("spectral radius", self.spelled(radius))));
        if let Some(ModeEvidence { error_bound, rank, samples, .. }) = self.evidence {
            facts.push(("error bound", format!("{error_bound:.1e} of the range")));
            let directions = self.directions();
            facts
                .push(("fitted on", format!("{samples} steps, {rank} of {directions} directions")));
        }
        facts
    }

    fn directions(&self) -> usize {
        self.mode.dimension() + self.mode.input_count()
    }

    fn spelled(&self, radius: f64) -> String {
        let is_partial = self.evidence.is_some_and(|seen| seen.rank < self.directions());
        let blur =
            self.evidence.map_or(0.0, |seen| seen.error_bound * self.mode.dimension() as f64);
        let verdict = match rounded(radius).total_cmp(&1.0) {
            _ if is_partial => "of a matrix that is partly unknown",
            Ordering::Equal => "on the unit circle, to five digits",
            _ if (radius - 1.0).abs() <= blur => "too near the unit circle for its error bound",
            Ordering::Less => "stable on its own",
            Ordering::Greater => "unstable on its own",
        };
        format!("{} ({verdict})", Exact(rounded(radius)))
    }

    fn spelled_eigenvalues(&self) -> String {
        let Some(values) = &self.eigenvalues else {
            return "not computed: the matrix is too large".to_owned();
        };
        let upper: Vec<_> = values.iter().filter(|[_, imaginary]| *imaginary >= 0.0).collect();
        let more = if upper.len() > LISTED { ", ..." } else { "" };
        join(upper.into_iter().take(LISTED).copied().map(complex), ", ") + more
    }
}

pub(crate) fn spell_word(word: &[&str]) -> String {
    if word.is_empty() { "(no events)".to_owned() } else { word.join(",") }
}

fn modes<'a>(model: &'a Model, words: &ShortestWords) -> Vec<ModeFacts<'a>> {
    let automaton = model.automaton();
    let facts = |mode: &'a Mode| {
        let eigenvalues = spectrum(mode);
        ModeFacts {
            mode,
            has_choices: automaton.has_choices(),
            name: mode.name(),
            a: mode.rows().collect(),
            b: mode.input_rows().filter(|row| !row.is_empty()).collect(),
            c: mode.offset(),
            locations: 0,
            shortest_word: None,
            spectral_radius: eigenvalues.iter().flatten().next().map(|&[re, im]| re.hypot(im)),
            eigenvalues,
            evidence: mode.evidence(),
        }
    };
    let mut modes: Vec<_> = model.modes().iter().map(facts).collect();
    for location in automaton.locations() {
        modes[automaton.mode(location).index()].locations += 1;
    }
    for location in words.reachable().iter().filter_map(|at| at.location()) {
        let word = &mut modes[automaton.mode(location).index()].shortest_word;
        if word.is_none() {
            *word = words.to(location).map(|word| model.interface().names(&word));
        }
    }
    modes
}

fn unknown_words<'a>(model: &'a Model, words: &ShortestWords) -> Vec<Vec<&'a str>> {
    let automaton = model.automaton();
    let unknown_from = |&from: &Position| {
        let is_unknown =
            move |&event: &_| automaton.target(from, event).leaves().any(|to| to.is_none());
        automaton.events().filter(is_unknown).map(move |event| (from, event))
    };
    (words.reachable().iter().flat_map(unknown_from).take(LISTED))
        .filter_map(|(from, event)| Some([words.to(from)?, vec![event]].concat()))
        .map(|word| model.interface().names(&word))
        .collect()
}
