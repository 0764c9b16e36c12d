//! The model's warnings, each once, and as one where they differ only in their numbers.

use std::collections::HashMap;

use maud::{Markup, html};

use crate::Overview;
use crate::overview::spell_word;
use crate::text::counted;

/// Warnings that read alike.
pub(super) struct Warnings(Vec<Vec<String>>);

impl Warnings {
    pub(super) fn new(sentences: impl IntoIterator<Item = String>) -> Self {
        let (mut groups, mut slots) = (Vec::<Vec<_>>::new(), HashMap::new());
        for sentence in sentences {
            let words =
                sentence.split(' ').filter(|word| !word.contains(|c: char| c.is_ascii_digit()));
            let slot = *slots.entry(words.collect::<String>()).or_insert(groups.len());
            match groups.get_mut(slot) {
                Some(group) if group.contains(&sentence) => {}
                Some(group) => group.push(sentence),
                None => groups.push(vec![sentence]),
            }
        }
        Self(groups)
    }

    /// A pointer to the section, for the top of the page.
    pub(super) fn link(&self) -> Markup {
        html! { @if !self.0.is_empty() { " " a.alarm href="#unknown" { (counted(self.0.len(), "warning")) } } }
    }

    pub(super) fn section(&self, overview: &Overview<'_>) -> Markup {
        html! {
            section #unknown {
                h2 { "What is unknown" }
                @if self.0.is_empty() {
                    p { "The model has every transition, and records no doubt about any mode." }
                } @else {
                    ul #warnings { @for group in &self.0 { li { (group[0]) (alike(&group[1..])) } } }
                }
                @if !overview.unknown_words.is_empty() {
                    p { "The shortest words that end in an unknown transition:" }
                    ul #words { @for word in &overview.unknown_words { li { code { (spell_word(word)) } } } }
                }
            }
        }
    }
}

fn alike(others: &[String]) -> Markup {
    html! {
        @if !others.is_empty() {
            details {
                summary { (others.len()) " more like this" }
                ul { @for sentence in others { li { (sentence) } } }
            }
        }
    }
}
