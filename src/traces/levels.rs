//! A command that was measured rather than logged flickers around its few levels.

use super::column::Column;
use super::names::is_event_name;
use super::number::rounded;

/// A column that takes more values than this is not taken for a command unless it is named.
pub(super) const MOST_LEVELS: usize = 8;
/// A level reaches this many typical flickers to each side: about four standard deviations.
const REACH: f64 = 8.0;
/// The share of the rows that may lie between the levels, caught on an edge.
const ON_EDGES: f64 = 0.05;
/// Fewer rows do not show what is typical.
const FEWEST_ROWS: usize = 30;

/// The levels of a column.
pub(super) struct Levels {
    /// In rising order.
    values: Vec<f64>,
    /// How far a value may be from its level.
    pub(super) reach: f64,
}

impl Levels {
    /// The levels, if the column flickers around a few that lie far apart.
    pub(super) fn of(column: &Column) -> Option<Self> {
        let numbers = || column.numbers.iter().copied().filter(|number| number.is_finite());
        // Whole numbers may be codes, whose distances mean nothing.
        let are_codes = numbers().all(|number| number.fract() == 0.0)
            && (is_event_name(&column.name) || column.distinct(MOST_LEVELS).is_some());
        if are_codes || column.texts().next().is_some() || numbers().count() < FEWEST_ROWS {
            return None;
        }
        let moves = numbers().zip(numbers().skip(1)).map(|(from, to)| to - from);
        let mut moves: Vec<_> = moves.filter(|&change| change != 0.0).collect();
        // Flicker turns back more often than not. A variable that settles does not.
        let turns = moves.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count();
        if 2 * turns <= moves.len() {
            return None;
        }
        // Below the median, since a quick command makes up half of the moves.
        let typical = moves.len() * 3 / 10;
        let by_size = |a: &f64, b: &f64| a.abs().total_cmp(&b.abs());
        let flicker = moves.select_nth_unstable_by(typical, by_size).1.abs();
        let reach = REACH * flicker;
        // Two of a few exact levels may lie close, but then the command leaves them as often.
        let flickers = moves.iter().filter(|change| change.abs() <= reach).count();
        if column.distinct(MOST_LEVELS).is_some() && flickers < 3 * (moves.len() - flickers) {
            return None;
        }

        let mut open: Vec<_> = numbers().collect();
        open.sort_unstable_by(f64::total_cmp);
        let (on_edges, mut values) = ((ON_EDGES * open.len() as f64) as usize, Vec::new());
        while values.len() <= MOST_LEVELS {
            let Some(crowd) = densest(&open, reach) else { break };
            let level = crowd[crowd.len() / 2];
            // An edge passes a value once, and a level is held.
            let is_near = |value: &f64| (value - level).abs() <= reach;
            let is_held = || column.numbers.windows(3).any(|rows| rows.iter().all(is_near));
            let is_apart = values.iter().all(|other: &f64| (other - level).abs() > 2.0 * reach);
            if open.len() > on_edges && !is_apart {
                return None;
            }
            if open.len() <= on_edges && !(is_apart && is_held()) {
                break;
            }
            values.push(if level.abs() < flicker { 0.0 } else { rounded(level, flicker / 2.0) });
            open.retain(|value| !is_near(value));
        }
        values.sort_unstable_by(f64::total_cmp);
        (2..=MOST_LEVELS).contains(&values.len()).then_some(Self { values, reach })
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    /// The level that `value` counts as.
    pub(super) fn nearest(&self, value: f64) -> f64 {
        let distance = |level: &f64| (level - value).abs();
        self.values
            .iter()
            .copied()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(value)
    }
}

/// The most of the `sorted` values that lie within `width` of each other.
fn densest(sorted: &[f64], width: f64) -> Option<&[f64]> {
    let mut end = 0;
    let crowds = (0..sorted.len()).map(|start| {
        end += sorted[end..].iter().take_while(|&&value| value <= sorted[start] + width).count();
        &sorted[start..end]
    });
    crowds.max_by_key(|crowd| crowd.len())
}
