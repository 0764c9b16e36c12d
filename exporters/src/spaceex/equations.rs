//! Gives a meaning to flows, assignments, invariants and guards.

use crate::affine::Affine;
use crate::expression::{Vocabulary, clauses};
use crate::{Comparison, Relation, Term};

/// The real parameters of a component: the state, the clock, and perhaps a counter of steps.
pub(super) struct Parameters<'a> {
    /// Each name, and then each with a prime.
    names: &'a [String],
    vocabulary: Vocabulary<'a>,
    /// The number of state variables. They come first, then the clock, then the counter.
    dimension: usize,
}

/// What a flow or an assignment does.
pub(super) struct Update {
    pub(super) state: Affine,
    /// The new clock or its rate, if there is a clock.
    pub(super) clock: Option<f64>,
    /// The factor and the constant in the equation of the counter, if there is a counter.
    pub(super) counter: Option<[f64; 2]>,
}

/// What an invariant or a guard asks of the clock, and of the counter.
pub(super) struct Bounds {
    pub(super) clock: f64,
    pub(super) counter: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Flow,
    Assignment,
}

impl<'a> Parameters<'a> {
    pub(super) fn new(names: &'a [String], dimension: usize) -> Self {
        Self { names, vocabulary: Vocabulary::new(names), dimension }
    }

    /// The bounds in `text`, where the clock must stand in `relation` to its own.
    pub(super) fn bounds(&self, text: &str, relation: Relation) -> Result<Bounds, String> {
        let (mut bounds, mut counter) = (Vec::new(), None);
        for comparison in self.conjunction(text)? {
            let mut used =
                comparison.left.iter().chain(&comparison.right).filter_map(|term| term.variable);
            if used.any(|variable| variable % self.count() < self.dimension) {
                return Err(format!(
                    "{} depends on the state, and only events may decide the switching",
                    self.spell(&comparison)
                ));
            }
            let is_guard = relation == Relation::AtLeast;
            match (self.simple_bound(&comparison), comparison.relation) {
                (Some((0, bound)), given) if given == relation => bounds.push(bound),
                (Some((0, bound)), Relation::Equal) if is_guard => bounds.push(bound),
                (Some((1, bound)), Relation::AtMost) if is_guard && counter.is_none() => {
                    counter = Some(bound)
                }
                _ => {
                    return Err(format!("{} is not a wait of one period", self.spell(&comparison)));
                }
            }
        }
        match bounds[..] {
            [clock] => Ok(Bounds { clock, counter }),
            _ => Err(format!(
                "it needs one bound, a clock {} its period, since steps take a fixed time",
                relation.symbol()
            )),
        }
    }

    pub(super) fn update(&self, text: &str, kind: Kind) -> Result<Update, String> {
        let mut rows = vec![None; self.count()];
        for comparison in self.conjunction(text)? {
            let (variable, row) = self.equation(&comparison, text)?;
            if rows[variable].replace(row).is_some() {
                return Err(format!("{} has two equations", self.names[variable]));
            }
        }
        let mut complete = Vec::new();
        for (variable, row) in rows.into_iter().enumerate() {
            let name = &self.names[variable];
            let unchanged = || (0..=self.count()).map(|j| f64::from(j == variable)).collect();
            let row: Vec<f64> = (row.or_else(|| (kind == Kind::Assignment).then(unchanged)))
                .ok_or_else(|| format!("{name} has no equation, which makes it a free input"))?;
            // The state may depend on the state alone, the counter on itself, the clock on nothing.
            let is_allowed = |j| {
                if variable < self.dimension {
                    j < self.dimension
                } else {
                    j == variable && j > self.dimension
                }
            };
            if let Some(other) = (0..self.count()).find(|&j| row[j] != 0.0 && !is_allowed(j)) {
                return Err(format!("the new {name} depends on {}", self.names[other]));
            }
            complete.push(row);
        }
        let narrow = |row: &Vec<f64>| [&row[..self.dimension], &row[self.count()..]].concat();
        Ok(Update {
            state: Affine(complete[..self.dimension].iter().map(narrow).collect()),
            clock: complete.get(self.dimension).map(|row| row[self.count()]),
            counter: (complete.get(self.dimension + 1))
                .map(|row| [row[self.dimension + 1], row[self.count()]]),
        })
    }

    /// The variable that `x' == sum` or `x := sum` sets, and the row of coefficients.
    fn equation(&self, comparison: &Comparison, text: &str) -> Result<(usize, Vec<f64>), String> {
        let misfit =
            || format!("{} is not an equation x' == a*x + ... + c", self.spell(comparison));
        let variable = match (&comparison.left[..], comparison.relation) {
            (&[Term { coefficient: 1.0, variable: Some(variable) }], Relation::Equal)
                if variable >= self.count() || text.contains(":=") =>
            {
                variable % self.count()
            }
            _ => return Err(misfit()),
        };
        // Starting from nothing rather than from 0 keeps the sign of -0.
        let mut row = vec![None; self.count() + 1];
        for term in &comparison.right {
            if term.variable.is_some_and(|variable| variable >= self.count()) {
                return Err(misfit());
            }
            let entry: &mut Option<f64> = &mut row[term.variable.unwrap_or(self.count())];
            *entry = Some(entry.map_or(term.coefficient, |sum| sum + term.coefficient));
        }
        Ok((variable, row.into_iter().map(Option::unwrap_or_default).collect()))
    }

    /// For a comparison of the clock (0) or the counter (1) with a number: which, and the number.
    fn simple_bound(&self, comparison: &Comparison) -> Option<(usize, f64)> {
        let (&[left], &[right]) = (&comparison.left[..], &comparison.right[..]) else {
            return None;
        };
        let variable = left.variable.filter(|&variable| variable < self.count())?;
        (left.coefficient == 1.0 && right.variable.is_none())
            .then_some((variable.checked_sub(self.dimension)?, right.coefficient))
    }

    fn conjunction(&self, text: &str) -> Result<Vec<Comparison>, String> {
        if matches!(text, "" | "true") {
            return Ok(Vec::new());
        }
        match <[_; 1]>::try_from(
            clauses(text, &self.vocabulary).map_err(|error| error.to_string())?,
        ) {
            Ok([only]) => Ok(only),
            Err(_) => Err("it is a disjunction".into()),
        }
    }

    fn spell(&self, comparison: &Comparison) -> String {
        comparison.infix(self.names)
    }

    fn count(&self) -> usize {
        self.names.len() / 2
    }
}
