//! The answer to a question, its worst run, and how near each variable comes to the limit.

use std::io;

use maud::{Markup, html};
use switchlearn_model::{Interface, Model, Outcome, Property, Scenario, Verdict};

use super::chart::Level;
use super::course::Course;
use super::sections::{chip, events};
use super::signals::{MOST_PLOTS, Signal, causes};
use crate::text::{Exact, counted, join, rounded};

pub(super) fn section(model: &Model, verdict: &Verdict) -> io::Result<Markup> {
    let (answer, details) = verdict.findings.split_first().unzip();
    let assumptions = verdict.question.assumptions().iter().map(|it| it.spell(model.interface()));
    let assumptions = join(assumptions, "; ");
    Ok(html! {
        section #verdict .card.(verdict.outcome.name()) {
            h2 { span.outcome { (verdict.outcome.name()) } " " (verdict.property) }
            @if let Some(answer) = answer { p.lead { (answer) } }
            ul {
                @for sentence in details.unwrap_or_default() { li { (sentence) } }
                @if !assumptions.is_empty() { li { "Assumed: " (assumptions) } }
            }
            (plots(model, verdict)?)
        }
    })
}

/// An unsafe witness ends where it fails. Otherwise, the closest run also shows what follows.
fn worst(verdict: &Verdict) -> Option<&Scenario> {
    let (witness, closest) = (verdict.witness.as_ref(), verdict.closest.first());
    let is_unsafe =
        matches!(verdict.property, Property::Unsafe(_)) && verdict.outcome == Outcome::Fails;
    if is_unsafe { witness.or(closest) } else { closest.or(witness) }
}

fn plots(model: &Model, verdict: &Verdict) -> io::Result<Markup> {
    let interface = model.interface();
    let is_of_model = |run: &&Scenario| {
        run.request.check(interface).is_ok()
            && model.automaton().starts().any(|start| start == run.start)
    };
    let Some(run) = worst(verdict).filter(is_of_model) else { return Ok(html! {}) };
    let course = Course::new(model, run.start, run.request.clone(), usize::MAX);
    let limits = limits(verdict, interface);
    let figure = |signal: &Signal| {
        let mut chart = signal.chart(model, &course);
        if let Some(at) = (0..interface.dimension()).find(|&at| signal.operands().eq([at])) {
            chart.envelope = verdict.envelope.iter().map(|states| states[at]).collect();
        }
        chart.levels.extend(limits.iter().filter_map(|(limited, value, label)| {
            let value = signal.where_is(limited, *value)?;
            Some(Level {
                value,
                label: format!("{label} {}", Exact(rounded(value))),
                is_limit: true,
            })
        }));
        chart.draw().map(|plot| html! { figure { figcaption { b { (chart.name) } } (plot) } })
    };
    Ok(html! {
        h3 {
            "The worst run that was found, " (counted(course.modes.len(), "step"))
            @for mode in course.distinct_modes() { (chip(model, mode)) }
        }
        (events(interface, &run.request.word))
        @if !verdict.envelope.is_empty() {
            p.quiet { "The blue band holds the values that a search for extreme runs reached. It is no proven bound." }
        }
        div.plots { @for signal in signals(model, &limits) { (figure(&signal)?) } }
    })
}

/// Each sum that the property reads, the value that matters, and what that is.
fn limits(verdict: &Verdict, interface: &Interface) -> Vec<(Signal, f64, &'static str)> {
    match &verdict.property {
        Property::Unsafe(region) => {
            let limits = region.clauses().flatten().map(|it| Signal::compared(it, interface));
            limits.take(MOST_PLOTS).map(|(signal, value)| (signal, value, "limit")).collect()
        }
        Property::Peak(expression) => {
            let (signal, constant) = Signal::sum(expression.terms().iter().copied(), interface);
            let bound = verdict
                .upper
                .map(|upper| (upper, "bound"))
                .or(verdict.lower.map(|lower| (lower, "reached")));
            Vec::from_iter(bound.map(|(value, label)| (signal, value - constant, label)))
        }
        _ => Vec::new(),
    }
}

/// What the property reads comes first, then the other reported variables, then what drives them.
fn signals(model: &Model, limits: &[(Signal, f64, &str)]) -> Vec<Signal> {
    let interface = model.interface();
    let operand = |at| Signal::operand(at, interface);
    let sums =
        limits.iter().map(|(signal, ..)| signal).filter(|it| it.operands().count() > 1).cloned();
    let read = limits.iter().flat_map(|(signal, ..)| signal.operands());
    let variables = read.chain(interface.reported_positions()).map(operand);
    let mut signals: Vec<Signal> = Vec::new();
    for signal in sums.chain(variables) {
        if signals.len() < MOST_PLOTS
            && signals.iter().all(|other| other.where_is(&signal, 0.0).is_none())
        {
            signals.push(signal);
        }
    }
    [signals, causes(model)].concat()
}
