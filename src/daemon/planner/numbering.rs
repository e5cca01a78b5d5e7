//! Each job's own O numbers, so that the control's screen and the set-up sheet can be told to belong together.

use crate::daemon::Handle;
use crate::job;
use crate::pipeline::Report;
use crate::pipeline::files::{MOST_SETUPS, REPORT, SHEET};
use crate::refusal::Refusal;
use crate::store::{Blobs, Checked, Digest, JobId, Kind, Record, file_names};
use std::collections::BTreeMap;

const JOBS_UNTIL_O99999: u64 = 9800;

pub(super) type Files = BTreeMap<String, Digest>;

/// Job 12 has O01121 for its first set-up, and O01122 for its second. O09000 to O09999 are the machine's own.
pub(super) fn first_program_number(id: JobId) -> u32 {
    let number = 1001 + 10 * (id % JOBS_UNTIL_O99999) as u32;
    if number < 9000 { number } else { number + 1000 }
}

/// Best first: the job's own, and then those of jobs far from it. Job 12's are O01121, O51121, O56121 and so on.
fn first_numbers(id: JobId) -> impl Iterator<Item = u32> {
    const STEP: u64 = 500;
    // One more would be the job's own again.
    const SPARES: u64 = 49;
    let far = (0..SPARES).map(move |step| id + JOBS_UNTIL_O99999 / 2 + STEP * step);
    std::iter::once(id).chain(far).map(first_program_number)
}

/// Numbers the results that were made for the job `from` as this job's. Returns what its log should say of that.
///
/// A control names a program only by its number, so none is used that another program has had in the outbox. A number
/// that the job file chose stays.
pub(super) fn assign(
    handle: &Handle,
    (from, record): (JobId, &Record),
    files: &mut Files,
    checked: &mut Checked,
) -> Result<Option<String>, Refusal> {
    let old = checked.setups.first().and_then(|setup| setup.program_number);
    let Some(old) = old.filter(|_| record.kind == Kind::Mesh) else { return Ok(None) };
    let job_file = record.files.get(file_names::JOB_FILE).map(|digest| handle.blobs().path(digest));
    let is_chosen = job::load_program_number(job_file.as_deref(), &handle.config().job_defaults_now()?)?.is_some();
    let usual = if is_chosen { old } else { first_program_number(record.id) };
    let free = if is_chosen { None } else { first_free_number(handle, record.id, files, old)? };
    let new = free.unwrap_or(usual);
    if (from, old) != (record.id, new) {
        renumber(files, checked, (from, record.id), (old, new), handle.blobs())?;
    }
    Ok((new != usual).then(|| {
        format!(
            "The control may hold another program as O{usual:05}, so this plan's numbers begin at O{new:05}. Go by its \
             own set-up sheet."
        )
    }))
}

/// `files` has programs that are numbered from `old`.
fn first_free_number(handle: &Handle, id: JobId, files: &Files, old: u32) -> Result<Option<u32>, Refusal> {
    let queue = handle.queue();
    let placed = queue.store.records().flat_map(|record| &record.at_control.outbox);
    let placed = Vec::from_iter(placed.map(|placed| (placed.number, placed.source.clone())));
    drop(queue);
    let is_free = |first: u32| {
        for (number, source) in &placed {
            let Some(offset) = number.checked_sub(first).filter(|offset| (*offset as usize) < MOST_SETUPS) else {
                continue;
            };
            // An earlier plan may have had more set-ups.
            let Some(program) = files.get(&file_names::program(offset as usize + 1)) else { return Ok(false) };
            let text = String::from_utf8_lossy(&handle.blobs().read(program)?).into_owned();
            if Digest::of(with_number(&text, old + offset, *number).as_bytes()) != *source {
                return Ok(false);
            }
        }
        Ok::<_, Refusal>(true)
    };
    first_numbers(id).find_map(|first| is_free(first).map(|is_free| is_free.then_some(first)).transpose()).transpose()
}

fn with_number(program: &str, old: u32, new: u32) -> String {
    program.replacen(&format!("%\nO{old:05}"), &format!("%\nO{new:05}"), 1)
}

fn renumber(
    files: &mut Files,
    checked: &mut Checked,
    (from, to): (JobId, JobId),
    (old, new): (u32, u32),
    blobs: &Blobs,
) -> Result<(), Refusal> {
    let mut rewrite = |name: &str, change: &dyn Fn(String) -> String| {
        let Some(digest) = files.get_mut(name) else { return Ok(()) };
        *digest = blobs.put(change(String::from_utf8_lossy(&blobs.read(digest)?).into_owned()).as_bytes())?;
        Ok::<_, Refusal>(())
    };
    let renamed = Vec::from_iter((old..).zip(new..).take(checked.setups.len()));
    for (index, &(old, new)) in renamed.iter().enumerate() {
        checked.setups[index].program_number = Some(new);
        rewrite(&file_names::program(index + 1), &|text| with_number(&text, old, new))?;
    }
    rewrite(SHEET, &|page| {
        // Users' text is escaped, so it cannot hold these tags.
        let span = |class: &str, text: &str| format!("<span class=\"{class}\">{text}</span>");
        let page = page.replace(&span("job-number", &format!("Job {from}")), &span("job-number", &format!("Job {to}")));
        let number = |number: u32| span("program-number", &format!("O{number:05}"));
        renamed.iter().fold(page, |page, &(old, new)| page.replace(&number(old), &number(new)))
    })?;
    rewrite(REPORT, &|json| {
        let Ok(mut report) = serde_json::from_str::<Report>(&json) else { return json };
        report.job_number = Some(to);
        for (setup, numbered) in report.setups.iter_mut().zip(&checked.setups) {
            setup.program_number = numbered.program_number.unwrap_or(setup.program_number);
        }
        report.to_json() + "\n"
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn a_jobs_spare_numbers_all_differ() {
        let numbers = Vec::from_iter(first_numbers(12));
        assert_eq!(numbers[..3], [1121, 51_121, 56_121]);
        assert_eq!(HashSet::<&u32>::from_iter(&numbers).len(), numbers.len());
    }

    #[test]
    fn thousands_of_jobs_in_a_row_share_no_number_and_none_has_a_macros() {
        for first_job in [1, 9000, u64::from(u32::MAX)] {
            let mut taken = HashSet::new();
            for first in (first_job..first_job + 9800).map(first_program_number) {
                for number in first..first + MOST_SETUPS as u32 {
                    assert!(taken.insert(number) && number <= 99_999 && !(9000..10_000).contains(&number), "{number}");
                }
            }
        }
    }
}
