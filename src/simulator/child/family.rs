//! A program and all that it starts, in a process group that a sentinel ends if we are killed.

use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid,
};

use super::descendants::Descendants;
use super::{GRACE, wait_until};

/// The sentinel leads the group and reads a pipe that only we write to. However we die, the pipe
/// closes. It is told the program's id, because some (`timeout`) move to a group of their own.
const SENTINEL: &str = r#"trap '' TERM HUP INT
read head; read _
kill -s TERM -- 0 ${head:+"-$head"}; sleep 1; kill -s KILL -- ${head:+"-$head"} 0"#;

pub(super) struct Family {
    head: Child,
    /// `None` on a system without a shell, where the head leads the group.
    sentinel: Option<Child>,
    descendants: Descendants,
    has_ended: bool,
}

impl Family {
    pub(super) fn spawn(mut command: Command) -> io::Result<Self> {
        let mut sentinel = match spawn_sentinel() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            sentinel => Some(sentinel?),
        };
        let group = sentinel.as_ref().map_or(0, |sentinel| sentinel.id().cast_signed());
        let head = command.process_group(group).spawn().inspect_err(|_| {
            sentinel.iter_mut().for_each(reap);
        })?;
        if let Some(pipe) = sentinel.as_mut().and_then(|sentinel| sentinel.stdin.as_mut()) {
            // A sentinel that is gone needs no telling.
            let _ = writeln!(pipe, "{}", head.id());
        }
        Ok(Self { head, sentinel, descendants: Descendants::default(), has_ended: false })
    }

    pub(super) fn take_pipes(&mut self) -> Option<(ChildStdin, ChildStdout)> {
        self.head.stdin.take().zip(self.head.stdout.take())
    }

    /// How the program ended, if it has. It is not reaped before [`Self::end`], so that its id
    /// cannot pass to a process that is not ours while we may still signal it.
    pub(super) fn status(&mut self) -> Option<ExitStatus> {
        if self.has_ended {
            return self.head.try_wait().ok()?;
        }
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = waitid(WaitId::Pid(Pid::from_child(&self.head)), options).ok()??;
        let code = status.exit_status().map(|code| code << 8);
        code.or(status.terminating_signal()).map(ExitStatus::from_raw)
    }

    pub(super) fn note_descendants(&mut self) {
        if !self.has_ended {
            self.descendants.note(Pid::from_child(&self.head));
        }
    }

    /// Asks before it kills: `srun` and `ssh` need the chance to end their remote side.
    pub(super) fn end(&mut self) {
        if self.has_ended {
            return;
        }
        self.note_descendants();
        if self.status().is_none() {
            self.signal(Signal::TERM);
            wait_until(GRACE, || self.status().is_some());
        }
        self.signal(Signal::KILL);
        self.sentinel.iter_mut().chain([&mut self.head]).for_each(reap);
        self.has_ended = true;
    }

    /// Sending fails only where there is no such group, or the target has ended already.
    fn signal(&self, signal: Signal) {
        for leader in self.sentinel.iter().chain([&self.head]) {
            let _ = kill_process_group(Pid::from_child(leader), signal);
        }
        if signal == Signal::KILL {
            self.descendants.living().for_each(|pid| _ = kill_process(pid, signal));
        }
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.end();
    }
}

fn spawn_sentinel() -> io::Result<Child> {
    Command::new("/bin/sh")
        .args(["-c", SENTINEL, "switchlearn-sentinel"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .process_group(0)
        .spawn()
}

/// Both calls fail only if the process has been reaped already.
fn reap(process: &mut Child) {
    let _ = process.kill();
    let _ = process.wait();
}
