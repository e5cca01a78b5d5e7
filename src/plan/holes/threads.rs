//! Which holes are threaded, and with what.

use crate::cutter::{Shape, ThreadSize, Tool};
use crate::job::{Job, Threads};

/// A tap's first threads are ground away: this many on one for blind holes, and on one that passes through.
pub const BLIND_LEAD_PITCHES: f64 = 2.0;
pub const THROUGH_LEAD_PITCHES: f64 = 4.0;
/// Between a tap and the bottom of its hole, for chips and for the spindle to stop.
pub const OVERRUN_PITCHES: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wanted {
    pub size: ThreadSize,
    /// Of full thread, from the mouth as the job lists the hole.
    pub depth_mm: Option<f64>,
    /// From the hole's diameter alone.
    pub is_guess: bool,
}

/// The thread of one of the job's holes.
pub fn wanted(job: &Job, hole: usize) -> Option<Wanted> {
    let call = match &job.threads {
        Threads::None => return None,
        Threads::Auto => None,
        Threads::Listed(calls) => calls.iter().find(|call| call.holes.contains(&hole)),
    };
    if let Some(call) = call {
        return call.size.map(|size| Wanted { size, depth_mm: call.depth_mm, is_guess: false });
    }
    let guess = job.holes[hole].thread?;
    let size = ThreadSize { major_mm: guess.major_mm, pitch_mm: guess.pitch_mm };
    Some(Wanted { size, depth_mm: None, is_guess: true })
}

pub fn taps(job: &Job, size: ThreadSize) -> impl Iterator<Item = &Tool> {
    let cuts_it = move |tool: &&Tool| tool.thread().is_some_and(|own| own.matches(&size));
    job.crib.tools.iter().filter(|tool| tool.shape == Shape::Tap).filter(cuts_it)
}
