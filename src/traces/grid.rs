//! Finds the step, and keeps one row for each.

use super::TraceError;
use super::notes::{Notes, counted};
use super::number::rounded;
use super::stretches::{Gaps, Stretch};
use super::table::Table;
use super::time::{Clock, median};

/// How far from its time a row may be, in steps.
const JITTER: f64 = 0.25;
/// The same where the clock is unsteady throughout: the row is still nearest to its own step.
const UNSTEADY_JITTER: f64 = 0.49;
/// The usual unsteadiness, in steps, past which times are a logger's and not a solver's.
const UNSTEADY: f64 = 0.005;
/// Fewer skipped stamps than this may be evenly spaced by chance, and are then dropped rows.
const FEWEST_SKIPS: usize = 4;
/// Rows closer than this, in steps, show one instant, before and after an event.
const INSTANT: f64 = 1e-4;

/// Thins the rows of `runs` to one a step, and splits them at gaps. Also returns the step in
/// seconds.
pub(super) fn align(
    table: &Table,
    clock: &Clock,
    given: Option<f64>,
    runs: Vec<Vec<u32>>,
    gaps: Gaps,
    notes: &mut Notes,
) -> Result<(Vec<Stretch>, f64), TraceError> {
    let mut grid = Grid { table, clock, repeated: 0, between: 0, jitter: 0.0 };
    let coarse = runs.iter().find(|rows| grid.has_coarse_stamps(rows));
    let rough = match (given, coarse) {
        (Some(step), _) => step,
        (None, Some(rows)) if grid.distinct_stamps(rows) * 2 < rows.len() => {
            let problem = "several rows share each time stamp, so the step cannot be told; if \
                           every row is one step, give its length with --step";
            return Err(table.error_at(rows[0] as usize, clock.column, problem));
        }
        (None, Some(rows)) => grid.slope(rows),
        (None, None) => grid.usual_gap(&runs)?,
    };
    if coarse.is_some() {
        notes.add("Time is rounded so coarsely that stamps repeat; every row is taken as a step.");
    }
    let (mut stretches, mut first_gap) = (Vec::new(), None);
    for rows in runs {
        let is_stated = given.is_some_and(|step| grid.spans_one_row_a_step(&rows, step));
        if is_stated || grid.is_one_row_a_step(&rows, rough) {
            stretches.push(Stretch::whole(rows));
        } else if given.is_none() && grid.skips_stamps_evenly(&rows, rough) {
            notes.add(
                "Stamps are skipped at even intervals, as a slow clock's are by rounding; every \
                 row is taken as a step. If rows are missing there, give --step.",
            );
            stretches.push(Stretch::whole(rows));
        } else {
            let parts = grid.thinned(&rows, rough, given.is_some())?;
            if let (None, [before, after, ..]) = (&first_gap, &parts[..]) {
                first_gap = Some(grid.gap(&rows, after[0], before[before.len() - 1], rough));
            }
            stretches.extend(Stretch::parts(parts));
        }
    }
    if let Some(gap) = first_gap {
        let count = stretches.iter().filter(|stretch| stretch.resumes).count();
        if !gaps.allows_in_time(count, stretches.iter().map(|it| it.rows.len()).sum()) {
            return Err(gap);
        }
        notes.add(format!(
            "Time has {}, the first before {}; the run is split there.",
            counted(count, "gap"),
            gap.place()
        ));
    }
    grid.describe(rough, notes);
    let step = given.unwrap_or_else(|| grid.refined(&stretches).unwrap_or(rough));
    Ok((stretches, step))
}

struct Grid<'a> {
    table: &'a Table,
    clock: &'a Clock,
    repeated: usize,
    between: usize,
    /// The most that a step's length was off, in seconds.
    jitter: f64,
}

impl Grid<'_> {
    fn time(&self, row: u32) -> f64 {
        self.clock.times[row as usize]
    }

    fn gaps(&self, rows: &[u32]) -> impl Iterator<Item = f64> {
        rows.windows(2).map(|pair| self.time(pair[1]) - self.time(pair[0]))
    }

    fn span(&self, rows: &[u32]) -> f64 {
        self.time(rows[rows.len() - 1]) - self.time(rows[0])
    }

    fn slope(&self, rows: &[u32]) -> f64 {
        self.span(rows) / (rows.len() - 1) as f64
    }

    fn distinct_stamps(&self, rows: &[u32]) -> usize {
        1 + self.gaps(rows).filter(|&gap| gap > 0.0).count()
    }

    /// How far each row is from where evenly spaced rows would be.
    fn deviations(&self, rows: &[u32]) -> impl Iterator<Item = f64> {
        let (start, slope) = (self.time(rows[0]), self.slope(rows));
        rows.iter()
            .enumerate()
            .map(move |(k, &row)| (self.time(row) - start - k as f64 * slope).abs())
    }

    /// Whether stamps repeat because they are rounded, not because rows are written twice.
    fn has_coarse_stamps(&self, rows: &[u32]) -> bool {
        let repeats = rows.len() - self.distinct_stamps(rows);
        if repeats < 5 || self.span(rows) == 0.0 {
            return false;
        }
        // A row written before and after an event shares a measured value with a neighbour.
        let measured = self.table.columns.iter().enumerate().filter(|&(index, column)| {
            index != self.clock.column && column.number_count() > 0 && column.distinct(8).is_none()
        });
        let measured: Vec<_> = measured.map(|(_, column)| &column.numbers).collect();
        let shares = |pair: &&[u32]| {
            measured.iter().any(|values| values[pair[0] as usize] == values[pair[1] as usize])
        };
        let resolution = self.gaps(rows).fold(0.0, f64::max);
        !measured.is_empty()
            && 2 * rows.windows(2).filter(shares).count() < repeats
            && self.deviations(rows).all(|deviation| deviation <= 1.01 * resolution)
    }

    /// Whether the rows are evenly spaced on the whole, however much single stamps are off.
    fn is_one_row_a_step(&mut self, rows: &[u32], step: f64) -> bool {
        if self.has_coarse_stamps(rows) {
            return (self.slope(rows) / step - 1.0).abs() < 0.5;
        }
        // One missing row bends the line by almost half a step, given enough rows.
        let is_even = rows.len() >= 20
            && (self.slope(rows) / step - 1.0).abs() < JITTER
            && self.deviations(rows).all(|deviation| deviation < 0.4 * step)
            && self.gaps(rows).all(|gap| gap > INSTANT * step && gap < 1.7 * step);
        if is_even {
            self.jitter = self.gaps(rows).map(|gap| (gap - step).abs()).fold(self.jitter, f64::max);
        }
        is_even
    }

    /// Whether the run lasts just as many steps as it has gaps, and no row is a whole step off.
    /// Stamps that are rounded to about a step then skip one now and again, as a missing row would.
    fn spans_one_row_a_step(&self, rows: &[u32], step: f64) -> bool {
        rows.len() >= 20
            && (self.span(rows) - (rows.len() - 1) as f64 * step).abs() < JITTER * step
            && self.deviations(rows).all(|deviation| deviation < 0.9 * step)
            && self.gaps(rows).all(|gap| gap > 0.5 * step)
    }

    /// Whether the stamps that the run skips are those that rounding would.
    fn skips_stamps_evenly(&self, rows: &[u32], step: f64) -> bool {
        // Rounding moves a stamp by half a step, and the ends that the line is drawn through too.
        self.gaps(rows).filter(|&gap| gap > 1.5 * step).count() >= FEWEST_SKIPS
            && self.gaps(rows).all(|gap| gap > 0.5 * step && gap < 2.5 * step)
            && self.deviations(rows).all(|deviation| deviation < step)
            && self.has_even_skips(rows, step)
    }

    fn has_even_skips(&self, rows: &[u32], step: f64) -> bool {
        let skips = self.gaps(rows).enumerate().filter(|&(_, gap)| gap > 1.5 * step);
        let skips: Vec<_> = skips.map(|(at, _)| at).collect();
        let spacings = || skips.windows(2).map(|pair| pair[1] - pair[0]);
        spacings().min().zip(spacings().max()).is_some_and(|(least, most)| 2 * most <= 3 * least)
    }

    /// The typical time between rows, not counting rows at the same instant.
    fn usual_gap(&self, runs: &[Vec<u32>]) -> Result<f64, TraceError> {
        let mut gaps: Vec<_> = runs.iter().flat_map(|rows| self.gaps(rows)).collect();
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        gaps.retain(|&gap| gap > INSTANT * mean);
        let Some(median) = median(gaps).filter(|_| mean.is_finite()) else {
            let problem = "time does not advance within any run; a run needs two rows or more, \
                           and --time-column names another column as time";
            return Err(self.table.error_at(0, self.clock.column, problem));
        };
        let longest = runs.iter().max_by_key(|rows| rows.len()).map_or(&[][..], |rows| rows);
        // Rounded stamps alternate between two gaps, and neither is the step.
        let slope = self.slope(longest);
        let is_even = longest.len() >= 20 && self.deviations(longest).all(|off| off < 0.4 * slope);
        Ok(if is_even { slope } else { median })
    }

    /// Walks from step to step, so that a clock which drifts does no harm. Returns the rows
    /// between the gaps.
    fn thinned(
        &mut self,
        rows: &[u32],
        step: f64,
        is_given: bool,
    ) -> Result<Vec<Vec<u32>>, TraceError> {
        let same_instant = |&a: &u32, &b: &u32| self.time(b) - self.time(a) <= INSTANT * step;
        let instants: Vec<u32> = rows.chunk_by(same_instant).map(|at| at[at.len() - 1]).collect();
        let usual = median(self.gaps(&instants).map(|gap| (gap / step - 1.0).abs()).collect());
        let is_unsteady = usual.is_some_and(|off| (UNSTEADY..JITTER).contains(&off));
        let reach = step * if is_unsteady { UNSTEADY_JITTER } else { JITTER };
        let (mut parts, mut kept, mut rest) = (Vec::new(), vec![instants[0]], &instants[1..]);
        loop {
            let last = self.time(kept[kept.len() - 1]);
            let off = |row: u32| self.time(row) - last - step;
            let early = rest.iter().take_while(|&&row| off(row) < 0.0).count();
            let near = early.saturating_sub(1)..rest.len().min(early + 1);
            let nearest = near.min_by(|&a, &b| off(rest[a]).abs().total_cmp(&off(rest[b]).abs()));
            // A solver's last row falls on the stop time, wherever that is.
            let is_stub =
                |at: usize| at + 1 == rest.len() && off(rest[at]) < -self.jitter - 0.02 * step;
            match nearest.filter(|&at| off(rest[at]).abs() <= reach && !is_stub(at)) {
                Some(at) => {
                    self.jitter = self.jitter.max(off(rest[at]).abs());
                    kept.push(rest[at]);
                    rest = &rest[at + 1..];
                }
                None if early == rest.len() => break,
                None => {
                    parts.push(std::mem::replace(&mut kept, vec![rest[early]]));
                    rest = &rest[early + 1..];
                }
            }
        }
        parts.push(kept);
        let kept: usize = parts.iter().map(Vec::len).sum();
        if !is_given && instants.len() > 4 && 2 * kept <= instants.len() + 1 {
            let problem = format!(
                "rows come much more often here than the step of {} s elsewhere; give the step \
                 with --step",
                rounded(step, 1e-6 * step)
            );
            return Err(self.table.error_at(instants[1] as usize, self.clock.column, problem));
        }
        self.repeated += rows.len() - instants.len();
        self.between += instants.len() - kept;
        Ok(parts)
    }

    fn gap(&self, rows: &[u32], row: u32, last: u32, step: f64) -> TraceError {
        let (slope, last) = (self.slope(rows), self.time(last));
        let remedy = if self.spans_one_row_a_step(rows, slope) {
            let slope = rounded(slope, 0.1 * slope / rows.len() as f64);
            format!("If no row is missing and time is only rounded, give --step {slope}")
        } else {
            "If the step is another, give --step; if a new run starts here, --run-column; and if \
             this column is not time, --time-column none. A solver with a variable step must \
             write its output at a fixed interval"
                .to_owned()
        };
        let [from, to, step] = [last, self.time(row), step].map(|time| rounded(time, 1e-4 * step));
        let problem = format!(
            "there is a gap: no row lies one step of {step} s after {from} s, and this one is at \
             {to} s. Fill the gap, or end the run before it. {remedy}"
        );
        self.table.error_at(row as usize, self.clock.column, problem)
    }

    /// The mean step, with no more digits than the stamps support.
    fn refined(&self, stretches: &[Stretch]) -> Option<f64> {
        let runs: Vec<_> = stretches.iter().map(|stretch| &stretch.rows).collect();
        let steps: usize = runs.iter().map(|rows| rows.len() - 1).sum();
        let mean = runs.iter().map(|rows| self.span(rows)).sum::<f64>() / steps as f64;
        let worst = runs.iter().flat_map(|rows| self.gaps(rows)).map(|gap| (gap - mean).abs());
        let doubt = worst.fold(0.0, f64::max) * runs.len() as f64 / steps as f64;
        (mean > 0.0).then(|| rounded(mean, doubt.min(0.01 * mean) + 1e-11 * mean))
    }

    fn describe(&self, step: f64, notes: &mut Notes) {
        if self.repeated > 0 {
            let rows = counted(self.repeated, "repeated row");
            notes.add(format!("{rows} dropped: of rows at the same time, the last counts."));
        }
        if self.between > 0 {
            notes.add(format!("{} between the steps dropped.", counted(self.between, "row")));
        }
        if self.jitter > UNSTEADY * step {
            let percent = 100.0 * self.jitter / step;
            notes.add(format!(
                "Time jitters by up to {percent:.1}% of a step; steps count as equal."
            ));
        }
    }
}
