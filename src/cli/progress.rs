//! The line that shows a job's progress on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};
use switchlearn::{Progress, Stage};

use super::failure::tell;

const REFRESH: Duration = Duration::from_millis(100);

/// A listener that draws on standard error if that is a terminal, and cleans up when dropped.
/// It states the size of a suite in any case.
pub(super) fn listener() -> impl FnMut(&Progress) {
    let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    let (mut stage, mut drawn) = (None, Instant::now());
    move |progress| {
        let is_new_stage = stage.replace(progress.stage) != Some(progress.stage);
        if let (true, Stage::Suite { tests, .. }) = (is_new_stage, progress.stage) {
            bar.suspend(|| tell(format_args!("starting a suite of {tests} tests")));
        }
        if let (true, Stage::SuiteTooLarge { option, fitting, .. }) = (is_new_stage, progress.stage)
        {
            let remedy = fitting.map_or("no value fits this model".to_owned(), |(value, tests)| {
                format!("the largest that fits is {option} {value}, of {tests} tests")
            });
            bar.suspend(|| {
                tell(format_args!("the suite of this {option} is too large to run; {remedy}"))
            });
        }
        if is_new_stage || drawn.elapsed() >= REFRESH {
            drawn = Instant::now();
            bar.set_message(describe(progress));
            bar.tick();
        }
    }
}

fn describe(&Progress { stage, runs, locations, modes, .. }: &Progress) -> String {
    let doing = match stage {
        Stage::Calibrating => "measuring errors",
        Stage::Learning => "learning",
        _ => "testing",
    };
    if modes == 0 {
        format!("{doing}: {runs} runs")
    } else {
        format!("{doing}: {locations} locations, {modes} modes, {runs} runs")
    }
}
