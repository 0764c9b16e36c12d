//! Gives a meaning to flows, assignments, invariants and guards.

use std::ops::Range;

use switchlearn_model::expression::{Vocabulary, clauses};

use crate::affine::Affine;
use crate::{Comparison, Relation, Term};

/// The real parameters of a component: the state, the inputs, the held inputs if the state flows,
/// the clock, and perhaps a counter of steps.
pub(super) struct Parameters<'a> {
    /// Each name, and then each with a prime.
    names: &'a [String],
    vocabulary: Vocabulary<'a>,
    inputs: Range<usize>,
    held: Range<usize>,
}

/// What a flow or an assignment does.
pub(super) struct Update {
    pub(super) state: Affine,
    /// The new clock or its rate, if there is a clock.
    pub(super) clock: Option<f64>,
    /// The factor and the constant in the equation of the counter, if there is a counter.
    pub(super) counter: Option<[f64; 2]>,
}

/// What an invariant or a guard asks of the clock, of the counter, and of the state and the inputs.
pub(super) struct Bounds {
    pub(super) clock: f64,
    pub(super) counter: Option<f64>,
    pub(super) conditions: Vec<Comparison>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Flow,
    Assignment,
}

impl<'a> Parameters<'a> {
    pub(super) fn new(names: &'a [String], dimension: usize, inputs: usize, held: usize) -> Self {
        let inputs = dimension..dimension + inputs;
        Self {
            names,
            vocabulary: Vocabulary::new(names),
            held: inputs.end..inputs.end + held,
            inputs,
        }
    }

    /// The bounds in `text`, where the clock must stand in `relation` to its own. A comparison of
    /// the state or the inputs must be `allowed`.
    pub(super) fn bounds(
        &self,
        text: &str,
        relation: Relation,
        allowed: impl Fn(&Comparison) -> bool,
    ) -> Result<Bounds, String> {
        let (mut bounds, mut counter, mut conditions) = (Vec::new(), None, Vec::new());
        for comparison in self.conjunction(text)? {
            if variables(&comparison).all(|at| at < self.inputs.end) && allowed(&comparison) {
                conditions.push(comparison);
                continue;
            }
            if variables(&comparison).any(|at| at % self.count() < self.held.end) {
                return Err(format!(
                    "{} depends on the state, and here only events may decide the switching",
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
            [clock] => Ok(Bounds { clock, counter, conditions }),
            _ => Err(format!(
                "it needs one bound, a clock {} its period, since steps take a fixed time",
                relation.symbol()
            )),
        }
    }

    /// Whether `comparison` bounds one input, which belongs to the question as the initial states do.
    pub(super) fn bounds_an_input(&self, comparison: &Comparison) -> bool {
        matches!(variables(comparison).collect::<Vec<_>>()[..], [at] if self.inputs.contains(&at))
    }

    pub(super) fn update(&self, text: &str, kind: Kind) -> Result<Update, String> {
        let mut rows = vec![None; self.count()];
        for comparison in self.conjunction(text)? {
            let (variable, row) = self.equation(&comparison, text)?;
            if self.inputs.contains(&variable) {
                return Err(format!("{} is an input, which has no equation", self.names[variable]));
            }
            if rows[variable].replace(row).is_some() {
                return Err(format!("{} has two equations", self.names[variable]));
            }
        }
        let mut complete = Vec::new();
        for (variable, row) in rows.into_iter().enumerate() {
            let is_optional = kind == Kind::Assignment || self.inputs.contains(&variable);
            let name = &self.names[variable];
            let row = (row.or_else(|| is_optional.then(|| self.only(variable))))
                .ok_or_else(|| format!("{name} has no equation, which makes it a free input"))?;
            self.check_row(variable, &row, kind)?;
            complete.push(row);
        }
        let (dimension, clock) = (self.inputs.start, self.held.end);
        let narrow = |row: &Vec<f64>| {
            [&row[..dimension], &row[self.acting(kind)], &row[self.count()..]].concat()
        };
        Ok(Update {
            state: Affine(complete[..dimension].iter().map(narrow).collect()),
            clock: complete.get(clock).map(|row| row[self.count()]),
            counter: complete.get(clock + 1).map(|row| [row[clock + 1], row[self.count()]]),
        })
    }

    pub(super) fn spell(&self, comparison: &Comparison) -> String {
        comparison.infix(self.names)
    }

    /// The state may depend on the state and the acting inputs, the counter on itself, the clock
    /// on nothing. A held input rests, and is set from its input.
    fn check_row(&self, variable: usize, row: &[f64], kind: Kind) -> Result<(), String> {
        let name = &self.names[variable];
        if self.held.contains(&variable) {
            let input = variable - self.held.len();
            let is_right = match kind {
                Kind::Flow => row.iter().all(|&entry| entry == 0.0),
                Kind::Assignment => row == self.only(input),
            };
            let problem =
                || format!("{name} must rest, and be set to {} for each step", self.names[input]);
            return is_right.then_some(()).ok_or_else(problem);
        }
        let is_allowed = |j: usize| {
            if variable < self.inputs.start {
                j < self.inputs.start || self.acting(kind).contains(&j)
            } else {
                j == variable && j != self.held.end
            }
        };
        match (0..self.count()).find(|&j| row[j] != 0.0 && !is_allowed(j)) {
            Some(other) => Err(format!("the new {name} depends on {}", self.names[other])),
            None => Ok(()),
        }
    }

    /// The inputs as a mode reads them.
    fn acting(&self, kind: Kind) -> Range<usize> {
        if self.held.is_empty() || kind == Kind::Assignment {
            self.inputs.clone()
        } else {
            self.held.clone()
        }
    }

    /// The row of one variable alone.
    fn only(&self, variable: usize) -> Vec<f64> {
        (0..=self.count()).map(|j| f64::from(j == variable)).collect()
    }

    /// The variable that `x' == sum` or `x := sum` sets, and the row of coefficients.
    fn equation(&self, comparison: &Comparison, text: &str) -> Result<(usize, Vec<f64>), String> {
        let misfit =
            || format!("{} is not an equation x' == a*x + ... + c", self.spell(comparison));
        let variable = match (&comparison.left[..], comparison.relation) {
            (&[Term { coefficient: 1.0, variable: Some(variable), .. }], Relation::Equal)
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
            .then_some((variable.checked_sub(self.held.end)?, right.coefficient))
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

    fn count(&self) -> usize {
        self.names.len() / 2
    }
}

fn variables(comparison: &Comparison) -> impl Iterator<Item = usize> {
    comparison.left.iter().chain(&comparison.right).filter_map(|term| term.variable)
}
