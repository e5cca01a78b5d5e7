//! What `dripmill profile` suggests from the shop's real cycle times.

use crate::daemon::{self, Config, JobView, Request, duration_in_words};
use crate::geometry::Units;
use crate::machine::Machine;
use crate::network::{RealCycle, Suggestion, suggest};
use crate::refusal::Refusal;
use crate::text::rounded;

/// The newest ones. Each program is timed some tens of times.
const MOST_CYCLES: usize = 12;
const MOST_BYTES: usize = 8 << 20;

/// `None` until the control has reported a whole cycle.
pub fn from_history(config: &Config, machine: &Machine) -> Result<Option<Suggestion>, Refusal> {
    let jobs: Vec<JobView> = daemon::ask(config, Request::Jobs)?;
    let runs = jobs.iter().flat_map(|job| job.runs.iter().map(move |run| (job.id, run)));
    let timed = runs.filter_map(|(id, run)| {
        Some((run.began_ms, id, run.program.clone()?, run.estimated_seconds.and(run.seconds)?))
    });
    let mut timed = Vec::from_iter(timed);
    timed.sort_by_key(|(began_ms, ..)| std::cmp::Reverse(*began_ms));
    let mut cycles: Vec<RealCycle> = Vec::new();
    for (_, id, name, seconds) in timed.into_iter().take(MOST_CYCLES) {
        if cycles.iter().map(|cycle| cycle.program.len()).sum::<usize>() < MOST_BYTES {
            let mut program = Vec::new();
            daemon::ask_with_files::<()>(config, Request::File(id, name), None, &mut program)?;
            cycles.push(RealCycle { program, seconds });
        }
    }
    Ok(suggest(&cycles, machine))
}

pub fn in_words(found: &Suggestion, units: Units) -> String {
    let [now, then] = [found.error_now_seconds, found.error_then_seconds].map(duration_in_words);
    let acceleration = match found.acceleration_mm_s2 {
        Some(mm_s2) => format!("acceleration = {} {}/s2\n", rounded(mm_s2 / units.mm_per_unit(), 1), units.symbol()),
        None => "# These cycles do not tell the acceleration: that takes programs with unlike shares of short moves.\n"
            .into(),
    };
    let tool_change = found.tool_change_seconds.map(|seconds| format!("tool_change = {} s\n", rounded(seconds, 1)));
    format!(
        "\nReal cycles timed by the control: {}. The estimates are typically {now} out, and would be {then} out with \
         these lines in your profile:\n{acceleration}{}",
        found.cycles,
        tool_change.unwrap_or_default()
    )
}
