use std::fmt::{self, Display};

use switchlearn_model::Interval;

use super::{Overview, spell_word};
use crate::affine::Affine;
use crate::text::{one_line, spell_box};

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
        let ranges = |names: &[String], ranges: &[Interval]| {
            spell_box(names.iter().zip(ranges.iter().copied()))
        };
        let lists = [
            ("Variables", ranges(self.variables, self.range)),
            ("Hidden", self.hidden.join(", ")),
            ("Inputs", ranges(self.inputs, self.input_range)),
            ("Events", self.events.join(", ")),
        ];
        let mut lines = vec![self.headline() + ".", self.timing()];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        lines.extend(lists.map(|(caption, list)| format!("{caption}: {list}")));
        let mut section = |title: &str, body: Vec<String>| {
            if !body.is_empty() {
                lines.extend([String::new(), title.to_owned()]);
                lines.extend(body.iter().map(|line| format!("  {line}")));
            }
        };
        let guards = self.spelled_guards().into_iter();
        section(
            "Guards",
            guards.map(|(name, condition)| format!("{name:<16} {condition}")).collect(),
        );
        for facts in &self.modes {
            let mut body = match facts.mode.dimension().max(facts.mode.input_count()) {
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
