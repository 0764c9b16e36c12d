//! What learning from recordings costs beside reading them, and how both grow with the rows.
//!
//! Each case runs in a process of its own, so that its peak memory can be told.

#![allow(clippy::print_stdout, reason = "a benchmark reports")]

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/traces/rig.rs"]
mod rig;

use std::process::Command;
use std::{env, fs};

use common::{Matrices, Plant, Sensor, judge};
use cpu_time::ProcessTime;
use rig::Rig;
use switchlearn::TraceLearner;
use switchlearn::model::Model;
use switchlearn::traces::TraceReader;

const ROWS: [usize; 2] = [100_000, 1_000_000];
const EVENTS_A_RUN: usize = 998;
const REPEATS: usize = 3;

fn truth() -> Model {
    Plant { matrices: Matrices::Rotation, is_affine: true, ..Plant::new(20, 3, 4, 10) }.build(0)
}

fn main() {
    if let [_, flag, path] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--measure"
    {
        return measure(path);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    println!(
        "| numbers | rows | read | learn | learn / read | peak memory | time, memory against a tenth |"
    );
    println!("|---|---|---|---|---|---|---|");
    let sensors = [
        ("exact", Sensor::Exact),
        ("six digits", Sensor::Digits(6)),
        ("noise 1e-3", Sensor::Noise(1e-3)),
    ];
    for (name, sensor) in sensors {
        let mut tenth = None;
        for rows in ROWS {
            let rig = Rig { sensor, ..Rig::new(rows / (EVENTS_A_RUN + 2), EVENTS_A_RUN) };
            fs::write(&file, rig.record(&truth()).csv()).unwrap();
            let [read, learn, megabytes] = least_of_repeats(file.path().to_str().unwrap());
            let growth = tenth.replace((read + learn, megabytes)).map(|(seconds, memory)| {
                format!("{:.1}, {:.1}", (read + learn) / seconds, megabytes / memory)
            });
            println!(
                "| {name} | {rows} | {read:.2} s | {learn:.2} s | {:.1} | {megabytes:.0} MB | {} |",
                learn / read,
                growth.unwrap_or_default()
            );
        }
    }
}

fn least_of_repeats(path: &str) -> [f64; 3] {
    let mut least = [f64::NAN; 3];
    for _ in 0..REPEATS {
        let output =
            Command::new(env::current_exe().unwrap()).args(["--measure", path]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        for (least, figure) in
            least.iter_mut().zip(str::from_utf8(&output.stdout).unwrap().split_whitespace())
        {
            *least = least.min(figure.parse().unwrap());
        }
    }
    least
}

/// Prints the seconds to read and to learn, and the peak megabytes.
fn measure(path: &str) {
    let (traces, read) = timed(|| TraceReader::new().read([path]).unwrap());
    let (learned, learn) = timed(|| TraceLearner::new().learn(&traces).unwrap());
    let judgement = judge(&truth(), &learned.model);
    assert!(judgement.has_same_logic && judgement.is_minimal, "{judgement:?}");
    println!("{read} {learn} {}", peak_kilobytes().unwrap_or(f64::NAN) / 1e3);
}

/// In processor seconds, so that other jobs do not count.
fn timed<T>(job: impl FnOnce() -> T) -> (T, f64) {
    let began = ProcessTime::now();
    (job(), began.elapsed().as_secs_f64())
}

/// Only Linux tells it.
fn peak_kilobytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}
