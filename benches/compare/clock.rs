//! Measuring time.

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::sync::LazyLock;
use std::time::Instant;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Clock {
    /// The time that passes
    Wall,
    /// Processor time over all threads, which other load disturbs less; it does not see a GPU's work
    Cpu,
}

impl Clock {
    /// Processor time includes that of the child processes that have ended.
    pub fn seconds(self) -> f64 {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        let used = |who| getrusage(who).map_or(0, |usage| (usage.user_time() + usage.system_time()).num_microseconds());
        match self {
            Clock::Wall => START.elapsed().as_secs_f64(),
            Clock::Cpu => (used(UsageWho::RUSAGE_SELF) + used(UsageWho::RUSAGE_CHILDREN)) as f64 * 1e-6,
        }
    }

    /// The result, and the least seconds of as many runs as fit in about one.
    pub fn best_of<T>(self, mut work: impl FnMut() -> T) -> (T, f64) {
        let (first_start, mut least) = (Clock::Wall.seconds(), f64::INFINITY);
        loop {
            let start = self.seconds();
            let result = work();
            least = least.min(self.seconds() - start);
            if Clock::Wall.seconds() - first_start > 1.0 {
                return (result, least);
            }
        }
    }
}
