//! Each job's own O numbers, so that the control's screen and the set-up sheet can be told to belong together.

use crate::pipeline::Report;
use crate::pipeline::files::{REPORT, SHEET};
use crate::refusal::Refusal;
use crate::store::{Blobs, Checked, Digest, JobId, file_names};
use std::collections::BTreeMap;

/// Job 12 has O01121 for its first set-up, and O01122 for its second. O09000 to O09999 are the machine's own.
pub(super) fn first_program_number(id: JobId) -> u32 {
    const JOBS_UNTIL_O99999: u64 = 9800;
    let number = 1001 + 10 * (id % JOBS_UNTIL_O99999) as u32;
    if number < 9000 { number } else { number + 1000 }
}

/// Turns one job's results into another's. A number that the job file chose stays.
pub(super) fn renumber(
    files: &mut BTreeMap<String, Digest>,
    checked: &mut Checked,
    (from, to): (JobId, JobId),
    blobs: &Blobs,
) -> Result<(), Refusal> {
    let mut rewrite = |name: &str, change: &dyn Fn(String) -> String| {
        let Some(digest) = files.get_mut(name) else { return Ok(()) };
        *digest = blobs.put(change(String::from_utf8_lossy(&blobs.read(digest)?).into_owned()).as_bytes())?;
        Ok::<_, Refusal>(())
    };
    let [old, new] = [from, to].map(first_program_number);
    let is_own = checked.setups.first().is_some_and(|setup| setup.program_number == Some(old));
    let words = |offset: usize| [old, new].map(|first| format!("O{:05}", first + offset as u32));
    let renamed = Vec::from_iter((0..checked.setups.len()).filter(|_| is_own).map(words));
    for (offset, [old_word, new_word]) in renamed.iter().enumerate() {
        checked.setups[offset].program_number = Some(new + offset as u32);
        let change = |text: String| text.replacen(&format!("%\n{old_word}"), &format!("%\n{new_word}"), 1);
        rewrite(&file_names::program(offset + 1), &change)?;
    }
    rewrite(SHEET, &|page| {
        // Users' text is escaped, so it cannot hold these tags.
        let span = |class: &str, text: &str| format!("<span class=\"{class}\">{text}</span>");
        let page = page.replace(&span("job-number", &format!("Job {from}")), &span("job-number", &format!("Job {to}")));
        renamed
            .iter()
            .fold(page, |page, [old, new]| page.replace(&span("program-number", old), &span("program-number", new)))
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
    use crate::pipeline::files::MOST_SETUPS;
    use std::collections::HashSet;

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
