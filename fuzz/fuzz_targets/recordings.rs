//! The learner takes whatever the trace reader accepts without a panic.
#![no_main]

use switchlearn::TraceLearner;
use switchlearn::traces::TraceReader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let inputs = (bytes.len() % 2 == 0).then_some("3");
    if let Ok(traces) = TraceReader::new().with_inputs(inputs).read_bytes("fuzz.csv", bytes)
        && let Ok(learned) = TraceLearner::new().learn(&traces)
    {
        let _ = TraceLearner::new().check(&learned.model, &traces);
    }
});
