//! A peak and an unsafe region as one thing: a function of the state that must stay below a threshold.

use switchlearn_model::expression::{Comparison, Relation, Term};
use switchlearn_model::{Expression, Interval, Region};

use crate::verify::proof::Clause;
use crate::verify::system::{Row, System, dot};

/// Two sides that differ by less than this share of their size count as equal.
const EQUAL: f64 = 1e-12;

/// The greatest, over some clauses, of the least of each one's faces.
pub(in crate::verify) struct Goal<'a> {
    pub(super) clauses: Vec<Vec<Face>>,
    /// For each clause, whether it touches the initial states but holds none.
    spares_start: Vec<bool>,
    /// The unsafe states, if that is the question. They have a value of zero or more.
    pub(super) region: Option<&'a Region>,
    /// The size of the values on the range.
    pub(super) scale: f64,
}

pub(super) struct Face {
    /// Rows whose exact sum is the face. A variable that is named twice needs two.
    terms: Vec<Row>,
    /// What the sum is divided by, so that the faces of a region are comparable.
    divisor: f64,
    /// The sum, divided.
    pub(super) row: Row,
}

impl<'a> Goal<'a> {
    pub(in crate::verify) fn peak(expression: &Expression, system: &System) -> Self {
        let face = Face::new(expression.terms().iter().copied(), system, false);
        Self {
            scale: size(&face.row[..system.dimension()], system),
            clauses: vec![vec![face]],
            spares_start: vec![false],
            region: None,
        }
    }

    /// `init` is the box of initial states, on all of the model's variables.
    pub(in crate::verify) fn region(
        region: &'a Region,
        system: &System,
        init: &[Interval],
    ) -> Self {
        let faces = |comparison: &Comparison| {
            let excess = |more: &[Term], less: &[Term], slack: f64| {
                let negated = less.iter().map(|term| Term::new(-term.coefficient, term.variable));
                Face::new(
                    more.iter().copied().chain(negated).chain([Term::new(slack, None)]),
                    system,
                    true,
                )
            };
            let (left, right) = (&comparison.left[..], &comparison.right[..]);
            match comparison.relation {
                Relation::Less | Relation::AtMost => vec![excess(right, left, 0.0)],
                Relation::Greater | Relation::AtLeast => vec![excess(left, right, 0.0)],
                _ => {
                    let slack = EQUAL * excess(left, right, 0.0).divisor;
                    vec![excess(left, right, slack), excess(right, left, slack)]
                }
            }
        };
        Self {
            clauses: region
                .clauses()
                .map(|clause| clause.iter().flat_map(faces).collect())
                .collect(),
            spares_start: region
                .clauses()
                .map(|clause| clause.iter().any(|it| only_touches(it, init)))
                .collect(),
            region: Some(region),
            scale: 1.0,
        }
    }

    /// The value at a state, if each face is lowered by its `doubt`.
    pub(super) fn value(&self, state: &[f64], doubt: impl Fn(&[f64]) -> f64) -> f64 {
        let of_face = |face: &Face| {
            dot(&face.row, state) + face.row[face.row.len() - 1] - doubt(&face.row[..state.len()])
        };
        let of_clause = |faces: &Vec<Face>| {
            faces.iter().map(of_face).fold(f64::INFINITY, |least, it| {
                if it.is_nan() { f64::NEG_INFINITY } else { least.min(it) }
            })
        };
        self.clauses.iter().map(of_clause).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether a state of the model, whose value is given, is unsafe.
    pub(super) fn is_unsafe(&self, state: &[f64], value: f64) -> bool {
        self.region.is_some_and(|region| {
            let has_equality =
                || region.clauses().flatten().any(|it| it.relation == Relation::Equal);
            region.contains(state) || (value >= 0.0 && has_equality())
        })
    }

    /// The states whose value is at least `threshold`.
    pub(super) fn at_least(&self, threshold: f64) -> Vec<Clause> {
        let lowered = |face: &Face| {
            let mut shift = vec![0.0; face.row.len()];
            shift[face.row.len() - 1] = -threshold * face.divisor;
            [&face.terms[..], &[shift]].concat()
        };
        let clauses = self.clauses.iter().zip(&self.spares_start);
        clauses
            .map(|(faces, &spares_start)| Clause {
                faces: faces.iter().map(lowered).collect(),
                spares_start,
            })
            .collect()
    }
}

impl Face {
    fn new(terms: impl Iterator<Item = Term>, system: &System, is_divided: bool) -> Self {
        let (mut rows, last) = (vec![vec![0.0; system.width()]], system.width() - 1);
        for term in terms {
            // A variable that the system leaves out is always zero.
            let Ok(at) = term
                .variable
                .map_or(Ok(last), |variable| system.variables.binary_search(&variable))
            else {
                continue;
            };
            if rows[rows.len() - 1][at] != 0.0 {
                rows.push(vec![0.0; system.width()]);
            }
            let row = rows.len() - 1;
            rows[row][at] = term.coefficient;
        }
        let sum: Row = (0..=last).map(|at| rows.iter().map(|row| row[at]).sum()).collect();
        let divisor = if is_divided {
            size(&sum[..system.dimension()], system) + sum[last].abs()
        } else {
            1.0
        };
        Self { terms: rows, divisor, row: sum.iter().map(|entry| entry / divisor).collect() }
    }
}

/// The size of a weighted sum on the range, or 1 if it has none.
fn size(weights: &[f64], system: &System) -> f64 {
    let size: f64 =
        weights.iter().zip(&system.units).map(|(weight, unit)| weight.abs() * unit).sum();
    if size > 0.0 { size } else { 1.0 }
}

/// Whether the comparison is like `x > 1` where `x` starts at up to 1. Rounding would blur that.
fn only_touches(comparison: &Comparison, init: &[Interval]) -> bool {
    let (less, more) = match (&comparison.left[..], comparison.relation, &comparison.right[..]) {
        ([less], Relation::Less, [more]) | ([more], Relation::Greater, [less]) => (less, more),
        _ => return false,
    };
    match (less.variable, more.variable) {
        (None, Some(at)) => more.coefficient == 1.0 && init[at].high == less.coefficient,
        (Some(at), None) => less.coefficient == 1.0 && init[at].low == more.coefficient,
        _ => false,
    }
}
