//! A report for the browser.

mod drawing;
mod layout;
mod modes;
mod plots;
mod runs;
mod sections;

use std::io::{self, Write};

use maud::{DOCTYPE, PreEscaped, html};
use switchlearn_model::Model;

use crate::{ExportError, ExportOptions, Exporter, Overview};

/// The page can load nothing, so it is the same offline, and no name in it can call home.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// One page that works offline: the automaton, the modes, the evidence, and a way to step through.
///
/// It holds the model's predictions against the [`runs`](ExportOptions::runs) of the options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Html;

impl Exporter for Html {
    fn extension(&self) -> &str {
        "html"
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
            title { "Switched system: " (overview.headline()) }
            style { (PreEscaped(include_str!("report.css"))) }
        };
        writeln!(out, "{}\n<html lang=\"en\">\n<head>{}</head>\n<body>", DOCTYPE.0, head.0)?;
        for part in [
            sections::header(&overview),
            sections::explorer(model),
            runs::section(model, options.runs())?,
            modes::section(&overview)?,
            sections::evidence(&overview),
            sections::transitions(),
        ] {
            writeln!(out, "{}", part.0)?;
        }
        write!(out, "<script id=\"model\" type=\"application/json\">")?;
        model.write_json(InsideScript(out))?;
        let script = include_str!("report.js");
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
