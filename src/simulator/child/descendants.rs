//! The processes below a program, whatever group they have moved to. Only Linux tells them.

use std::collections::HashSet;
use std::fs;

use rustix::process::Pid;

/// Places in `/proc/ID/stat`, counted from the field after the name.
const PARENT: usize = 1;
const START_TIME: usize = 19;

/// Each id comes with its process's start time, since ids are reused.
#[derive(Default)]
pub(super) struct Descendants(HashSet<(Pid, u64)>);

impl Descendants {
    /// Adds the processes that are now below `head`, or below one noted earlier.
    pub(super) fn note(&mut self, head: Pid) {
        let mut parents: Vec<Pid> = self.living().chain([head]).collect();
        while let Some(parent) = parents.pop() {
            for child in children(parent) {
                // The id may have passed to another process since it was listed.
                let stat = Stat::of(child).filter(|stat| stat.parent == parent);
                if stat.is_some_and(|stat| self.0.insert((child, stat.start_time))) {
                    parents.push(child);
                }
            }
        }
    }

    pub(super) fn living(&self) -> impl Iterator<Item = Pid> {
        let is_alive = |pid, time| Stat::of(pid).is_some_and(|stat| stat.start_time == time);
        self.0.iter().filter(move |&&(pid, time)| is_alive(pid, time)).map(|&(pid, _)| pid)
    }
}

struct Stat {
    parent: Pid,
    start_time: u64,
}

impl Stat {
    fn of(pid: Pid) -> Option<Self> {
        let stat = fs::read(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        // The name is in brackets, and may hold anything.
        let fields: Vec<&str> = stat.rsplit_once(')')?.1.split_whitespace().collect();
        let start_time = fields.get(START_TIME)?.parse().ok()?;
        Some(Self { parent: parse_pid(fields.get(PARENT)?)?, start_time })
    }
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{}/task", parent.as_raw_nonzero()));
    (threads.into_iter().flatten().flatten())
        .filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok())
        .flat_map(|list| list.split_whitespace().filter_map(parse_pid).collect::<Vec<_>>())
        .collect()
}

fn parse_pid(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok().filter(|&id| id > 0)?)
}
