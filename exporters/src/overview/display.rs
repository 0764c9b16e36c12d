use std::fmt::{self, Display};

use super::{Overview, spell_word};
use crate::affine::Affine;
use crate::text::{Exact, join, one_line};

/// The most variables for which a matrix fits a terminal.
const LARGEST_SHOWN: usize = 8;

impl Display for Overview<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Names come from files, and must not steer the terminal.
        self.lines().iter().try_for_each(|line| writeln!(f, "{}", one_line(line).trim_end()))
    }
}

impl Overview<'_> {
    fn lines(&self) -> Vec<String> {
        let ranges = (self.variables.iter().zip(self.range))
            .map(|(name, range)| format!("{name}={}..{}", Exact(range.low), Exact(range.high)));
        let mut lines = vec![
            self.headline() + ".",
            self.timing(),
            format!("Variables: {}", join(ranges, ", ")),
            format!("Events: {}", self.events.join(", ")),
        ];
        let mut section = |title: &str, body: Vec<String>| {
            if !body.is_empty() {
                lines.extend([String::new(), title.to_owned()]);
                lines.extend(body.iter().map(|line| format!("  {line}")));
            }
        };
        for facts in &self.modes {
            let mut body = match facts.mode.dimension() {
                ..=LARGEST_SHOWN => Affine::legible(facts.mode, self.model.interface()).lines(),
                _ => Vec::new(),
            };
            body.extend(facts.captioned().iter().map(|(name, fact)| format!("{name:<16} {fact}")));
            section(&format!("Mode {}", facts.name), body);
        }
        section("Evidence", self.testimony());
        section("Warnings", self.warnings.clone());
        let unknown = self.unknown_words.iter().map(|word| spell_word(word));
        section("The shortest words that end in an unknown transition", unknown.collect());
        lines
    }
}
