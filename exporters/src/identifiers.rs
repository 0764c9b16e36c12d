//! Turns any names into distinct identifiers of the form `[A-Za-z_][A-Za-z0-9_]*`.

use std::collections::HashMap;

use crate::text::json;

/// The identifiers that are taken in one scope of a file.
pub(crate) struct Scope {
    /// For each, the last suffix that was tried on it.
    taken: HashMap<String, usize>,
}

impl Scope {
    pub(crate) fn new(reserved: &[&str]) -> Self {
        Self { taken: reserved.iter().map(|&word| (word.to_owned(), 1)).collect() }
    }

    /// An identifier for each name. Names that are already fit go first, so that they stay as they are.
    pub(crate) fn assign(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Vec<String> {
        let names: Vec<_> = names.into_iter().collect();
        let kept: Vec<bool> = (names.iter().map(AsRef::as_ref))
            .map(|name| clean(name) == name && self.take(name))
            .collect();
        (names.iter().map(AsRef::as_ref).zip(kept))
            .map(|(name, kept)| if kept { name.to_owned() } else { self.fresh(name) })
            .collect()
    }

    /// A new identifier that resembles `name`.
    pub(crate) fn fresh(&mut self, name: &str) -> String {
        self.distinct(&clean(name))
    }

    /// `stem` itself if that is free, or else with a number after it.
    pub(crate) fn distinct(&mut self, stem: &str) -> String {
        let mut candidate = stem.to_owned();
        while !self.take(&candidate) {
            let suffix = self.taken.entry(stem.to_owned()).or_default();
            *suffix += 1;
            candidate = format!("{stem}_{suffix}");
        }
        candidate
    }

    fn take(&mut self, identifier: &str) -> bool {
        !self.taken.contains_key(identifier)
            && self.taken.insert(identifier.to_owned(), 1).is_none()
    }
}

/// A line for each identifier that differs from its name, to keep in a comment.
pub(crate) fn renamings(
    prefix: &str,
    identifiers: &[String],
    names: impl IntoIterator<Item = impl AsRef<str>>,
) -> Vec<String> {
    (identifiers.iter().zip(names))
        .filter(|(identifier, name)| *identifier != name.as_ref())
        .map(|(identifier, name)| format!("{prefix}{identifier} is {}", json(name.as_ref())))
        .collect()
}

/// Spin's lexer overflows on identifiers of a few hundred characters.
const MAX_LENGTH: usize = 100;

fn clean(name: &str) -> String {
    let is_foreign = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let words: Vec<_> = name.split(is_foreign).filter(|word| !word.is_empty()).collect();
    let mut identifier = words.join("_");
    if !identifier.starts_with(|c: char| !c.is_ascii_digit()) {
        identifier.insert(0, 'n');
    }
    identifier.truncate(MAX_LENGTH);
    identifier
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fit_names_stay_and_the_others_make_way() {
        let mut scope = Scope::new(&["true"]);
        let names = ["der(x)", "der_x", "der x", "true", "2nd", "θ", "clk", "a.r_0[1]"];
        let wanted = ["der_x_2", "der_x", "der_x_3", "true_2", "n2nd", "n", "clk", "a_r_0_1"];
        assert_eq!(scope.assign(names), wanted);
        assert_eq!(scope.fresh("clk"), "clk_2");
    }
}
