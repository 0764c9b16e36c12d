//! Any bytes are refused, or give whole finite runs.
#![no_main]

use switchlearn::traces::TraceReader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = match bytes.len() % 4 {
        0 => TraceReader::new().with_step(0.5),
        1 => TraceReader::new().with_event_columns(["2", "3"]).with_run_column("1"),
        2 => TraceReader::new().with_inputs(["3"]),
        _ => TraceReader::new(),
    };
    let Ok(traces) = reader.read_bytes("fuzz.csv", bytes) else { return };
    assert!(traces.step().is_finite() && traces.step() > 0.0);
    for run in traces.trajectories() {
        assert!(run.steps() > 0 && run.dimension() == traces.variables().len());
        assert!(run.values().iter().all(|value| value.is_finite()));
    }
});
