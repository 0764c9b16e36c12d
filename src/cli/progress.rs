//! The line that shows a job's progress on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};
use switchlearn::{Progress, Stage};

use super::failure::tell;

const REFRESH: Duration = Duration::from_millis(100);
/// Nearly every job takes 300 runs or more. Where those take a minute, the user is told what helps.
const SLOW_RUN: Duration = Duration::from_millis(200);
/// By then the pace is that of the runs, and not that of the simulator's start.
const PATIENCE: Duration = Duration::from_secs(10);

/// The ways to make a slow job quicker or safer that are not in use.
#[derive(Clone, Copy)]
pub(super) struct Remedies {
    pub(super) jobs: bool,
    pub(super) journal: bool,
    /// Whether Ctrl-C leaves a model.
    pub(super) keeps_model: bool,
}

impl Remedies {
    fn advice(self, pace: Duration) -> Option<String> {
        let remedies = [
            (self.jobs, "--jobs N runs N simulators side by side"),
            (self.journal, "--journal FILE keeps every run, so that the job can resume"),
            (self.keeps_model, "Ctrl-C stops, and writes the model so far"),
        ];
        let open: Vec<_> = remedies.iter().filter(|it| it.0).map(|it| it.1).collect();
        (!open.is_empty()).then(|| {
            format!(
                "note: a run takes {:.1} s, and hundreds are needed. {}",
                pace.as_secs_f64(),
                open.join("; ")
            )
        })
    }
}

/// A listener that draws on standard error if that is a terminal, and cleans up when dropped.
/// In any case it states the size of a suite, and once the `remedies` for a slow job.
pub(super) fn listener(remedies: Remedies) -> impl FnMut(&Progress) {
    let mut display = Display::new(Some(remedies));
    move |progress| display.show(progress)
}

/// As the command line's listener, but it names no options for a slow job.
pub fn quiet_listener() -> impl FnMut(&Progress) {
    let mut display = Display::new(None);
    move |progress| display.show(progress)
}

struct Display {
    bar: ProgressBar,
    /// `None` once they have been named.
    remedies: Option<Remedies>,
    stage: Option<Stage>,
    began: Instant,
    drawn: Instant,
    pace: Pace,
}

impl Display {
    fn new(remedies: Option<Remedies>) -> Self {
        let (bar, now) =
            (ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear), Instant::now());
        Self { bar, remedies, stage: None, began: now, drawn: now, pace: Pace::default() }
    }

    fn show(&mut self, progress: &Progress) {
        let spent = self.began.elapsed();
        let pace = self.pace.after(progress.runs, spent);
        let is_new_stage = self.stage.replace(progress.stage) != Some(progress.stage);
        let slow = pace.filter(|&pace| pace >= SLOW_RUN && spent >= PATIENCE);
        let advice = slow.and_then(|pace| self.remedies.take()?.advice(pace));
        for line in announcement(progress.stage).filter(|_| is_new_stage).into_iter().chain(advice)
        {
            self.bar.suspend(|| tell(line));
        }
        if is_new_stage || self.drawn.elapsed() >= REFRESH {
            self.drawn = Instant::now();
            self.bar.set_message(describe(progress, spent, pace));
            self.bar.tick();
        }
    }
}

/// The time for a run lately. Runs from a journal take none, and so must not count for long.
#[derive(Default)]
struct Pace {
    /// The runs and the time at the last two marks.
    marks: [(u64, Duration); 2],
}

impl Pace {
    /// Many workers deliver their runs in bursts, so the pace is taken over at least so many.
    const RUNS: u64 = 16;
    const SPAN: Duration = Duration::from_secs(5);

    fn after(&mut self, runs: u64, spent: Duration) -> Option<Duration> {
        let latest = self.marks[1];
        if runs >= latest.0 + Self::RUNS && spent >= latest.1 + Self::SPAN {
            self.marks = [latest, (runs, spent)];
        }
        let (earlier_runs, earlier) = self.marks[0];
        (runs > earlier_runs).then(|| (spent - earlier).div_f64((runs - earlier_runs) as f64))
    }
}

fn announcement(stage: Stage) -> Option<String> {
    match stage {
        Stage::Suite { tests } => Some(format!("starting a suite of {tests} tests")),
        Stage::SuiteTooLarge { option, fitting } => {
            let remedy = fitting.map_or("no value fits this model".to_owned(), |(value, tests)| {
                format!("the largest that fits is {option} {value}, of {tests} tests")
            });
            Some(format!("the suite of this {option} is too large to run; {remedy}"))
        }
        _ => None,
    }
}

fn describe(progress: &Progress, spent: Duration, pace: Option<Duration>) -> String {
    let &Progress { stage, runs, locations, modes, tests_left, .. } = progress;
    let doing = match stage {
        Stage::Calibrating => "measuring errors",
        Stage::Learning => "learning",
        _ => "testing",
    };
    let found = (modes > 0).then(|| format!("{locations} locations, {modes} modes, "));
    let left = pace.filter(|_| tests_left > 0).map(|pace| {
        format!(
            "; {tests_left} tests left, about {}",
            clock(pace.as_secs_f64() * tests_left as f64)
        )
    });
    let (found, left) = (found.unwrap_or_default(), left.unwrap_or_default());
    format!("{doing}: {found}{runs} runs in {}{left}", clock(spent.as_secs_f64()))
}

/// `2:05`, or `1:02:05`.
fn clock(seconds: f64) -> String {
    let seconds = seconds.round() as u64;
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_gives_the_time_spent_and_the_time_left() {
        let progress = Progress {
            stage: Stage::Testing,
            runs: 180,
            steps: 0,
            locations: 4,
            modes: 2,
            tests_left: 8_000,
        };
        assert_eq!(
            describe(&progress, Duration::from_secs(90), Some(Duration::from_millis(500))),
            "testing: 4 locations, 2 modes, 180 runs in 1:30; 8000 tests left, about 1:06:40"
        );
    }

    #[test]
    fn runs_from_a_journal_soon_cease_to_count() {
        let mut pace = Pace::default();
        let paces = (1..100).map(|run| pace.after(5_000 + run, Duration::from_millis(500 * run)));
        assert_eq!(paces.fold(None, |_, latest| latest), Some(Duration::from_millis(500)));
    }

    #[test]
    fn a_slow_job_is_told_once_of_what_it_does_not_use() {
        let remedies = Remedies { jobs: true, journal: false, keeps_model: true };
        let advice = remedies.advice(SLOW_RUN).unwrap();
        assert!(
            advice.contains("--jobs") && advice.contains("Ctrl-C") && !advice.contains("--journal")
        );

        let (mut display, progress) =
            (Display::new(Some(remedies)), Progress { runs: 20, ..Progress::default() });
        display.show(&progress);
        assert!(display.remedies.is_some());
        display.began -= PATIENCE;
        display.show(&progress);
        assert!(display.remedies.is_none());
    }
}
