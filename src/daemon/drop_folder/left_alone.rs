//! Saying what stays in the drop folder unused, so that nobody believes it was taken.

use super::arrivals::Arrivals;
use super::roles::Role;
use crate::daemon::Handle;
use crate::daemon::view::LeftAlone;
use crate::job::file_name::ByStem;
use crate::refusal::printable;
use crate::store::Record;
use std::collections::{BTreeSet, HashSet};
use std::ffi::{OsStr, OsString};

/// Puts the list in the status, and logs what is new in it.
pub(super) fn show(handle: &Handle, arrivals: &Arrivals) {
    let follower = |record: &Record| (!record.has_own_job_file).then(|| OsString::from(&record.name));
    let mut parts: BTreeSet<OsString> = handle.queue().store.records().filter_map(follower).collect();
    parts.extend(arrivals.with_role(Role::Job).cloned());
    let parts = ByStem::new(parts.iter());
    let found = arrivals.settled().filter_map(|(name, role)| {
        let reason = match role {
            Role::LeftAlone(reason) => reason.into(),
            Role::JobFile => why_unused(name, &parts, arrivals)?,
            Role::Job | Role::Unremarkable => return None,
        };
        Some(LeftAlone { name: name.to_string_lossy().into_owned(), reason })
    });
    let found: Vec<LeftAlone> = found.collect();
    let known: HashSet<_> = std::mem::replace(&mut handle.queue().left_alone, found.clone()).into_iter().collect();
    for LeftAlone { name, reason } in found.iter().filter(|file| !known.contains(file)) {
        log::info!("leaving {} alone: {}", printable(name), printable(reason));
    }
}

fn why_unused(name: &OsStr, parts: &ByStem, arrivals: &Arrivals) -> Option<String> {
    let mut reason =
        "no part of this name has been dropped, so it is nobody's job file, though one may name it as its crib"
            .to_owned();
    for part in parts.that_may_use(name) {
        match arrivals.job_file_of(part) {
            Some(used) if used == name => return None,
            Some(used) => reason = format!("the job file of {} is {}", part.display(), used.display()),
            None => {}
        }
    }
    Some(reason)
}
