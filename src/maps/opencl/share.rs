//! Sharing a task's rows among devices by their speed, and taking over from one that fails.

use crate::maps::backend::{Backend, Task};
use crate::maps::cpu::Cpu;
use crate::refusal::printable;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

/// Bands are whole work-groups tall.
const ROW_STEP: usize = 16;
/// A band with fewer nodes times tool cells than this costs more to send than to compute.
const LEAST_WORK: usize = 1 << 24;

/// Something that computes bands of rows.
pub trait Worker: Send {
    /// Fills `out` with the task's results for `rows`.
    fn compute(&mut self, task: &Task, rows: Range<usize>, out: &mut [i32]) -> Result<(), String>;
}

struct Member {
    name: String,
    /// None once it has failed.
    worker: Mutex<Option<Box<dyn Worker>>>,
    failure: OnceLock<String>,
    /// Nodes times tool cells in a millisecond, lately; 0 until measured.
    speed: AtomicU64,
}

#[derive(Default)]
pub struct Team {
    members: Vec<Member>,
}

/// Rows that still need computing: the first row's number, and the place for the results.
type Band<'a> = (usize, &'a mut [i32]);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Team {
    pub fn add(&mut self, name: &str, worker: Box<dyn Worker>) {
        let (name, worker) = (printable(name), Mutex::new(Some(worker)));
        self.members.push(Member { name, worker, failure: OnceLock::new(), speed: AtomicU64::new(0) });
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn failure(&self) -> Option<&str> {
        self.members.iter().find_map(|member| member.failure.get()).map(String::as_str)
    }

    fn working(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| member.failure.get().is_none())
    }

    pub fn run(&self, task: &Task) -> Vec<i32> {
        let mut values = vec![0; task.surface.len()];
        let waiting = Mutex::new(vec![(0, &mut values[..])]);
        // A device may fail after the others have gone idle, so go round until nothing waits.
        while !lock(&waiting).is_empty() {
            let mut working = self.working();
            let Some(first) = working.next() else { break };
            std::thread::scope(|scope| {
                for member in working {
                    // If no thread can be had, the other devices take this one's share.
                    drop(std::thread::Builder::new().spawn_scoped(scope, || self.work(member, task, &waiting)));
                }
                self.work(first, task, &waiting);
            });
        }
        for (top, out) in waiting.into_inner().unwrap_or_else(PoisonError::into_inner) {
            let above = top.min(task.halo());
            let end = task.rows().min(top + out.len() / task.columns + task.halo());
            out.copy_from_slice(&Cpu.run(&task.cropped(top - above..end))[above * task.columns..][..out.len()]);
        }
        values
    }

    fn work(&self, member: &Member, task: &Task, waiting: &Mutex<Vec<Band>>) {
        let mut slot = lock(&member.worker);
        while let Some(worker) = slot.as_mut() {
            let Some((top, out)) = self.take(member, task, waiting) else { return };
            let (rows, started) = (top..top + out.len() / task.columns, Instant::now());
            // ocl panics on some errors of a lost device.
            let outcome = catch_unwind(AssertUnwindSafe(|| worker.compute(task, rows, out)));
            match outcome.unwrap_or_else(|_| Err("its driver gave an answer that makes no sense".into())) {
                Ok(()) => {
                    let work = out.len() as f64 * task.tool.cell_count() as f64;
                    member
                        .speed
                        .store(((work * 1e-3 / started.elapsed().as_secs_f64()) as u64).clamp(1, 1 << 48), Relaxed);
                }
                Err(error) => {
                    lock(waiting).push((top, out));
                    let error = member.failure.get_or_init(|| printable(&error));
                    // Releasing a lost device's buffers can hang or panic.
                    std::mem::forget(slot.take());
                    let heirs = if self.working().next().is_some() { "the other devices" } else { "the CPU" };
                    log::warn!("OpenCL device {} failed ({error}); its tiles go to {heirs}", member.name);
                }
            }
        }
    }

    /// Half of a device's fair share of the next rows, so that bands shrink and all devices finish together.
    fn take<'a>(&self, member: &Member, task: &Task, waiting: &Mutex<Vec<Band<'a>>>) -> Option<Band<'a>> {
        let mut waiting = lock(waiting);
        let (top, out) = waiting.pop()?;
        let (rows, devices) = (out.len() / task.columns, self.working().count());
        let speeds = || self.working().map(|member| member.speed.load(Relaxed));
        let share = match devices {
            0 | 1 => 1.0,
            _ if speeds().any(|speed| speed == 0) => 0.125 / devices as f64,
            _ => 0.5 * member.speed.load(Relaxed) as f64 / speeds().sum::<u64>() as f64,
        };
        let least = (LEAST_WORK / (task.columns * task.tool.cell_count())).max(task.halo()).max(1);
        let taken = ((rows as f64 * share) as usize).max(least).next_multiple_of(ROW_STEP).min(rows);
        let (band, rest) = out.split_at_mut(taken * task.columns);
        if !rest.is_empty() {
            waiting.push((top + taken, rest));
        }
        Some((top, band))
    }
}
