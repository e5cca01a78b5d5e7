//! Whether a job that has passed may go by itself, or waits for a person. Each function returns notes for the log.

use super::task::Made;
use super::{loading, notes};
use crate::daemon::config::Release;
use crate::daemon::queue::{Change, Queue};
use crate::refusal::Refusal;
use crate::store::{Checked, Digest, Earlier, JobId, Kind, Record, State};
use crate::text::duration_in_words;
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn plan_afresh(record: &mut Record) -> Vec<String> {
    let mut notes = vec!["The part is planned afresh, so that its programs and its sheet match the files.".into()];
    if record.checked.as_ref().is_some_and(|checked| checked.loading.is_empty()) {
        notes.push(record.hold_because("An earlier release planned it, so the set-up may differ from the old sheet."));
    }
    record.discard_results();
    record.begin_round();
    notes
}

/// Gives the job new programs, and holds it for whatever someone must see first.
pub(super) fn take_programs(
    record: &mut Record,
    checked: Checked,
    files: BTreeMap<String, Digest>,
    release: Release,
) -> Vec<String> {
    let (warnings, quantity_before) = (checked.warnings.clone(), record.quantity());
    record.discard_results();
    record.files.extend(files);
    record.checked = Some(checked);
    let (mut notes, mut reasons) = (notes::programs(record), Vec::new());
    if let Some((earlier, now)) = record.earlier.clone().zip(record.as_earlier()) {
        reasons = changes(&earlier, &now, record.kind);
        let [before, after] = [&earlier, &now].map(|plan| duration_in_words(plan.summary.seconds));
        if earlier.programs == now.programs && record.round > 0 {
            notes.push("The program still passes, and is unchanged.".into());
        } else if earlier.programs != now.programs {
            notes.extend((before != after).then(|| format!("The cycle time was {before}, and is now {after}.")));
            record.hold |= release == Release::Manual && record.round > 0;
            // Its lines can no longer be told, so the last run cannot be restarted.
            record.sent_line = None;
        }
    }
    if record.has_begun() {
        reasons.extend(quantity_change(quantity_before, record.quantity()));
    }
    notes.extend(reasons.iter().map(|reason| record.hold_because(reason)));
    let is_known = |warning: &String| record.earlier.as_ref().is_some_and(|it| it.warnings.contains(warning));
    if !warnings.iter().all(is_known) {
        notes.push(record.hold_because("It has a warning that can mean a crash or a wrong part."));
    }
    notes.push(make_ready(record));
    notes
}

fn changes(earlier: &Earlier, now: &Earlier, kind: Kind) -> Vec<String> {
    let tools = |plan: &Earlier| BTreeSet::from_iter(plan.summary.tools.iter().copied());
    let mut changes = match earlier.loading.is_empty() {
        true => Vec::from_iter((tools(earlier) != tools(now)).then(|| "It uses other tools than before.".to_owned())),
        false => loading::changes(&earlier.loading, &now.loading),
    };
    // Nothing tells what set-up someone else's program needs.
    if kind == Kind::Program && earlier.programs != now.programs {
        changes.push("What is sent has changed, as it does when a subprogram is edited.".into());
    }
    changes
}

fn quantity_change(before: u32, now: u32) -> Option<String> {
    (before != now).then(|| format!("The quantity changed from {before} to {now}."))
}

/// For a job that has begun, whose restart or remaining programs have passed with the files as they are.
pub(super) fn carry_on(record: &mut Record, made: &Made, basis: &Digest) -> Vec<String> {
    let mut notes: Vec<_> = made.changes.iter().map(|change| record.hold_because(change)).collect();
    match (&mut record.restart, &mut record.checked) {
        (Some(restart), _) => {
            restart.from_line = made.restart_line.unwrap_or(restart.from_line);
            restart.basis = Some(basis.clone());
        }
        (None, Some(checked)) => {
            checked.basis = Some(basis.clone());
            checked.quantity = made.quantity.unwrap_or(checked.quantity);
        }
        (None, None) => {}
    }
    if let Some(checked) = record.checked.as_mut().filter(|_| !made.changes.is_empty()) {
        checked.recipe = None;
    }
    notes.push(make_ready(record));
    notes
}

/// A part that is half made can be neither planned afresh nor rejected.
pub(super) fn wait_for_mending(record: &mut Record, basis: &Digest, refusal: &Refusal) -> Vec<String> {
    (record.misfit, record.reason) = (Some(basis.clone()), Some(refusal.to_string()));
    vec![format!("The job cannot go on as it is: {refusal}.")]
}

pub(super) fn make_ready(record: &mut Record) -> String {
    (record.reason, record.misfit) = (None, None);
    let (state, note) = match (record.due_run(), record.hold) {
        (None, _) => (State::Sent, "No piece is left to send."),
        (Some(_), true) => (State::Held, "Held until someone releases it."),
        (Some(_), false) => (State::Queued, "Queued."),
    };
    record.state = state;
    note.into()
}

/// The machine may be set up for a job that was next when it was rejected. The one behind must not slip into its place.
pub(super) fn hold_successor(queue: &Queue, rejected: JobId) -> Option<Change> {
    let mut in_line = queue.waiting().into_iter().filter(|record| record.has_turn() || !record.hold);
    in_line.next().filter(|first| first.id == rejected && first.keeps_turn)?;
    let mut successor = in_line.next().filter(|record| !record.hold)?.clone();
    let note = successor.hold_because(&format!("The machine may be set up for job {rejected}, which is rejected."));
    successor.keeps_turn = true;
    Some((successor, vec![note]))
}
