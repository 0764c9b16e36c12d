//! What a black box has warned of, with repeats folded together.

use std::collections::BTreeMap;

use super::protocol::excerpt;

/// More distinct warnings than this would bury the result.
const MAX_DISTINCT: usize = 20;

/// Counts the runs in which each warning came. The outcome does not depend on their order.
#[derive(Default)]
pub(super) struct WarningTally(BTreeMap<String, Repeats>);

struct Repeats {
    /// The first in alphabetical order of the texts that differ only in their numbers.
    text: String,
    runs: u64,
}

impl WarningTally {
    pub(super) fn note_run(&mut self, warnings: &[String]) {
        for (pattern, text) in by_pattern(warnings) {
            let repeats =
                (self.0.entry(pattern)).or_insert(Repeats { text: text.clone(), runs: 0 });
            repeats.runs += 1;
            if text < repeats.text {
                repeats.text = text;
            }
            if self.0.len() > MAX_DISTINCT {
                self.0.pop_last();
            }
        }
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let line = |Repeats { text, runs }: &Repeats| {
            let plural = if *runs == 1 { "" } else { "s" };
            format!("the simulator warned in {runs} run{plural}: {text}")
        };
        self.0.values().map(line).collect()
    }
}

/// The warnings of one run, each once, and safe to show on a terminal.
pub(super) fn distinct(warnings: &[String]) -> Vec<String> {
    by_pattern(warnings).into_values().collect()
}

fn by_pattern(warnings: &[String]) -> BTreeMap<String, String> {
    let mut first = BTreeMap::new();
    for text in warnings.iter().map(|it| it.trim()).filter(|text| !text.is_empty()) {
        first.entry(excerpt(pattern(text).as_bytes())).or_insert_with(|| excerpt(text.as_bytes()));
        if first.len() > MAX_DISTINCT {
            first.pop_last();
        }
    }
    first
}

/// `text` without its numbers, since most warnings quote the time. Digits in names stay.
fn pattern(text: &str) -> String {
    let is_in_word = |c: char| c.is_alphanumeric() || "_.+-[]".contains(c);
    let is_number = |word: &str| {
        word.trim_start_matches(['+', '-', '.', '[']).starts_with(|c: char| c.is_ascii_digit())
    };
    let words = text.split(|c| !is_in_word(c)).filter(|word| !word.is_empty() && !is_number(word));
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn warnings_that_differ_in_numbers_are_one_whatever_the_order_of_the_runs() {
    let mut runs = [
        vec!["x1 is cold at t=0.5".to_owned(), "x1 is cold at t=-1e-3".to_owned()],
        vec!["x1 is cold at t=0.25".to_owned(), "x2 is cold at t=1".to_owned()],
        vec![],
    ];
    for _ in 0..2 {
        let mut tally = WarningTally::default();
        runs.iter().for_each(|run| tally.note_run(run));
        let wanted = [
            "the simulator warned in 2 runs: x1 is cold at t=0.25",
            "the simulator warned in 1 run: x2 is cold at t=1",
        ];
        assert_eq!(tally.lines(), wanted);
        runs.reverse();
    }
}
