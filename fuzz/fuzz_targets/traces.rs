//! Any bytes are refused, or give whole finite runs that the learner takes without a panic.
#![no_main]

use switchlearn::TraceLearner;
use switchlearn::traces::TraceReader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let plain = TraceReader::new();
    let readers = [
        plain.clone().with_step(0.5),
        plain.clone().with_event_columns(["2", "3"]).with_run_column("1"),
        plain.clone().with_inputs(["3"]),
        plain,
    ];
    for (index, reader) in readers.into_iter().enumerate() {
        let Ok(traces) = reader.read_bytes("fuzz.csv", bytes) else { continue };
        assert!(traces.step().is_finite() && traces.step() > 0.0);
        for run in traces.trajectories() {
            assert!(run.steps() > 0 && run.dimension() == traces.variables().len());
            assert!(run.values().iter().all(|value| value.is_finite()));
        }
        // Learning is far slower than reading, so only a share of the inputs goes on.
        if bytes.len() % 16 == index
            && let Ok(learned) = TraceLearner::new().learn(&traces)
        {
            let _ = TraceLearner::new().check(&learned.model, &traces);
        }
    }
});
