//! Holds a learned model against the true one, on every word and every state that can arrive.

use std::collections::{HashMap, HashSet};

use nalgebra::DMatrix;
use switchlearn::model::{LocationId, Mode, Model, Run};

/// Directions that are this much weaker than the strongest count as never arriving.
const VANISHED: f64 = 1e-12;
const MOST_PAIRS: usize = 200_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Judgement {
    /// The largest difference of two modes that one word reaches, with variables scaled by their
    /// range. Infinite if a transition is unknown.
    pub(crate) error: f64,
    /// The largest such difference as a multiple of the learned mode's stated bound. Up to 1, the
    /// bounds hold.
    pub(crate) of_bound: f64,
    /// Whether every true mode is matched with one learned mode, and the other way round.
    pub(crate) has_same_logic: bool,
    pub(crate) is_minimal: bool,
}

/// `truth` must be minimal, and both must order their variables and events alike.
pub(crate) fn judge(truth: &Model, learned: &Model) -> Judgement {
    let (ours, theirs) = (truth.automaton(), learned.automaton());
    let is_minimal = theirs.locations().len() <= ours.locations().len();
    let mut judgement = Judgement { error: 0.0, of_bound: 0.0, has_same_logic: true, is_minimal };
    let Some(arrivals) = arrivals(truth, learned) else {
        let infinite = f64::INFINITY;
        return Judgement {
            error: infinite,
            of_bound: infinite,
            has_same_logic: false,
            is_minimal,
        };
    };
    let (mut matches, mut whole) = (HashSet::new(), HashSet::new());
    for ((at, learned_at), basis) in arrivals {
        let modes = (ours.mode(at), theirs.mode(learned_at));
        matches.insert(modes);
        let mode = learned.mode_at(learned_at);
        let gap = || homogeneous(truth, truth.mode_at(at)) - homogeneous(truth, mode);
        // An entry's bound allows the sum of a direction's entries times as much along it.
        let error = match basis {
            Some(basis) => (basis.column_iter())
                .map(|direction| (gap() * direction).amax() / direction.lp_norm(1))
                .fold(0.0, f64::max),
            None if whole.insert(modes) => gap().amax(),
            None => 0.0,
        };
        // Inputs take any value, whatever states arrive.
        let error = error.max((gains(truth, truth.mode_at(at)) - gains(truth, mode)).amax());
        let bound = mode.evidence().map_or(0.0, |seen| seen.error_bound);
        judgement.error = judgement.error.max(error);
        judgement.of_bound = judgement.of_bound.max(if error > 0.0 { error / bound } else { 0.0 });
    }
    judgement.has_same_logic =
        matches.len() == truth.modes().len() && matches.len() == learned.modes().len();
    judgement
}

type Pair = (LocationId, LocationId);
/// The directions in which states arrive; `None` for all.
type Basis = Option<DMatrix<f64>>;

/// Every pair of locations that one word reaches, unless a learned transition is unknown or the
/// logic is so wrong that the pairs would fill the memory.
fn arrivals(truth: &Model, learned: &Model) -> Option<HashMap<Pair, Basis>> {
    let (ours, theirs) = (truth.automaton(), learned.automaton());
    let matrices: Vec<_> = truth.modes().iter().map(|mode| homogeneous(truth, mode)).collect();
    let image = |mode: usize, moved: DMatrix<f64>| {
        let driven = gains(truth, &truth.modes()[mode]);
        let columns: Vec<_> = moved.column_iter().chain(driven.column_iter()).collect();
        span(DMatrix::from_columns(&columns))
    };
    let images: Vec<_> =
        (0..matrices.len()).map(|mode| image(mode, matrices[mode].clone())).collect();
    let mut pending: Vec<Pair> = match ours.origin().location().zip(theirs.origin().location()) {
        Some(pair) => vec![pair],
        None => (ours.events())
            .map(|event| ours.next(ours.origin(), event).zip(theirs.next(theirs.origin(), event)))
            .collect::<Option<_>>()?,
    };
    let mut arrivals: HashMap<_, Basis> = pending.iter().map(|&pair| (pair, None)).collect();
    while let Some(pair @ (at, learned_at)) = pending.pop() {
        if arrivals.len() > MOST_PAIRS {
            return None;
        }
        let mode = ours.mode(at).index();
        let leaving = match &arrivals[&pair] {
            Some(basis) => image(mode, &matrices[mode] * basis),
            None => images[mode].clone(),
        };
        for event in ours.events() {
            let target = ours.next(at, event).zip(theirs.next(learned_at, event))?;
            let known = arrivals.get(&target);
            let grown = match (known, &leaving) {
                (Some(None), _) => continue,
                (Some(Some(known)), Some(leaving)) => {
                    let columns: Vec<_> =
                        known.column_iter().chain(leaving.column_iter()).collect();
                    span(DMatrix::from_columns(&columns))
                }
                _ => leaving.clone(),
            };
            let rank = |basis: &Basis| basis.as_ref().map_or(usize::MAX, DMatrix::ncols);
            if known.is_none_or(|known| rank(&grown) > rank(known)) {
                arrivals.insert(target, grown);
                pending.push(target);
            }
        }
    }
    Some(arrivals)
}

fn span(columns: DMatrix<f64>) -> Basis {
    let qr = columns.col_piv_qr();
    let triangle = qr.r();
    let pivots: Vec<_> = (0..triangle.nrows()).map(|at| triangle[(at, at)].abs()).collect();
    let rank = pivots.iter().filter(|&&pivot| pivot > VANISHED * pivots[0]).count();
    let basis = qr.q();
    (rank < basis.nrows()).then(|| basis.columns(0, rank).into_owned())
}

/// A mode as a square matrix on the scaled state with a 1 appended.
fn homogeneous(truth: &Model, mode: &Mode) -> DMatrix<f64> {
    let units: Vec<_> = truth.interface().range().iter().map(|range| range.unit()).collect();
    let (size, rows): (_, Vec<_>) = (units.len(), mode.rows().collect());
    DMatrix::from_fn(size + 1, size + 1, |row, column| match (row < size, column < size) {
        (true, true) => rows[row][column] * units[column] / units[row],
        (true, false) => mode.offset()[row] / units[row],
        (false, is_variable) => f64::from(!is_variable),
    })
}

/// A mode's `B`, scaled, with a row for each of [`homogeneous`].
fn gains(truth: &Model, mode: &Mode) -> DMatrix<f64> {
    let (range, inputs) = (truth.interface().range(), truth.interface().input_range());
    let rows: Vec<_> = mode.input_rows().collect();
    DMatrix::from_fn(range.len() + 1, inputs.len(), |row, column| match range.get(row) {
        Some(range) => rows[row][column] * inputs[column].unit() / range.unit(),
        None => 0.0,
    })
}

/// How far a free run of `learned` strays from `run`, as a share of its largest value if that is
/// above 1. Infinite if it takes an unknown transition.
pub(crate) fn free_run_error(learned: &Model, run: &Run) -> f64 {
    let Ok(predicted) = learned.simulate_reported(&run.request()) else { return f64::INFINITY };
    let observed = run.states.values();
    let gaps = predicted.values().iter().zip(observed).map(|(ours, theirs)| (ours - theirs).abs());
    let size = observed.iter().map(|value| value.abs()).fold(1.0, f64::max);
    // Unlike `f64::max`, this order does not pass over a NaN.
    gaps.max_by(f64::total_cmp).unwrap_or(0.0) / size
}
