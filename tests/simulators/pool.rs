//! Workers that crash, hang, queue and leave children behind.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use switchlearn::model::EventId;
use switchlearn::simulator::{Pool, PoolOptions, Request, Simulator, SimulatorError};

use crate::support::{
    Scratch, assert_all_end, assert_answers, assert_says, ends, error_of, eventually, jobs, request,
};

const TIMEOUT: Duration = Duration::from_millis(500);

/// `options`, and the warnings that a pool with them gives.
fn heard(options: PoolOptions) -> (PoolOptions, Arc<Mutex<Vec<String>>>) {
    let warnings = Arc::<Mutex<Vec<_>>>::default();
    let shared = Arc::clone(&warnings);
    (options.with_warnings(move |text| shared.lock().unwrap().push(text.to_owned())), warnings)
}

#[test]
fn all_workers_run_at_once() {
    // No worker answers until each of the four holds a request.
    let script = "greet; read -r request; echo >> busy
        until [ $(wc -l < busy) -ge 4 ]; do sleep 0.05; done; answer; serve";
    let scratch = Scratch::new();
    assert_answers(&mut scratch.pool(script, jobs(4).with_timeout(60 * TIMEOUT)).unwrap(), 40);
}

#[test]
fn workers_that_all_wait_in_a_queue_are_all_started() {
    let count = thread::available_parallelism().unwrap().get() + 3;
    let script = format!(
        "echo >> queue; until [ $(wc -l < queue) -ge {count} ]; do sleep 0.1; done; greet; serve"
    );
    let scratch = Scratch::new();
    let options = jobs(count).with_start_timeout(120 * TIMEOUT);
    assert_answers(&mut scratch.pool(&script, options).unwrap(), 1);
}

#[test]
fn workers_that_keep_crashing_are_restarted() {
    let script =
        "greet; for _ in 1 2; do read -r request; answer; done; read -r _; printf '{\"sta'";
    for count in [1, 8] {
        let (options, warnings) = heard(jobs(count));
        let scratch = Scratch::new();
        assert_answers(&mut scratch.pool(script, options).unwrap(), 60);
        let warnings = warnings.lock().unwrap();
        assert_says(&warnings[0], &["mock ended before it answered", "restarting"]);
        assert!(warnings.len() <= 3, "{warnings:?}");
    }
}

#[test]
fn a_run_that_always_crashes_fails_with_the_request_and_the_last_words() {
    let script = "greet; while read -r request; do case $request in *'[7.0]'*)
        echo >> tries; echo solving; echo 'singular matrix' >&2; exit 9; esac; answer; done";
    for count in [1, 4] {
        let scratch = Scratch::new();
        let requests: Vec<_> = (0..20).map(|x| request(x.into())).collect();
        let error = ends(&mut scratch.pool(script, jobs(count)).unwrap(), &requests).unwrap_err();
        assert_says(
            error,
            &["exit status: 9", r#"{"x0":[7.0],"events":["e"]}"#, "solving", "singular matrix"],
        );
        assert!((4..=12).contains(&scratch.read("tries").len()));
    }
}

#[test]
fn a_hang_passes_the_timeout_and_is_tried_again() {
    let scratch = Scratch::new();
    let script = "greet; if mkdir first; then sleep 600 & echo $$ $! > ids; wait; fi; serve";
    assert_answers(&mut scratch.pool(script, jobs(1).with_timeout(4 * TIMEOUT)).unwrap(), 3);
    assert_all_end(&scratch.read("ids"));
}

#[test]
fn a_simulator_that_never_reads_passes_the_timeout_even_on_a_long_request() {
    let scratch = Scratch::new();
    let mut pool = scratch.pool("greet; sleep 600", jobs(1).with_timeout(TIMEOUT)).unwrap();
    let request = Request::new(vec![0.0], vec![EventId::new(0); 100_000]);
    assert_says(pool.run(&request).unwrap_err(), &["timeout of 0.5 s", "tried 4 times"]);
}

#[test]
fn a_crash_shows_although_a_grandchild_holds_the_pipes() {
    let scratch = Scratch::new();
    let mut pool =
        scratch.pool("greet; sleep 600 & echo $! >> ids; read -r _; exit 3", jobs(1)).unwrap();
    assert_says(pool.run(&request(0.0)).unwrap_err(), &["exit status: 3"]);
    drop(pool);
    assert_all_end(&scratch.read("ids"));
}

#[test]
fn a_simulator_that_cannot_start_says_why() {
    let missing = error_of(Pool::start(["./no-such-simulator --fast".parse().unwrap()], jobs(2)));
    assert!(matches!(missing, SimulatorError::Setup(_)));
    assert_says(missing, &["`./no-such-simulator --fast` could not be started"]);

    let scratch = Scratch::new();
    let dead = error_of(scratch.pool("echo 'no licence' >&2; exit 1", jobs(2)));
    assert!(matches!(dead, SimulatorError::Failed(_)));
    assert_says(dead, &["before its greeting", "no licence"]);

    let silent =
        error_of(scratch.pool("echo loading; sleep 600", jobs(1).with_start_timeout(4 * TIMEOUT)));
    assert_says(silent, &["no greeting within the start timeout", "loading"]);
}

#[test]
fn a_host_that_is_down_gets_one_warning_however_many_workers_it_has() {
    let (options, warnings) = heard(jobs(10));
    error_of(Scratch::new().pool("echo refused >&2; exit 255", options));
    let [warning] = &warnings.lock().unwrap()[..] else { panic!("{warnings:?}") };
    assert_says(warning, &["refused", "goes on without"]);
}

#[test]
fn queued_dead_and_broken_workers_hold_up_no_other() {
    let scratch = Scratch::new();
    let hosts = ["sleep 600", "exit 255", "greet; read -r _; exit 1", "sleep 1; greet; serve"];
    let mut pool = Pool::start(hosts.map(|host| scratch.script(host)), jobs(8)).unwrap();
    assert_answers(&mut pool, 50);
    assert_answers(&mut pool, 1);
}

#[test]
fn the_run_of_a_lost_worker_goes_to_another_without_any_timeout() {
    let scratch = Scratch::new();
    let lost = "greet; read -r _; touch lost; sleep 600";
    let sound = "until [ -e lost ]; do sleep 0.05; done; greet; serve";
    let mut pool = Pool::start([lost, sound].map(|host| scratch.script(host)), jobs(2)).unwrap();
    assert_answers(&mut pool, 5);
}

#[test]
fn workers_must_be_the_same_simulator() {
    let scratch = Scratch::new();
    let hosts = ["greet; cat > /dev/null", "greet | sed s/x/y/; cat > /dev/null"];
    let mut pool = Pool::start(hosts.map(|host| scratch.script(host)), jobs(2)).unwrap();
    assert_says(pool.run(&request(0.0)).unwrap_err(), &["different variables"]);
}

#[test]
fn a_batch_that_was_abandoned_leaks_no_answer_into_the_next() {
    let scratch = Scratch::new();
    let mut pool = scratch.pool("greet; serve", jobs(3)).unwrap();
    let abandoned =
        pool.run_batch(&vec![request(-1.0); 9], &mut |_, _| Err(SimulatorError::Interrupted));
    assert!(matches!(abandoned, Err(SimulatorError::Interrupted)));
    assert_answers(&mut pool, 9);
}

#[test]
fn an_interrupt_ends_a_wait_and_then_even_stubborn_processes() {
    let (scratch, flag) = (Scratch::new(), Arc::<AtomicBool>::default());
    let script = "trap '' TERM; greet; read -r _; sleep 600 & echo $$ $! > ids; wait";
    let mut pool = scratch.pool(script, jobs(1).with_interrupt(Arc::clone(&flag))).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            eventually("the request", || !scratch.read("ids").is_empty());
            flag.store(true, Ordering::Relaxed);
        });
        assert!(matches!(pool.run(&request(0.0)), Err(SimulatorError::Interrupted)));
    });
    drop(pool);
    assert_all_end(&scratch.read("ids"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_simulator_may_finish_but_not_leave_a_child_even_in_another_session() {
    let scratch = Scratch::new();
    let script = "setsid sleep 600 & echo $! > ids; greet; serve; echo returned > licence";
    assert_answers(&mut scratch.pool(script, jobs(1)).unwrap(), 1);
    assert_eq!(scratch.read("licence"), "returned\n");
    assert_all_end(&scratch.read("ids"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_leads_a_group_of_its_own_leaves_no_child_when_it_crashes() {
    let scratch = Scratch::new();
    let script = "greet; read -r _; exec setsid sh -c 'sleep 600 & echo $! >> ids; exit 3'";
    let mut pool = scratch.pool(script, jobs(1)).unwrap();
    assert_says(pool.run(&request(0.0)).unwrap_err(), &["exit status: 3"]);
    assert_all_end(&scratch.read("ids"));
}
