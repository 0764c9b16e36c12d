//! A card for each mode.

use std::io;

use maud::{Markup, html};
use switchlearn_model::{Interface, Mode, ModeId};

use super::plots;
use super::sections::chip;
use crate::Overview;
use crate::affine::Affine;
use crate::text::{Exact, json, operands};

/// The most variables, and inputs, for which a matrix is a table. The script writes larger ones on demand.
const LARGEST_TABLE: usize = 12;

pub(super) fn section(overview: &Overview<'_>) -> io::Result<Markup> {
    let model = overview.model;
    // Otherwise, where a word leads depends on more than the word.
    let leads_there =
        !model.automaton().has_choices() && model.automaton().other_starts().is_empty();
    Ok(html! {
        section #modes {
            h2 { "Modes" }
            div.grid {
                @for (id, facts) in ModeId::all(overview.modes.len()).zip(&overview.modes) {
                    article.mode.card {
                        h3 {
                            (chip(model, id))
                            @if let Some(word) = facts.shortest_word.as_ref().filter(|_| leads_there) {
                                button.plain data-word=(json(word)) { "Step to it" }
                            }
                        }
                        (matrix(facts.mode, model.interface()))
                        div.beside {
                            dl { @for (name, fact) in facts.captioned() { dt { (name) } dd { (fact) } } }
                            @if let Some(values) = &facts.eigenvalues {
                                figure.spectrum role="img"
                                    aria-label="The eigenvalues against the unit circle" {
                                    (plots::spectrum(values)?)
                                }
                            }
                        }
                    }
                }
            }
        }
    })
}

fn matrix(mode: &Mode, interface: &Interface) -> Markup {
    let (dimension, operands) = (mode.dimension(), operands(interface));
    if dimension.max(mode.input_count()) > LARGEST_TABLE {
        let b = if mode.input_count() > 0 { ", B" } else { "" };
        return html! {
            details { summary { "The matrix, " (dimension) " × " (dimension) (b) ", and c" } pre.scroll {} }
        };
    }
    let (shown, exact) = (Affine::legible(mode, interface), Affine::of(mode));
    let columns = operands.len() + usize::from(!shown.is_linear());
    html! {
        div.scroll {
            table.matrix {
                tr {
                    td {}
                    @for name in &operands { th { (name) } }
                    @if columns > operands.len() { th { "constant" } }
                }
                @for (i, name) in interface.variables().iter().enumerate() {
                    tr {
                        th { (name) "′" @if interface.hidden().contains(name) { " (hidden)" } }
                        @for j in 0..columns {
                            td.quiet[shown.0[i][j] == 0.0] title=(Exact(exact.0[i][j])) {
                                (Exact(shown.0[i][j]))
                            }
                        }
                    }
                }
            }
        }
    }
}
