//! Lowering feeds where blocks would otherwise be cut faster than the serial link delivers them.
//!
//! A control that runs out of blocks stops in the cut and marks the part. A steady, lower feed takes no longer.

use crate::machine::{CONTROL_BUFFER_BYTES, Machine};

/// Kept in the buffer for the control's look-ahead.
const RESERVE_BYTES: f64 = 2048.0;
/// Blocks that share one limit on their feeds. Well under the reserve, so that no dip within a run empties the buffer.
const RUN_BYTES: usize = 768;
/// Between one limit and the next.
const STEP_RATIO: f64 = 1.1;
/// The longest F word.
const FEED_WORD_BYTES: usize = 7;

/// One operation's text, still without the F words of its moves.
pub struct Draft {
    pub text: String,
    pub timed: Vec<Timed>,
    /// Slower than this the cutter rubs, so the control is left to wait, which the estimate reports.
    pub least_feed_mm_min: f64,
}

/// A block that takes time.
pub struct Timed {
    /// The offset of its line end in the text.
    pub end: usize,
    pub work: Work,
}

pub enum Work {
    Feed { length_mm: f64, feed_mm_min: f64 },
    Rapid { longest_axis_mm: f64 },
    Other { seconds: f64 },
}

/// Returns how many seconds the lower feeds add at most.
pub fn pace(drafts: &mut [Draft], machine: &Machine) -> f64 {
    let (mut buffered_bytes, mut added_seconds) = (CONTROL_BUFFER_BYTES, 0.0);
    for draft in drafts {
        let (mut start, mut rest) = (0, &mut draft.timed[..]);
        while !rest.is_empty() {
            let count = rest.partition_point(|block| block.end < start + RUN_BYTES).max(1);
            let (run, later) = rest.split_at_mut(count);
            let after = |limit_mm_min| buffered_after(run, start, buffered_bytes, limit_mm_min, machine);
            let limit_mm_min = highest_limit(run, draft.least_feed_mm_min, |limit| after(limit) >= RESERVE_BYTES);
            (buffered_bytes, start) = (after(limit_mm_min), run[count - 1].end);
            for block in run {
                if let Work::Feed { length_mm, feed_mm_min } = &mut block.work {
                    added_seconds += 60.0 * *length_mm * (1.0 / limit_mm_min - 1.0 / *feed_mm_min).max(0.0);
                    *feed_mm_min = feed_mm_min.min(limit_mm_min);
                }
            }
            rest = later;
        }
    }
    added_seconds
}

/// Limits come from one ladder, so that neighbouring runs tend to share theirs.
fn highest_limit(run: &[Timed], least_mm_min: f64, keeps_up: impl Fn(f64) -> bool) -> f64 {
    if keeps_up(f64::INFINITY) {
        return f64::INFINITY;
    }
    let feeds = run.iter().map(|block| if let Work::Feed { feed_mm_min, .. } = block.work { feed_mm_min } else { 0.0 });
    let highest_mm_min = feeds.fold(0.0, f64::max);
    let ladder = std::iter::successors(Some(least_mm_min.max(1.0)), |limit| Some(limit * STEP_RATIO));
    let below = ladder.take_while(|limit| *limit < highest_mm_min);
    below.take_while(|limit| keeps_up(*limit)).last().unwrap_or(least_mm_min.max(1.0))
}

/// Acceleration is left out of feeds. It only slows the machine, and so leaves more in the buffer.
fn buffered_after(run: &[Timed], mut start: usize, mut bytes: f64, limit_mm_min: f64, machine: &Machine) -> f64 {
    let mut held_mm_min = 0.0;
    for block in run {
        let mut text_bytes = block.end - std::mem::replace(&mut start, block.end);
        let seconds = match block.work {
            Work::Feed { length_mm, feed_mm_min } => {
                let feed_mm_min = feed_mm_min.min(limit_mm_min);
                text_bytes +=
                    FEED_WORD_BYTES * usize::from(std::mem::replace(&mut held_mm_min, feed_mm_min) != feed_mm_min);
                60.0 * length_mm / feed_mm_min
            }
            Work::Rapid { longest_axis_mm } => 2.0 * (longest_axis_mm / machine.acceleration_mm_s2).sqrt(),
            Work::Other { seconds } => seconds,
        };
        bytes = ((bytes - text_bytes as f64).max(0.0) + seconds * machine.link_bytes_per_second())
            .min(CONTROL_BUFFER_BYTES);
    }
    bytes
}
