//! Where there are no process groups, only the program itself can be ended.

use std::io;
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus};

pub(super) struct Family(Child);

impl Family {
    pub(super) fn spawn(mut command: Command) -> io::Result<Self> {
        command.spawn().map(Self)
    }

    pub(super) fn take_pipes(&mut self) -> Option<(ChildStdin, ChildStdout)> {
        self.0.stdin.take().zip(self.0.stdout.take())
    }

    pub(super) fn status(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().ok()?
    }

    pub(super) fn note_descendants(&mut self) {}

    pub(super) fn end(&mut self) {
        // Both fail only if the program has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.end();
    }
}
