//! Proposes guards from recordings: the states before each switch lie on one side of them.
//!
//! Among steps with a like past, those that go to one mode are enclosed by a few planes. If that
//! leaves all other steps outside, the planes are guards. If not, a counter or a latch has a say
//! too: the planes are only leads, and the steps are parted by what in their past tells most.

use super::boundary::{Boundary, Space};
use super::context::{Cell, Question};
use super::cut::Cutting;
use super::enclosure::{Enclosure, SAMPLE};
use super::plane::Plane;
use super::sides::Sides;
use super::track::Track;
use super::{FACETS, MOST_GUARDS};

/// The steps that guards are sought in. All others are held against the result.
const MOST_STEPS: usize = 100_000;
/// The cells that are tried, the most telling first. Later ones are small, and repeat the earlier.
const MOST_CELLS: usize = 120;
/// The longest that a guard is taken to be read before its effect.
const LONGEST_DELAY: usize = 32;
/// A lead is one of very many cuts that were tried, and must be worth this many bits more.
const LEAST_LEAD: f64 = 12.0;
/// A lead touches the nearest of its points. The guard lies further beyond than so many of them lie
/// inside only once in two to the power of this many times.
const EDGE_POINTS: usize = 8;
/// The leads that are kept. Each is asked about in every cell.
const MOST_LEADS: usize = 8;

pub(crate) struct Proposals {
    /// The likeliest first.
    pub(crate) planes: Vec<Plane>,
    /// So many of the first tell the next mode from the last one and the event alone.
    pub(crate) plain: usize,
    /// The bits in the modes that the last mode and the event do not tell.
    pub(crate) information: f64,
    /// Whether a curve bounds some switch.
    pub(crate) has_curve: bool,
}

/// What speaks for a plane, from the strongest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// It parts the steps that follow one mode.
    Plain,
    /// It parts steps that share more of their past.
    Deep,
    /// It bounds a switch without explaining it.
    Lead,
}

struct Candidate {
    boundary: Boundary,
    standing: Standing,
    /// The bits that it has saved.
    worth: f64,
}

struct Search<'a> {
    /// The likeliest first.
    candidates: Vec<Candidate>,
    has_curve: bool,
    space: &'a Space,
}

impl Proposals {
    /// They begin with the guards that are `known`.
    pub(crate) fn of(tracks: &[Track], known: &[Boundary], space: &Space) -> Self {
        let known = known.iter().cloned();
        let candidates = known.map(|boundary| Candidate {
            boundary,
            standing: Standing::Plain,
            worth: f64::INFINITY,
        });
        let mut search = Search { candidates: candidates.collect(), has_curve: false, space };
        let beyond_event = |cell: &Cell<'_>| -> f64 {
            cell.split(Question::Event(0)).iter().map(Cell::information).sum()
        };
        let mut cells = Cell::of(tracks, MOST_STEPS).split(Question::Mode(1));
        let information = cells.iter().map(beyond_event).sum();
        // A guard that all events read is placed best by the steps of all.
        cells.retain(|cell| beyond_event(cell) > 0.0);
        search.keep_unexplained(&mut cells);
        let mut cells: Vec<_> = cells.iter().flat_map(|it| it.split(Question::Event(0))).collect();
        search.keep_unexplained(&mut cells);
        for _ in 0..MOST_CELLS {
            cells.retain(|cell| cell.information() > LEAST_LEAD);
            cells.sort_by(|a, b| a.information().total_cmp(&b.information()));
            let Some(cell) = cells.pop().filter(|_| search.is_worthwhile()) else { break };
            cells.extend(search.deepen(cell));
        }
        let plain = search.candidates.iter().filter(|it| it.standing == Standing::Plain).count();
        Self { planes: search.proposed(), plain, information, has_curve: search.has_curve }
    }
}

impl Search<'_> {
    fn planes(&self) -> Vec<Plane> {
        self.candidates.iter().map(|it| it.boundary.plane.clone()).collect()
    }

    /// The planes that are more than leads. They come first among the candidates.
    fn guards(&self) -> impl Iterator<Item = &Plane> {
        let guards = self.candidates.iter().filter(|it| it.standing < Standing::Lead);
        guards.map(|it| &it.boundary.plane)
    }

    /// Steps that share much of their past lie close together, and may not show every weight.
    fn proposed(&self) -> Vec<Plane> {
        let plane = |Candidate { boundary, standing, .. }: &Candidate| match standing {
            Standing::Deep if boundary.plane.is_oblique() => boundary.with_whole_band(),
            _ => boundary.plane.clone(),
        };
        self.candidates.iter().map(plane).collect()
    }

    /// Cells would only tile a curve that so many planes lean against.
    fn is_worthwhile(&self) -> bool {
        !self.has_curve || self.guards().filter(|it| it.is_oblique()).count() < 2 * FACETS
    }

    /// Drops the cells that guards explain. Those with the most switches place their guards best,
    /// and a rare switch may be worth naming a guard that was found after it.
    fn keep_unexplained(&mut self, cells: &mut Vec<Cell<'_>>) {
        cells.sort_by(|a, b| b.information().total_cmp(&a.information()));
        for _ in 0..2 {
            let known = self.candidates.len();
            cells.retain_mut(|cell| {
                self.peel(cell, Standing::Plain);
                cell.classes() > 1
            });
            if self.candidates.len() == known {
                break;
            }
        }
    }

    /// Removes the steps of one mode after another, for as long as any can be enclosed. Returns the
    /// enclosures of the rest.
    fn peel<'a>(&mut self, cell: &mut Cell<'a>, standing: Standing) -> Vec<Enclosure<'a>> {
        let mut attempts = Vec::new();
        while cell.classes() > 1.max(attempts.len()) {
            let guards: Vec<_> = self.guards().cloned().collect();
            let enclosure = Enclosure::of(cell.points(attempts.len(), 0), &guards);
            if enclosure.is_complete {
                self.has_curve |= enclosure.cuts.len() >= FACETS && enclosure.is_curved();
                self.adopt(&enclosure, standing);
                cell.remove(std::mem::take(&mut attempts).len());
            } else {
                attempts.push(enclosure);
            }
        }
        self.has_curve |= standing == Standing::Plain && attempts.iter().any(Enclosure::is_curved);
        attempts
    }

    /// Takes what `cell` shows of guards, and parts what it leaves unexplained.
    fn deepen<'a>(&mut self, mut cell: Cell<'a>) -> Vec<Cell<'a>> {
        // A state tells of those before it, so a plane may only stand in for what is known already.
        let guards: Vec<_> = self.guards().cloned().collect();
        let sample = cell.thinned(SAMPLE);
        let is_telling = |question: &Question<'_>| {
            sample.gain(*question).is_some_and(|gain| gain > sample.information() / 2.0)
                && cell.split(*question).iter().all(|part| part.classes() == 1)
        };
        let is_past = |it: &Question<'_>| !matches!(it, Question::Side(_, 0));
        if sample.questions(&guards).into_iter().filter(is_past).any(|it| is_telling(&it)) {
            return Vec::new();
        }

        let attempts = self.peel(&mut cell, Standing::Deep);
        let attempts = attempts.into_iter().enumerate().map(|(class, it)| (class, 0, it));
        let delayed = likeliest_delay(&cell.thinned(SAMPLE))
            .map(|(class, delay)| (class, delay, Enclosure::of(cell.points(class, delay), &[])));
        let best = attempts.chain(delayed).max_by(|a, b| a.2.worth().total_cmp(&b.2.worth()));
        let Some((class, delay, best)) = best.filter(|_| cell.classes() > 1) else {
            return Vec::new();
        };
        self.adopt(&best, if best.is_complete { Standing::Deep } else { Standing::Lead });
        if best.is_complete {
            cell.remove(class);
            return vec![cell];
        }

        let planes = self.planes();
        let rivals = cell.against_rest(class, delay, |point| best.keeps(point)).thinned(SAMPLE);
        let gains = cell.questions(&planes).into_iter().chain(rivals.questions(&[]));
        // Where no answer tells anything by itself, the nearest past is likeliest to with a guard.
        let gains = gains.filter_map(|it| Some((rivals.gain(it)?.max(0.0), it)));
        gains.min_by(|a, b| b.0.total_cmp(&a.0)).map_or(Vec::new(), |(_, it)| cell.split(it))
    }

    fn adopt(&mut self, enclosure: &Enclosure<'_>, standing: Standing) {
        let is_lead = standing == Standing::Lead;
        for (own, cut) in enclosure.cuts.iter().enumerate() {
            if standing == Standing::Plain || cut.worth > LEAST_LEAD {
                let sides = enclosure.sides(own, is_lead.then_some(EDGE_POINTS));
                self.add(sides, standing, cut.worth / cut.plane.size() as f64);
            }
        }
        self.candidates
            .sort_by(|a, b| a.standing.cmp(&b.standing).then(b.worth.total_cmp(&a.worth)));
        self.candidates.truncate(MOST_GUARDS.min(self.guards().count() + MOST_LEADS));
    }

    /// Adds the plane between `sides`, unless a known one serves.
    fn add(&mut self, sides: Sides, standing: Standing, worth: f64) {
        let Some(new) = Boundary::between(sides, usize::MAX, self.space) else { return };
        for known in &mut self.candidates {
            // One plane is plainer than two, even with a further weight.
            let most = known.boundary.plane.size() + new.plane.size() - 1;
            if let Some((joined, _)) = known.boundary.joined(&new.sides, most, self.space) {
                // The points outside a lead may be there for another reason.
                match [known.standing, standing].map(|it| it == Standing::Lead) {
                    [false, true] => {}
                    [true, false] => known.boundary = new,
                    _ => known.boundary = joined,
                }
                (known.standing, known.worth) = (known.standing.min(standing), known.worth + worth);
                return;
            }
        }
        self.candidates.push(Candidate { boundary: new, standing, worth });
    }
}

/// The class, and the delay at which a single regressor tells most about it, unless that is none.
fn likeliest_delay(cell: &Cell<'_>) -> Option<(usize, usize)> {
    let options =
        (0..=LONGEST_DELAY).flat_map(|delay| (0..cell.classes()).map(move |it| (it, delay)));
    let worths = options.filter_map(|(class, delay)| {
        let [inside, outside] = cell.points(class, delay);
        Some((Cutting { inside: &inside, outside: &outside }.along_axis()?.worth, (class, delay)))
    });
    let (worth, (class, delay)) = worths.min_by(|a, b| b.0.total_cmp(&a.0))?;
    (delay > 0 && worth > LEAST_LEAD).then_some((class, delay))
}
