//! Guards from a simulator: the search for the logic alternates with runs that refute it.

use switchlearn_model::{EventId, Model, Request};

use super::conclusion::{Source, conclude};
use super::logic::{Gap, Logic, MOST_LOCATIONS, Observed};
use super::plainest::plainest;
use crate::automata::guarded::contradiction;
use crate::automata::passive::Contradiction;
use crate::conformance::{EquivalenceOracle, Judge, Tester, astride_guards, showcase};
use crate::identify::guards::{Plane, Prober, Proposals};
use crate::numerics::ROUNDOFF;
use crate::{Cause, LearnError, Learned, Progress, Refusal, Stage};

/// Each of up to 20 guards takes a round or two, and so does each fault that the tests find.
const MOST_ROUNDS: usize = 60;
/// The rounds in a row that may give neither logic nor a guard.
const MOST_IDLE_ROUNDS: usize = 12;
/// The failed runs of a round whose neighbours are visited.
const VISITED: usize = 2;

/// Whether guards may be behind a refusal. Under noise, or beside hidden state, a few runs of one
/// word do not tell them from a curve or from more hidden state.
pub(in crate::learn) fn may_explain(refusal: &Refusal) -> bool {
    matches!(refusal.cause(), Cause::StateDependent | Cause::Nonlinear | Cause::HiddenVariable)
}

/// Learns the system of `prober`, which the events alone have left with a `refusal`. Its model must
/// pass the `oracles`.
pub(in crate::learn) fn learn(
    mut prober: Prober<'_>,
    refusal: Refusal,
    max_locations: usize,
    oracles: &mut [Box<dyn EquivalenceOracle + '_>],
) -> Result<Learned, LearnError> {
    let survey = prober.survey(&refusal);
    if refusal.cause() == Cause::StateDependent {
        return survey.and_then(|()| learn_logic(prober, max_locations, oracles));
    }
    let outcome = survey.and_then(|()| match prober.has_few_modes() {
        true => learn_logic(prober, max_locations, oracles).map(Some),
        false => Ok(None),
    });
    let is_sound = |it: &Learned| it.model.evidence().is_some_and(|it| !it.unfinished);
    match outcome {
        Ok(Some(learned)) if is_sound(&learned) => Ok(learned),
        Err(failure @ LearnError::Simulator(_)) => Err(failure),
        _ => Err(refusal.into()),
    }
}

fn learn_logic(
    prober: Prober<'_>,
    max_locations: usize,
    oracles: &mut [Box<dyn EquivalenceOracle + '_>],
) -> Result<Learned, LearnError> {
    let most_locations = max_locations.min(MOST_LOCATIONS);
    let mut job = Job {
        prober,
        most_locations,
        latest: None,
        failures: Vec::new(),
        passed: 0,
        rivalled: 0,
        provisional: None,
    };
    let outcome = job.refine(oracles);
    let (logic, guarantees) = match (outcome, job.latest.take()) {
        (Ok(logic), _) => (logic, Some(oracles.iter().map(|oracle| oracle.guarantee()).collect())),
        (Err(stop), Some(latest)) if stop.is_stop() => (latest, None),
        (Err(error), _) => return Err(error),
    };
    job.conclude(logic, guarantees)
}

struct Job<'a> {
    prober: Prober<'a>,
    most_locations: usize,
    /// The last logic that was found, while the modes are still the same.
    latest: Option<Logic>,
    /// The step and the run of each test that it has failed.
    failures: Vec<(usize, usize)>,
    passed: u64,
    /// The locations of the last logic that a rival was sought for, over the same guards.
    rivalled: usize,
    /// The planes of that rival, which stand in for those that bisection has found.
    provisional: Option<Vec<Plane>>,
}

impl Job<'_> {
    /// Returns logic that has passed every oracle.
    fn refine(
        &mut self,
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<Logic, LearnError> {
        let (mut idle, mut gap) = (0, Gap::NoneSmall);
        for _ in 0..MOST_ROUNDS {
            self.announce(Stage::Learning);
            self.latest.take_if(|_| self.prober.has_news_of_modes());
            self.prober.settle_modes()?;
            self.drops_provisional();
            let planes = self.provisional.clone().unwrap_or_else(|| self.prober.planes());
            let turn = self.prober.curves;
            let (usual, most) =
                (self.observed().usual_locations(self.most_locations), self.most_locations);
            let found = match self.observed().logic(planes.clone(), usual, turn) {
                Err(Gap::NoneSmall) => self.observed().logic(planes, most, turn),
                found => found,
            };
            if self.tries_rival(&found)? {
                continue;
            }
            gap = match found.map(|logic| self.passes(logic, oracles)) {
                Ok(Ok(Some(_))) if self.drops_provisional() => continue,
                // The tests place the guards better still.
                Ok(Ok(Some(logic))) => match self.observed().placed(logic) {
                    Ok(logic) => return Ok(logic),
                    Err(gap) => gap,
                },
                Ok(failed) => {
                    failed?;
                    self.failures.sort_unstable();
                    for (step, run) in std::mem::take(&mut self.failures).into_iter().take(VISITED)
                    {
                        self.prober.visit_neighbours(run, step)?;
                    }
                    idle = 0;
                    continue;
                }
                Err(gap) => gap,
            };
            self.provisional = None;
            idle = if let Gap::Contradiction(_) = gap { 0 } else { idle + 1 };
            if idle > MOST_IDLE_ROUNDS {
                break;
            }
            self.close(gap)?;
        }
        Err(self.refuse(gap))
    }

    /// A guard that the state meets after so many steps passes for a counter, and no two runs need
    /// contradict each other over it. So where the logic grows, the runs are searched for guards as
    /// recordings are, and plainer logic is tried on both sides of those. Returns whether it was.
    fn tries_rival(&mut self, found: &Result<Logic, Gap>) -> Result<bool, LearnError> {
        let (observed, modes) = (self.observed(), self.prober.dynamics.fits.len());
        let (locations, bits) = match found {
            Ok(logic) => (logic.table.locations(), observed.bits(logic)),
            Err(Gap::NoneSmall) => (self.most_locations, f64::INFINITY),
            Err(_) => return Ok(false),
        };
        if locations < 2 * modes.max(self.rivalled) {
            return Ok(false);
        }
        let Prober { tracks, boundaries, dynamics, .. } = &self.prober;
        let proposals = Proposals::of(tracks, boundaries, &dynamics.space());
        let rival = (proposals.planes.len() > boundaries.len())
            .then(|| plainest(observed, &proposals, observed.usual_locations(locations - 1)));
        let rival = rival.flatten().filter(|rival| observed.bits(rival) < bits);
        self.rivalled = locations;
        let Some(rival) = rival else { return Ok(false) };
        let requests = astride_guards(&self.hypothesis(&rival)?, &mut self.prober.black_box.rng);
        self.prober.run(requests)?;
        self.provisional = Some(rival.planes);
        Ok(true)
    }

    /// Drops the provisional planes if two runs contradict each other without them, since bisection
    /// then places a guard far better. Returns whether it did.
    fn drops_provisional(&mut self) -> bool {
        let is_needless = self.provisional.is_some()
            && contradiction(&self.observed().read(&self.prober.planes()), 0).is_some();
        self.provisional.take_if(|_| is_needless).is_some()
    }

    fn hypothesis(&self, logic: &Logic) -> Result<Model, LearnError> {
        let interface = self.prober.black_box.interface();
        let automaton = logic.table.to_automaton(interface.first());
        Ok(self.prober.dynamics.model(interface, &logic.planes, automaton)?)
    }

    /// Makes the runs that may close a gap.
    fn close(&mut self, gap: Gap) -> Result<(), LearnError> {
        match gap {
            Gap::Contradiction(Contradiction { runs, step }) => {
                self.rivalled = 0;
                return self.prober.separate(runs, step);
            }
            Gap::Misfit { run, step } => self.prober.visit_neighbours(run, step)?,
            Gap::NoneSmall | Gap::Curved => {}
        }
        // A missing guard shows most easily in a short run, and a rare one only in a long run.
        for (run, steps) in self.prober.explore()?.zip([4, 12, 36]) {
            if let Some(step) = self.prober.tracks[run].len().min(steps).checked_sub(1) {
                self.prober.visit_neighbours(run, step)?;
            }
        }
        Ok(())
    }

    fn observed(&self) -> Observed<'_> {
        let Prober { tracks, dynamics, black_box, .. } = &self.prober;
        Observed { tracks, dynamics, events: black_box.interface().events().len() }
    }

    /// Returns `logic` if it passes.
    fn passes(
        &mut self,
        logic: Logic,
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<Option<Logic>, LearnError> {
        let hypothesis = self.hypothesis(&logic)?;
        self.prober
            .black_box
            .meter
            .report(|it| it.locations = hypothesis.automaton().locations().len());
        (self.latest, self.passed) = (Some(logic), 0);
        for oracle in oracles {
            let word = oracle.find_counterexample(&mut Tester::new(&hypothesis, self))?;
            if self.failures.is_empty() {
                Tester::new(&hypothesis, self).run(word.as_slice())?;
            }
            if !self.failures.is_empty() {
                return Ok(None);
            }
        }
        Ok(self.latest.clone().filter(|_| !self.prober.has_news_of_modes()))
    }

    fn refuse(&mut self, gap: Gap) -> LearnError {
        let (cause, explanation) = match gap {
            Gap::Curved => (
                Cause::StateDependent,
                "its boundary is slightly curved, or it moves: no plane separates the states on either \
                 side. Narrow --range, or use --approximate"
                    .to_owned(),
            ),
            _ => (
                Cause::StateDependent,
                format!(
                    "no automaton of up to {} locations over the events and the guards that were found \
                     explains it. Look for a guard on a variable that is not reported, for a long timer, \
                     or for logic that is just too large; or use --approximate",
                    self.most_locations
                ),
            ),
        };
        let explanation = format!("the switching depends on the state, but {explanation}");
        self.prober.refuse(cause, &explanation, &[], 0)
    }

    /// `guarantees` are those of the oracles that `logic` passed, unless learning was stopped.
    fn conclude(
        self,
        logic: Logic,
        guarantees: Option<Vec<String>>,
    ) -> Result<Learned, LearnError> {
        let Prober { black_box, runs, .. } = &self.prober;
        let meter = &black_box.meter;
        let source = Source {
            method: "active",
            interface: black_box.interface(),
            runs,
            reached: meter.reached(),
            is_noise_inferred: false,
        };
        let model = conclude(&logic, self.observed(), source, |evidence| {
            evidence.unfinished = guarantees.is_none();
            (evidence.runs, evidence.steps) = (meter.progress().runs, meter.progress().steps);
            evidence.tests_passed = self.passed;
            evidence.findings.extend(black_box.describe_starts());
            evidence.findings.extend(guarantees.unwrap_or_default());
            evidence.caveats.extend(meter.warnings());
            let scatter = self.prober.dynamics.errors.loudness();
            evidence.caveats.extend((scatter > black_box.errors.loudness().max(ROUNDOFF)).then(|| {
                format!(
                    "The model is approximate: steps miss their modes by about {scatter:.0e} of half the \
                     range, which is no noise. A solver, or a table of small pieces, may be the cause."
                )
            }));
        })?;
        let examples = showcase(&model, runs);
        Ok(Learned::new(model, examples))
    }
}

impl Judge for Job<'_> {
    fn request(&mut self, word: &[EventId]) -> Request {
        self.prober.black_box.random_request(word)
    }

    fn first_failure(&mut self, requests: &[Request]) -> Result<Option<Vec<EventId>>, LearnError> {
        for run in self.prober.run(requests.to_vec())? {
            let track = &self.prober.tracks[run];
            let misfit = self.latest.as_ref().and_then(|logic| logic.first_misfit(track));
            match misfit.or(track.strays.first().copied()) {
                Some(step) => self.failures.push((step, run)),
                None => self.passed += 1,
            }
        }
        let Prober { black_box, runs, .. } = &self.prober;
        let first = self.failures.iter().min();
        Ok(first.map(|&(step, run)| black_box.word_to_step(&runs[run].word, step).to_vec()))
    }

    fn report(&mut self, change: &dyn Fn(&mut Progress)) {
        self.prober.black_box.meter.report(change);
    }
}
