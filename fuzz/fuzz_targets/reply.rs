//! A reply that is accepted holds a run of the right shape. Lines: a greeting, then a reply.
#![no_main]

use switchlearn::simulator::read_exchange;

const EVENTS: usize = 1;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut lines = bytes.splitn(2, |&byte| byte == b'\n');
    let (greeting, reply) = (lines.next().unwrap_or_default(), lines.next().unwrap_or_default());
    if let Some((interface, run)) = read_exchange(greeting, reply, EVENTS) {
        assert_eq!(interface.inputs().len(), interface.input_range().len());
        assert_eq!(run.dimension(), interface.dimension());
        assert_eq!(run.steps(), interface.first().steps(EVENTS));
    }
});
