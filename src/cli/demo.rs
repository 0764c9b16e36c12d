//! `switchlearn demo`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::{Args, Parser};

use super::failure::{Failure, Status};
use super::{Cli, own};

const PLANT: &str = include_str!("../../fixtures/plants/paper_plant.json");

/// Learn the paper's fault plant from a child process, write it in three formats, and prove it safe
#[derive(Args)]
#[command(after_help = "Example:\n  switchlearn demo --into /tmp/demo")]
pub(super) struct Demo {
    /// The folder for the files
    #[arg(long, value_name = "FOLDER", default_value = "switchlearn-demo")]
    into: PathBuf,
}

impl Demo {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let [plant, json, dot, xml, html] =
            ["plant.json", "model.json", "model.dot", "model.xml", "report.html"]
                .map(|name| text(&self.into.join(name)));
        fs::create_dir_all(&self.into).and_then(|()| fs::write(&plant, PLANT)).map_err(
            |error| {
                Failure::usage(format_args!(
                    "cannot write {plant}: {error}; name another folder with --into"
                ))
            },
        )?;
        let (program, first) = own::command()?;
        let own: Vec<_> =
            [&program].into_iter().chain(&first).map(|it| text(it.as_ref())).collect();
        let simulator = shell_words::join(own.iter().map(String::as_str).chain(["serve", &plant]));

        writeln!(
            io::stdout(),
            "The black box is the fault plant of Kundu and Prabhakar: three variables, the events `fault` and\n\
             `ideal`, and hidden logic that switches between matrices. It runs as a child process.\n"
        )?;
        let learn =
            ["switchlearn", "learn", "--sim", &simulator, "-o", &json, "-o", &dot, "-o", &xml];
        let run = |arguments: &[&str]| {
            Cli::try_parse_from(arguments).map_err(Failure::usage)?.command.run()
        };
        let status = run(&learn)?;
        if status != Status::Done {
            return Ok(status);
        }

        // Inside an interpreter, the first argument names that, and the command is installed.
        let called_as = env::args_os().next().filter(|_| first.is_empty());
        let called_as = called_as.map_or("switchlearn".to_owned(), |name| text(name.as_ref()));
        let suggestions: [(&str, &[&str]); 5] = [
            ("Look at the model", &["inspect", &json]),
            ("Compare it with the plant", &["diff", &json, &plant]),
            ("Write a report for the browser", &["convert", &json, "-o", &html]),
            ("Bound how high x1 gets", &["verify", &json, "--peak", "x1", "--steps", "10"]),
            ("Learn your own simulator", &["learn", "--help"]),
        ];
        writeln!(io::stdout(), "\nNext:")?;
        for (purpose, arguments) in suggestions {
            writeln!(
                io::stdout(),
                "  # {purpose}\n  {}",
                shell_words::join([called_as.as_str()].iter().chain(arguments))
            )?;
        }
        let question = ["--steps", "4", "--unsafe", "x1 >= 100"];
        writeln!(
            io::stdout(),
            "\nCan x1 get to 100 within 4 steps? `verify {}` says:",
            shell_words::join(question)
        )?;
        run(&[&["switchlearn", "verify", &json, "--sim", &simulator][..], &question].concat())
    }
}

fn text(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}
