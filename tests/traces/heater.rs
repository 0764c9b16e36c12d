//! A slow first-order heater, logged once, and the ways in which real ones differ from it.

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use switchlearn::model::{EventId, Mode, Model, Position};
use switchlearn::traces::{TraceReader, Traces};

pub(crate) const POLE: f64 = 0.98;

/// It settles at `ambient` when off, and 40 higher when on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heater {
    pub(crate) pole: f64,
    pub(crate) ambient: f64,
    pub(crate) noise: f64,
    /// The step of the converter, or zero.
    pub(crate) quantum: f64,
    /// Whether every 150th row is far off.
    pub(crate) has_spikes: bool,
    pub(crate) dead_time: usize,
    /// The share by which it cools faster above 40 degrees.
    pub(crate) radiation: f64,
    pub(crate) seed: u64,
}

impl Heater {
    pub(crate) const EXACT: Self = Self {
        pole: POLE,
        ambient: 20.0,
        noise: 0.0,
        quantum: 0.0,
        has_spikes: false,
        dead_time: 0,
        radiation: 0.0,
        seed: 0,
    };

    pub(crate) fn csv(self) -> String {
        let mut rng = Pcg64::seed_from_u64(self.seed);
        let (mut events, mut state, mut csv) =
            (Vec::new(), self.ambient, "time,event,T\n".to_owned());
        for row in 0..600_usize {
            let is_on = events.last().is_some_and(|&is_on| is_on)
                != (row % 97 == 20 || rng.random_bool(0.01));
            events.push(is_on);
            let spike = if self.has_spikes && row % 150 == 75 { 15.0 } else { 0.0 };
            let read = state + spike + self.noise * rng.sample::<f64, _>(StandardNormal);
            let read = if self.quantum > 0.0 {
                (read / self.quantum).round() * self.quantum
            } else {
                read
            };
            csv += &format!("{row},{},{read}\n", if is_on { "on" } else { "off" });
            let target =
                self.ambient + 40.0 * f64::from(events[row.saturating_sub(self.dead_time)]);
            state +=
                (1.0 - self.pole) * (target - state - self.radiation * (state - 40.0).max(0.0));
        }
        csv
    }

    pub(crate) fn traces(self) -> Traces {
        TraceReader::new().read_bytes("log.csv", self.csv().as_bytes()).unwrap()
    }

    /// Requires two modes, each within its own bound of the truth. Returns the error of the pole.
    #[track_caller]
    pub(crate) fn assert_learned(self, model: &Model) -> f64 {
        let (automaton, unit) = (model.automaton(), model.interface().range()[0].unit());
        assert_eq!((model.modes().len(), automaton.locations().len()), (2, 2), "{self:?}");
        let off = automaton.next(Position::Start, EventId::new(0)).unwrap();
        let on = automaton.next(off, EventId::new(1)).unwrap();
        let pole = |mode: &Mode| mode.rows().next().unwrap()[0];
        for (location, target) in [(off, self.ambient), (on, self.ambient + 40.0)] {
            let mode = model.mode_at(location);
            let offset = (mode.offset()[0] - (1.0 - self.pole) * target).abs() / unit;
            let (error, bound) =
                (offset.max((pole(mode) - self.pole).abs()), mode.evidence().unwrap().error_bound);
            assert!(error <= bound && bound < 0.01, "{error} of {bound} in {self:?}");
        }
        pole(model.mode_at(off)) - self.pole
    }
}
