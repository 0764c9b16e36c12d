//! A report for the browser.

mod chart;
mod course;
mod drawing;
mod layout;
mod modes;
mod plots;
mod runs;
mod sections;
mod signals;
mod verdict;
mod warnings;

use std::io::{self, Write};

use maud::{DOCTYPE, PreEscaped, html};
use switchlearn_model::Model;

use crate::{ExportError, ExportOptions, Exporter, Feature, Overview};
use warnings::Warnings;

/// The page can load nothing, so it is the same offline, and no name in it can call home.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// One page that works offline: the automaton, the modes, the evidence, and a way to step through.
///
/// It opens with the [verdict](ExportOptions::with_verdict), if there is one, and holds the model's
/// predictions against the [`runs`](ExportOptions::runs) of the options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Html;

impl Html {
    /// The report's drawing of the automaton, as a part of another page. `None` if the automaton is
    /// too large for a drawing to help.
    pub fn drawing(model: &Model) -> Option<String> {
        const SIZE: &str =
            "svg.switchlearn { width: var(--width); max-width: 100%; background: #fff; }";
        let (drawing, style) = (drawing::automaton(model)?, include_str!("drawing.css"));
        Some(html! { style { (PreEscaped(style)) (SIZE) } (drawing) }.into_string())
    }
}

impl Exporter for Html {
    fn extension(&self) -> &str {
        "html"
    }

    fn supports(&self, _: Feature) -> bool {
        true
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        self.check(model.interface(), options)?;
        let overview = Overview::of(model);
        let head = html! {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content=(POLICY);
            title { (options.title.as_deref().unwrap_or("Switched system")) ": " (overview.headline()) }
            style { (PreEscaped(concat!(include_str!("drawing.css"), include_str!("report.css")))) }
        };
        writeln!(out, "{}\n<html lang=\"en\">\n<head>{}</head>\n<body>", DOCTYPE.0, head.0)?;
        let verdict = options.verdict.as_ref();
        let doubts = verdict.iter().flat_map(|verdict| &verdict.caveats);
        let warnings = Warnings::new(overview.warnings.iter().chain(doubts).cloned());
        let mut parts = vec![
            sections::explorer(model),
            sections::guards(&overview),
            modes::section(&overview)?,
        ];
        let fit = [sections::evidence(&overview), runs::section(model, options)?];
        // What matters most about an approximate model, or after a check, is how well it predicts.
        if options.headline.is_some() || model.evidence().is_some_and(|it| it.approximate) {
            parts.splice(..0, fit);
            parts.push(warnings.section(&overview));
        } else {
            parts.push(warnings.section(&overview));
            parts.extend(fit);
        }
        let verdict = verdict.map(|verdict| verdict::section(model, verdict)).transpose()?;
        let top = [sections::header(&overview, options, &warnings)].into_iter().chain(verdict);
        for part in
            top.chain(parts).chain([sections::transitions(model)]).filter(|it| !it.0.is_empty())
        {
            writeln!(out, "{}", part.0)?;
        }
        write!(out, "<script id=\"model\" type=\"application/json\">")?;
        model.write_json(InsideScript(out))?;
        let script =
            concat!(include_str!("page.js"), include_str!("stepper.js"), include_str!("tables.js"));
        Ok(writeln!(
            out,
            "</script>\n<script type=\"module\">\n{script}</script>\n</body>\n</html>"
        )?)
    }
}

/// Passes JSON on without any `<`, which could end the element. JSON has one only inside strings.
struct InsideScript<'a>(&'a mut dyn Write);

impl Write for InsideScript<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (index, part) in bytes.split(|&byte| byte == b'<').enumerate() {
            if index > 0 {
                self.0.write_all(br"\u003c")?;
            }
            self.0.write_all(part)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
