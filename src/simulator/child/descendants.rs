//! The processes below a program, whatever group they have moved to. Only Linux tells them.

use std::collections::HashSet;
use std::fs;

use rustix::process::Pid;

/// Each id comes with its process's start time, since ids are reused.
#[derive(Default)]
pub(super) struct Descendants(HashSet<(Pid, u64)>);

impl Descendants {
    /// Adds the processes that are now below `head`, or below one noted earlier.
    pub(super) fn note(&mut self, head: Pid) {
        let mut parents: Vec<Pid> = self.living().chain([head]).collect();
        while let Some(parent) = parents.pop() {
            for child in children(parent) {
                if start_time(child).is_some_and(|time| self.0.insert((child, time))) {
                    parents.push(child);
                }
            }
        }
    }

    pub(super) fn living(&self) -> impl Iterator<Item = Pid> {
        self.0.iter().filter(|&&(pid, time)| start_time(pid) == Some(time)).map(|&(pid, _)| pid)
    }
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{}/task", parent.as_raw_nonzero()));
    let lists: String = (threads.into_iter().flatten().flatten())
        .filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok())
        .collect();
    lists.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)).collect()
}

/// Field 22 of `stat`. The second field is a name in brackets, which may hold anything.
fn start_time(pid: Pid) -> Option<u64> {
    let stat = fs::read(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
    String::from_utf8_lossy(&stat).rsplit_once(')')?.1.split_whitespace().nth(19)?.parse().ok()
}
