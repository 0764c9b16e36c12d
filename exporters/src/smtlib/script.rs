//! The commands of a script.

use std::io::{self, Write};

use switchlearn_model::{Assumption, Interval, Model};

use super::symbols::{Symbols, guard_identifiers};
use super::syntax::{all, any, at_most_one, within};
use crate::ExportOptions;
use crate::identifiers::{Scope, renamings};
use crate::text;

pub(super) struct Script<'a> {
    pub(super) model: &'a Model,
    pub(super) options: &'a ExportOptions,
    pub(super) symbols: Symbols,
    pub(super) locations: Vec<String>,
    pub(super) modes: Vec<String>,
    pub(super) guards: Vec<String>,
    pub(super) out: &'a mut dyn Write,
}

impl<'a> Script<'a> {
    pub(super) fn new(
        model: &'a Model,
        options: &'a ExportOptions,
        out: &'a mut dyn Write,
    ) -> Self {
        Self {
            model,
            options,
            symbols: Symbols::new(model.interface()),
            locations: Scope::new(&[]).assign(model.location_names()),
            modes: Scope::new(&[]).assign(model.modes().iter().map(|mode| mode.name())),
            guards: guard_identifiers(model),
            out,
        }
    }

    pub(super) fn preamble(&mut self, steps: usize) -> io::Result<()> {
        let (model, interface) = (self.model, self.model.interface());
        let is_known_only = self.options.question().assumptions().contains(&Assumption::Known);
        let legend = [
            (
                model.automaton().unknown_transitions() > 0 && !is_known_only,
                "A run that takes an unknown transition also gives sat: it is not proven safe.",
            ),
            (true, "x@k is x after k steps, and event.e@k holds if the k-th event is e."),
            (!interface.inputs().is_empty(), "An input u@k acts on the step that leaves x@k."),
            (!model.guards().is_empty(), "guard.g@k holds if g does before that step."),
            (
                !model.automaton().other_starts().is_empty(),
                "start.0@0 holds for the usual start, and start.n@0 for the n-th of the others.",
            ),
            (
                true,
                "Export again rather than edit: the bounds below follow from the numbers above them.",
            ),
        ];
        let remarks = [
            vec![format!(
                "Can an unsafe state be reached within {steps} steps? unsat: no. sat: yes."
            )],
            legend
                .into_iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, line)| line.to_owned())
                .collect(),
            text::preface(model, self.options, self.options.caveats(model)),
            renamings("", &self.symbols.variables, interface.variables()),
            renamings("", &self.symbols.inputs, interface.inputs()),
            renamings("event.", &self.symbols.events, interface.events()),
            renamings("at.", &self.locations, model.location_names()),
            renamings("mode.", &self.modes, model.modes().iter().map(|mode| mode.name())),
            renamings("guard.", &self.guards, model.guards().iter().map(|guard| guard.name())),
        ];
        remarks.concat().iter().try_for_each(|remark| writeln!(self.out, "; {remark}"))?;
        writeln!(self.out, "(set-option :produce-models true)")?;
        if !self.options.portable {
            // Unlike the standard's get-model, this is no error after unsat.
            writeln!(self.out, "(set-option :dump-models true)")?;
        }
        writeln!(self.out, "(set-logic QF_LRA)")
    }

    /// Declares each of `names`, free within its range.
    pub(super) fn reals(&mut self, names: &[String], ranges: &[Interval]) -> io::Result<()> {
        names.iter().zip(ranges).try_for_each(|(name, &range)| {
            writeln!(self.out, "(declare-const {name} Real)\n(assert {})", within(name, range))
        })
    }

    /// Declares the inputs that act on the state after `steps` steps.
    pub(super) fn inputs(&mut self, steps: usize) -> io::Result<()> {
        self.reals(&self.symbols.input(steps), self.options.input_range(self.model.interface()))
    }

    /// Declares `choices`, of which at most one holds, and one must if that `is_required`.
    pub(super) fn choose(&mut self, choices: &[String], is_required: bool) -> io::Result<()> {
        choices
            .iter()
            .try_for_each(|choice| writeln!(self.out, "(declare-const {choice} Bool)"))?;
        let clauses: Vec<_> =
            is_required.then(|| any(choices)).into_iter().chain(at_most_one(choices)).collect();
        if clauses.is_empty() { Ok(()) } else { writeln!(self.out, "(assert {})", all(clauses)) }
    }

    /// Declares `name` to hold when any of `ways` does.
    pub(super) fn flag(&mut self, name: String, ways: &[String]) -> io::Result<String> {
        writeln!(self.out, "(declare-const {name} Bool)\n(assert (= {name} {}))", any(ways))?;
        Ok(name)
    }

    pub(super) fn ask(&mut self, goal: &str) -> io::Result<()> {
        writeln!(self.out, "\n; The question\n(assert {goal})\n(check-sat)")?;
        if self.options.portable {
            writeln!(
                self.out,
                "; After unsat there is no run to show, and a solver says so.\n(get-model)"
            )?;
        }
        Ok(())
    }
}
