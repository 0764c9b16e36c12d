//! Finds the guard that a condition in a file speaks of.

use std::collections::HashMap;

use switchlearn_model::{Guard, GuardId};

use crate::identifiers::Scope;
use crate::reach::side;
use crate::record::Record;
use crate::{Comparison, Relation};

pub(crate) struct Guards<'a> {
    record: &'a Record,
    /// The recorded guards, then those that an edit has brought in, and whether the file uses each.
    all: Vec<(Guard, bool)>,
    by_text: HashMap<String, (GuardId, bool)>,
}

impl<'a> Guards<'a> {
    /// `spell` gives the text that the format writes for a condition.
    pub(crate) fn new(record: &'a Record, spell: impl Fn(Comparison) -> String) -> Self {
        let mut by_text = HashMap::new();
        let mut guards =
            Vec::from_iter(record.guards.iter().zip(GuardId::all(record.guards.len())));
        // Of guards that read alike, the least certain stands for all.
        guards.sort_by(|(one, _), (other, _)| other.band().total_cmp(&one.band()));
        for (guard, id) in guards {
            for holds in [true, false] {
                by_text.entry(spell(guard.comparison(holds))).or_insert((id, holds));
            }
        }
        Self {
            record,
            all: record.guards.iter().map(|guard| (guard.clone(), false)).collect(),
            by_text,
        }
    }

    /// The guard, and whether `text` says that it holds. Only edited text has to be `parse`d.
    pub(crate) fn find(
        &mut self,
        text: &str,
        parse: impl FnOnce() -> Result<Comparison, String>,
    ) -> Result<(GuardId, bool), String> {
        if !self.by_text.contains_key(text) {
            let found =
                self.of(&parse()?).map_err(|problem| format!("the guard {text}: {problem}"))?;
            self.by_text.insert(text.to_owned(), found);
        }
        let (id, holds) = self.by_text[text];
        self.all[id.index()].1 = true;
        Ok((id, holds))
    }

    /// The guards, and the final id of each. An edited guard replaces those that are left unused.
    pub(super) fn finish(self) -> (Vec<Guard>, Vec<GuardId>) {
        let is_edited = self.all.len() > self.record.guards.len();
        let (mut guards, mut ids) = (Vec::new(), Vec::new());
        for (guard, is_used) in self.all {
            ids.push(GuardId::new(guards.len()));
            guards.extend((is_used || !is_edited).then_some(guard));
        }
        (guards, ids)
    }

    /// A guard includes its boundary, so a strict comparison denies the opposite one.
    fn of(&mut self, comparison: &Comparison) -> Result<(GuardId, bool), String> {
        let (sign, holds) = match comparison.relation {
            Relation::AtLeast => (1.0, true),
            Relation::Less => (1.0, false),
            Relation::AtMost => (-1.0, true),
            Relation::Greater => (-1.0, false),
            _ => return Err("it is no inequality".into()),
        };
        let operands = self.record.operands();
        let (mut weights, mut threshold) = (vec![0.0; operands.len()], 0.0);
        for (terms, sign) in [(&comparison.left, sign), (&comparison.right, -sign)] {
            for term in terms {
                match term.variable {
                    Some(at) => weights[at] += sign * term.coefficient,
                    None => threshold -= sign * term.coefficient,
                }
            }
        }
        let numbers = (weights, threshold);
        if let Some(known) = self.all.iter().position(|(guard, _)| side(guard, true) == numbers) {
            return Ok((GuardId::new(known), holds));
        }
        let taken: Vec<_> = self.all.iter().map(|(guard, _)| guard.name()).collect();
        let (x, u) = numbers.0.split_at(self.record.variables.len());
        let guard = Guard::new(Scope::new(&taken).distinct("edited"), x.to_vec(), threshold)
            .and_then(|guard| guard.with_input_weights(u.to_vec()));
        self.all.push((guard.map_err(|error| error.to_string())?, false));
        Ok((GuardId::new(self.all.len() - 1), holds))
    }
}
