//! The parts of the page that are text, or a frame for the scripts to fill.

use maud::{Markup, html};
use switchlearn_model::{EventId, First, Interface, ModeId, Model};

use super::drawing;
use super::warnings::Warnings;
use crate::palette::fill;
use crate::text::{Exact, json};
use crate::{ExportOptions, Overview};

/// The most events of a run that are listed. The plots show the rest.
const MOST_EVENTS: usize = 200;

pub(super) fn header(
    overview: &Overview<'_>,
    options: &ExportOptions,
    warnings: &Warnings,
) -> Markup {
    let evidence = overview.model.evidence();
    html! {
        header {
            h1 { (options.title.as_deref().unwrap_or("Switched linear system")) }
            p.lead {
                (overview.headline())
                @if evidence.is_some_and(|it| it.unfinished) { " " b.alarm { "unfinished" } }
                @if evidence.is_some_and(|it| it.approximate) { " " b.alarm { "approximate" } }
                (warnings.link())
            }
            p.quiet { (overview.timing()) }
            @if let Some(headline) = &options.headline { p #headline .lead.card { (headline) } }
        }
    }
}

pub(super) fn explorer(model: &Model) -> Markup {
    html! {
        section #explorer {
            @if let Some(drawing) = drawing::automaton(model) {
                div #automaton .card { (drawing) }
            } @else {
                p #undrawn .quiet {
                    "This automaton is too large for a drawing to help. "
                    a href="#filter" { "Its transitions are in a table." }
                }
            }
            (stepper(model))
        }
    }
}

fn stepper(model: &Model) -> Markup {
    let (interface, others) = (model.interface(), model.automaton().other_starts());
    html! {
        div #stepper .card data-first=(if interface.first() == First::Step { "step" } else { "event" }) {
            h2 { "Step through" }
            noscript { "This needs JavaScript." }
            @if !others.is_empty() {
                p { label {
                    "Begin in "
                    select #start {
                        option { "the usual start" }
                        @for at in others { option { (model.location_names()[at.index()]) } }
                    }
                } }
            }
            @if !interface.inputs().is_empty() { (inputs(interface)) }
            div #events .buttons { @for event in interface.events() { button { (event) } } }
            div.buttons {
                button #again .plain { "Ten more" }
                button #undo .plain { "Undo" }
                button #reset .plain { "Reset" }
            }
            p #position aria-live="polite" {}
            p #word .quiet {}
            div.scroll {
                table #state {
                    thead { tr { th { "variable" } th { "at the start" } th { "now" } } }
                    tbody {
                        @for name in interface.reported().variables() {
                            tr {
                                th { (name) }
                                td { input type="number" step="any" aria-label=(name); }
                                td { output {} }
                            }
                        }
                    }
                }
            }
            div #traces {}
        }
    }
}

fn inputs(interface: &Interface) -> Markup {
    html! {
        div.scroll {
            table #inputs {
                thead { tr { th { "input" } th { "for the next step" } th { "range" } } }
                tbody {
                    @for (name, range) in interface.inputs().iter().zip(interface.input_range()) {
                        @let (low, high) = (Exact(range.low), Exact(range.high));
                        tr {
                            th { (name) }
                            td { input type="number" step="any" required min=(low) max=(high) aria-label=(name); }
                            td.quiet { (low) " to " (high) }
                        }
                    }
                }
            }
        }
    }
}

pub(super) fn guards(overview: &Overview<'_>) -> Markup {
    let guards = overview.spelled_guards();
    html! {
        @if !guards.is_empty() {
            section #guards {
                h2 { "Guards" }
                dl.card { @for (name, condition) in guards { dt { (name) } dd { code { (condition) } } } }
            }
        }
    }
}

pub(super) fn evidence(overview: &Overview<'_>) -> Markup {
    html! {
        section #evidence {
            h2 { "What was tested" }
            ul { @for sentence in overview.testimony() { li { (sentence) } } }
        }
    }
}

/// The script shows a page of rows at a time, so that a large model opens at once.
pub(super) fn transitions(model: &Model) -> Markup {
    let guards = model.guards().iter();
    let conditions = Vec::from_iter(
        guards.map(|it| [false, true].map(|holds| it.spell(holds, model.interface()))),
    );
    html! {
        section {
            h2 { "Transitions" }
            input #filter type="search" placeholder="Location or mode" aria-label="Location or mode";
            div.scroll.card {
                table #transitions data-conditions=(json(&conditions)) {
                    thead { tr { th { "location" } th { "mode" } th { "events and where they lead" } } }
                    tbody {}
                }
            }
            p { span #shown .quiet {} " " button #more .plain { "Show more" } }
        }
    }
}

/// The events of a run, unless there is only one to choose from.
pub(super) fn events(interface: &Interface, word: &[EventId]) -> Markup {
    html! {
        @if interface.events().len() > 1 {
            p.events.quiet {
                (interface.names(&word[..word.len().min(MOST_EVENTS)]).join(", "))
                @if word.len() > MOST_EVENTS { ", …" }
            }
        }
    }
}

/// The name of a mode, on its colour.
pub(super) fn chip(model: &Model, mode: ModeId) -> Markup {
    html! { span.chip style={ "background:" (fill(mode)) } { (model.modes()[mode.index()].name()) } }
}
