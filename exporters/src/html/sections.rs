//! The parts of the page that are text, or a frame for the script to fill.

use maud::{Markup, html};
use switchlearn_model::{ModeId, Model};

use super::drawing;
use crate::Overview;
use crate::overview::spell_word;
use crate::palette::fill;

pub(super) fn header(overview: &Overview<'_>) -> Markup {
    html! {
        header {
            h1 { "Switched linear system" }
            p.lead { (overview.headline()) }
            p.quiet { (overview.timing()) }
            @if !overview.warnings.is_empty() {
                ul #warnings { @for warning in &overview.warnings { li { (warning) } } }
            }
        }
    }
}

pub(super) fn explorer(model: &Model) -> Markup {
    let interface = model.interface();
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
            div #stepper .card {
                h2 { "Step through" }
                noscript { "This needs JavaScript." }
                div #events .buttons {
                    @for event in interface.events() { button { (event) } }
                }
                p #position aria-live="polite" {}
                p #word .quiet {}
                div.buttons { button #undo .plain { "Undo" } button #reset .plain { "Reset" } }
                div.scroll {
                    table #state {
                        thead { tr { th { "variable" } th { "at the start" } th { "now" } } }
                        tbody {
                            @for name in interface.variables() {
                                tr {
                                    th { (name) }
                                    td { input type="number" step="any" aria-label=(name); }
                                    td { output {} }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

pub(super) fn evidence(overview: &Overview<'_>) -> Markup {
    html! {
        section #evidence {
            h2 { "What was tested" }
            ul { @for sentence in overview.testimony() { li { (sentence) } } }
            h2 { "What is unknown" }
            @if overview.warnings.is_empty() {
                p { "The model has every transition, and records no doubt about any mode." }
            }
            ul { @for warning in &overview.warnings { li { (warning) } } }
            @if !overview.unknown_words.is_empty() {
                p { "The shortest words that end in an unknown transition:" }
                ul #unknown {
                    @for word in &overview.unknown_words { li { code { (spell_word(word)) } } }
                }
            }
        }
    }
}

/// The script shows a page of rows at a time, so that a large model opens at once.
pub(super) fn transitions() -> Markup {
    html! {
        section {
            h2 { "Transitions" }
            input #filter type="search" placeholder="Location or mode" aria-label="Location or mode";
            div.scroll.card {
                table #transitions {
                    thead { tr { th { "location" } th { "mode" } th { "events and where they lead" } } }
                    tbody {}
                }
            }
            p { span #shown .quiet {} " " button #more .plain { "Show more" } }
        }
    }
}

/// The name of a mode, on its colour.
pub(super) fn chip(model: &Model, mode: ModeId) -> Markup {
    html! { span.chip style={ "background:" (fill(mode)) } { (model.modes()[mode.index()].name()) } }
}
