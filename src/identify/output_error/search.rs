//! Chooses the order, the dead time and the modes that predict held-out rows best.
//!
//! The simple explanations come first: one linear mode, with a constant for each event. The best
//! of them then gain switches one by one, for as long as that helps.

use super::equation::Equation;
use super::screening::{Budget, Screening};
use super::signals::Signals;
use super::structure::Structure;
use super::validation::{CrossValidation, FOLDS, HeldOut, Method, Score};

/// Past this, difference equations are too ill-conditioned for measured numbers.
const MOST_ORDER: usize = 6;
/// Each switch doubles the modes.
const MOST_SWITCHES: usize = 3;
/// Switches are tried up to this order, and on the best linear structure.
const SWITCHED_ORDER: usize = 2;
/// The steps that the structure is chosen on, and that its weights are then fitted to.
const SEARCHED_STEPS: usize = 4_500;
const FITTED_STEPS: usize = 60_000;
/// The multiplications that the linear structures may take, and the switched ones: about a second.
const WORK: f64 = 5e9;
/// The fewest steps for each term.
const STEPS_PER_TERM: usize = 4;
/// A simpler candidate is preferred if it is within one standard error of the best, as is usual.
/// A few unlike blocks make that error large, so its own may be at most this many times the best's.
const RATIO: f64 = 1.25;
/// The best of some fifty forms gains about this much by luck, however alike the blocks are.
const LUCK: f64 = 1.03;
/// The data count as unstable if every stable model has this many times the error of another.
const UNSTABLE_RATIO: f64 = 2.0;

#[derive(Clone, Debug)]
struct Candidate {
    equation: Equation,
    method: Method,
    score: Score,
    is_stable: bool,
}

/// The equation that was chosen, and how it did on held-out rows.
#[derive(Clone, Debug)]
pub(crate) struct Approximation {
    pub(crate) equation: Equation,
    pub(crate) score: Score,
    pub(crate) is_stable: bool,
    pub(crate) held_out: Vec<HeldOut>,
    /// That of the best single linear mode.
    pub(crate) linear_score: Option<Score>,
    /// The errors of the best equation without thresholds, and of one without history either.
    pub(crate) unswitched_error: f64,
    pub(crate) plain_error: f64,
    /// The number of forms that were compared, and of steps that they were compared on.
    pub(crate) candidates: usize,
    pub(crate) steps: usize,
}

impl Approximation {
    /// `None` if the runs are too short or too wide for any equation.
    pub(crate) fn search(signals: &Signals) -> Option<Self> {
        let mut search = Search { screening: screening(signals), candidates: Vec::new(), tried: 0 };
        let mut bases = search.linear();
        let best = search.chosen()?.clone();
        let single =
            Structure { has_events: signals.events == 1, ..best.equation.structure.clone() };
        let blank = Equation::new(&single, signals);
        let linear_score = search.screening.validation.score(&blank, best.method, f64::INFINITY);
        let plain = Equation::new(&Structure::PLAIN, signals);
        let plain = search.screening.validation.score(&plain, best.method, f64::INFINITY);
        let (unswitched_error, plain_error) =
            (best.score.error(), plain.map_or(f64::INFINITY, |it| it.error()));
        if !bases.contains(&best.equation.structure) {
            bases.push(best.equation.structure);
        }
        search.screening.budget = Budget::new(WORK);
        search.switched(bases);

        let Candidate { mut equation, method, score, is_stable } = search.chosen()?.clone();
        let steps = search.screening.validation.steps();
        let held_out = search
            .screening
            .validation
            .held_out(&Equation::new(&equation.structure, signals), method);
        let affordable = (WORK / method.work(&equation, 1)) as usize;
        let all = CrossValidation::new(
            signals,
            signals.sample(affordable.clamp(SEARCHED_STEPS, FITTED_STEPS)),
        );
        if all.steps() > steps {
            let blank = Equation::new(&equation.structure, signals);
            let refitted = method.fit(&blank, signals, &all.stretches);
            let stays_stable = !is_stable || refitted.growth(signals, &all.stretches) < 1.0;
            if stays_stable && all.error(&refitted) < all.error(&equation) {
                equation = refitted;
            }
        }
        Some(Self {
            equation,
            score,
            is_stable,
            held_out,
            linear_score,
            unswitched_error,
            plain_error,
            candidates: search.tried,
            steps,
        })
    }

    /// Whether it predicts so much better than a `simpler` one that it is preferred.
    pub(crate) fn outdoes(&self, simpler: &Self) -> bool {
        !is_near(&simpler.score, &self.score) && (self.is_stable || !simpler.is_stable)
    }

    /// The error that quick regressions leave, with a mode for each event.
    pub(crate) fn regression_error(signals: &Signals) -> f64 {
        screening(signals).error(&Structure::by_event(), Method::FreeRun)
    }

    /// The Bayesian information criterion of a mode for each event, fitted on whole runs.
    pub(crate) fn information_criterion(signals: &Signals) -> f64 {
        let validation = screening(signals).validation;
        let blank = Equation::new(&Structure::by_event(), signals);
        let fitted = Method::FreeRun.fit(&blank, signals, &validation.stretches);
        let values = (validation.steps() * signals.variables) as f64;
        2.0 * values * validation.error(&fitted).ln() + blank.weights.len() as f64 * values.ln()
    }

    /// The error that a few quick fits leave, to compare two readings of one log by.
    pub(crate) fn rough_error(signals: &Signals) -> f64 {
        let screening = screening(signals);
        let error = |order| {
            let structure =
                Structure { order, input_order: order, dead_time: usize::MAX, ..Structure::PLAIN };
            screening.error(&screening.with_dead_time(&structure, Method::FreeRun), Method::FreeRun)
        };
        (1..=SWITCHED_ORDER).map(error).fold(f64::INFINITY, f64::min)
    }
}

fn screening<'a>(signals: &'a Signals<'a>) -> Screening<'a> {
    let validation = CrossValidation::new(signals, signals.sample(SEARCHED_STEPS));
    Screening { validation, budget: Budget::new(WORK) }
}

struct Search<'a> {
    screening: Screening<'a>,
    /// Those that came near the best of their time.
    candidates: Vec<Candidate>,
    tried: usize,
}

impl Search<'_> {
    /// Tries each order. Returns the structures to try switches on.
    fn linear(&mut self) -> Vec<Structure> {
        let (mut bases, mut longest) = (Vec::new(), usize::MAX);
        for order in 1..=MOST_ORDER {
            for (input_order, method) in [1, order.max(2)]
                .into_iter()
                .flat_map(|lags| [(lags, Method::Regression), (lags, Method::FreeRun)])
            {
                let structure =
                    Structure { order, input_order, dead_time: longest, ..Structure::PLAIN };
                let structure = self.screening.with_dead_time(&structure, method);
                self.consider(&structure, method, self.limit());
                if order <= SWITCHED_ORDER && method == Method::FreeRun {
                    bases.push(structure);
                }
            }
            // Further poles take over from the dead time, and never add to it.
            if order == SWITCHED_ORDER {
                longest = bases.iter().map(|base| base.dead_time).max().unwrap_or(0);
            }
        }
        bases
    }

    /// Adds a switch to each base, and further ones to those that lead.
    fn switched(&mut self, mut bases: Vec<Structure>) {
        /// A switch may pay only with the next one, so two runners-up go on too.
        const LEADERS: usize = 3;
        for _ in 0..MOST_SWITCHES {
            let mut leaders: Vec<(f64, Structure)> = Vec::new();
            for structure in
                bases.iter().flat_map(|base| self.screening.switched(base)).collect::<Vec<_>>()
            {
                let behind = leaders.get(LEADERS - 1).map_or(f64::INFINITY, |leader| leader.0);
                let limit = self.limit().max(behind);
                let errors = [Method::Regression, Method::FreeRun]
                    .map(|method| self.consider(&structure, method, limit));
                leaders.push((errors[0].min(errors[1]), structure));
                leaders.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            let near = leaders.into_iter().take(LEADERS).filter(|leader| leader.0 < self.limit());
            bases = near.map(|(_, structure)| structure).collect();
        }
    }

    /// The error past which a candidate cannot be chosen.
    fn limit(&self) -> f64 {
        let stable = self.candidates.iter().filter(|candidate| candidate.is_stable);
        RATIO * stable.map(|candidate| candidate.score.error()).fold(f64::INFINITY, f64::min)
    }

    /// Cross-validates a structure, and returns its error if that is below `limit`.
    fn consider(&mut self, structure: &Structure, method: Method, limit: f64) -> f64 {
        let Screening { validation, budget } = &self.screening;
        let (signals, stretches) = (validation.signals, &validation.stretches);
        let (blank, steps) = (Equation::new(structure, signals), validation.steps());
        let is_known = |it: &Candidate| it.method == method && it.equation.terms == blank.terms;
        if steps < STEPS_PER_TERM * blank.terms.len()
            || self.candidates.iter().any(is_known)
            || !budget.affords(FOLDS as f64 * method.work(&blank, steps))
        {
            return f64::INFINITY;
        }
        self.tried += 1;
        let Some(score) = validation.score(&blank, method, limit) else { return f64::INFINITY };
        let error = score.error();
        if error < self.limit() {
            let equation = method.fit(&blank, signals, stretches);
            // The fit to all steps is a new one, and may have gone astray where no fold's did.
            if validation.error(&equation) <= RATIO * error + f64::EPSILON.sqrt() {
                let is_stable = equation.growth(signals, stretches) < 1.0;
                self.candidates.push(Candidate { equation, method, score, is_stable });
            }
        }
        error
    }

    /// The simplest candidate that is about as good as the best.
    fn chosen(&self) -> Option<&Candidate> {
        let by_error = |a: &&Candidate, b: &&Candidate| a.score.error().total_cmp(&b.score.error());
        let best = self.candidates.iter().min_by(by_error)?;
        let stable = self.candidates.iter().filter(|it| it.is_stable).min_by(by_error);
        let best = stable
            .filter(|it| it.score.error() <= UNSTABLE_RATIO * best.score.error())
            .unwrap_or(best);
        let near = self.candidates.iter().filter(|it| it.is_stable || !best.is_stable);
        let near = near.filter(|it| is_near(&it.score, &best.score));
        near.min_by(|a, b| {
            a.equation.terms.len().cmp(&b.equation.terms.len()).then_with(|| by_error(a, b))
        })
    }
}

fn is_near(score: &Score, best: &Score) -> bool {
    // Errors in the last digits say nothing.
    score.error() < (LUCK * best.error()).max(f64::EPSILON.sqrt())
        || score.error() <= RATIO * best.error() && score.deficit(best) <= 1.0
}
