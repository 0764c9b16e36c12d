//! The process that loads an FMU's code.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clap::Parser;
use switchlearn::simulator::{Program, fmu};

use crate::cli::failure::{Failure, Status, tell};
use crate::cli::own;

/// The first argument of a worker process. It is no subcommand, since it is not for users.
const WORKER: &str = "fmu-worker";

#[derive(Parser)]
pub(in crate::cli) struct Worker {
    folder: PathBuf,
    orders: String,
}

impl Worker {
    /// What gives the command that starts one.
    pub(super) fn command() -> Result<impl Fn(&Path, String) -> Program, Failure> {
        let (program, first) = own::command()?;
        Ok(move |folder: &Path, orders: String| {
            let arguments = [WORKER.into(), folder.into(), orders.into()];
            Program::new(&program, [&first[..], &arguments].concat())
        })
    }

    /// The worker that this process was started as, if it was.
    pub(in crate::cli) fn from_arguments(
        arguments: &[OsString],
    ) -> Option<Result<Self, clap::Error>> {
        (arguments.get(1)? == WORKER).then(|| Self::try_parse_from(&arguments[1..]))
    }

    pub(in crate::cli) fn run(self) -> Result<Status, Failure> {
        let (input, output) = take_standard_streams()?;
        fmu::work(
            &self.folder,
            &self.orders,
            |line| tell(line),
            io::BufReader::new(input),
            output,
        )?;
        Ok(Status::Done)
    }
}

/// Keeps the protocol's pipes from the FMU: it reads nothing, and prints to standard error.
#[cfg(unix)]
fn take_standard_streams() -> io::Result<(impl io::Read, impl io::Write)> {
    use std::fs::File;
    use std::os::fd::AsFd;

    let input = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    let output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    rustix::stdio::dup2_stdin(File::open("/dev/null")?)?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok((input, output))
}

#[cfg(not(unix))]
fn take_standard_streams() -> io::Result<(impl io::Read, impl io::Write)> {
    Ok((io::stdin(), io::stdout()))
}
