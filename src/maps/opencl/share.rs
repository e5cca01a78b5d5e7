//! Sharing work among devices by their speed, and taking over from one that fails.

use super::device::Device;
use super::launches::NONSENSE;
use super::worker::describe;
use crate::maps::backend::{Backend, Task, Work};
use crate::maps::cpu::Cpu;
use crate::maps::words::Words;
use crate::refusal::printable;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

const ROW_STEP: usize = 16;
/// A band with fewer nodes times tool cells than this costs more to send than to compute.
const LEAST_WORK: usize = 1 << 24;

/// Something that does tasks.
pub trait Worker: Send {
    /// Fills `out` with the task's results for `rows`.
    fn compute(&mut self, task: &Task, rows: Range<usize>, out: &mut [i32]) -> Result<(), String>;

    /// For one task of any other kind.
    fn device(&mut self) -> Result<&mut Device, String>;
}

struct Member {
    name: String,
    /// None once it has failed.
    worker: Mutex<Option<Box<dyn Worker>>>,
    takes: Vec<Work>,
    has_worked: AtomicBool,
    failure: OnceLock<String>,
    /// Nodes times tool cells in a millisecond, lately; 0 until measured.
    speed: AtomicU64,
}

#[derive(Default)]
pub struct Team {
    members: Vec<Member>,
    /// Told when a device comes free.
    freed: (Mutex<()>, Condvar),
}

/// Rows that still need computing: the first row's number, and the place for the results.
type Band<'a> = (usize, &'a mut [i32]);

type Held<'a> = MutexGuard<'a, Option<Box<dyn Worker>>>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Team {
    pub fn add(&mut self, name: &str, worker: Box<dyn Worker>, takes: &[Work]) {
        let (name, worker) = (printable(name), Mutex::new(Some(worker)));
        let (has_worked, failure, speed) = Default::default();
        self.members.push(Member { name, worker, takes: takes.to_vec(), has_worked, failure, speed });
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn failure(&self) -> Option<&str> {
        self.members.iter().find_map(|member| member.failure.get()).map(String::as_str)
    }

    pub fn take_devices_used(&self) -> Vec<String> {
        let used = self.members.iter().filter(|member| member.has_worked.swap(false, Relaxed));
        used.map(|member| member.name.clone()).collect()
    }

    fn working(&self, work: Work) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(move |member| member.failure.get().is_none() && member.takes.contains(&work))
    }

    /// Runs a task on the first device that comes free, so a faster one gets more. Its words are made before that, and
    /// its answer is read after, while another task runs. None if no device is left for such work.
    pub fn on_any<R, T>(
        &self,
        work: Work,
        words: impl FnOnce() -> Words,
        run: impl Fn(&mut Device, &Words) -> ocl::Result<R>,
        read: impl Fn(R) -> Option<T>,
    ) -> Option<T> {
        let words = self.working(work).next().map(|_| words())?;
        loop {
            let (member, mut slot) = self.first_free(work)?;
            let answer =
                self.attempt(member, &mut slot, work, |worker| run(worker.device()?, &words).map_err(describe));
            self.release(slot);
            match answer.map(&read) {
                Some(Some(result)) => return Some(result),
                Some(None) => self.dismiss(member, work, NONSENSE),
                None => {}
            }
        }
    }

    fn first_free(&self, work: Work) -> Option<(&Member, Held<'_>)> {
        let mut turn = lock(&self.freed.0);
        loop {
            self.working(work).next()?;
            if let Some(free) = self.working(work).find_map(|member| Some((member, member.worker.try_lock().ok()?))) {
                return Some(free);
            }
            turn = self.freed.1.wait(turn).unwrap_or_else(PoisonError::into_inner);
        }
    }

    fn release(&self, held: Held) {
        drop(held);
        // Whoever found it taken is waiting by the time that this lock can be had.
        drop(lock(&self.freed.0));
        self.freed.1.notify_all();
    }

    fn dismiss(&self, member: &Member, work: Work, error: &str) {
        if member.failure.set(printable(error)).is_ok() {
            let heirs = if self.working(work).next().is_some() { "the other devices" } else { "the CPU" };
            log::warn!("OpenCL device {} failed ({}); its work goes to {heirs}", member.name, printable(error));
        }
    }

    /// A device that fails is given nothing more.
    fn attempt<T>(
        &self,
        member: &Member,
        slot: &mut Option<Box<dyn Worker>>,
        work: Work,
        task: impl FnOnce(&mut dyn Worker) -> Result<T, String>,
    ) -> Option<T> {
        let worker = slot.as_deref_mut()?;
        // ocl panics on some errors of a lost device.
        let outcome = catch_unwind(AssertUnwindSafe(|| task(worker)));
        match outcome.unwrap_or_else(|_| Err("its driver gave an answer that makes no sense".into())) {
            Ok(result) => {
                member.has_worked.store(true, Relaxed);
                Some(result)
            }
            Err(error) => {
                self.dismiss(member, work, &error);
                // Releasing a lost device's buffers can hang or panic.
                std::mem::forget(slot.take());
                None
            }
        }
    }

    pub fn run(&self, task: &Task) -> Vec<i32> {
        let mut values = vec![0; task.surface.len()];
        let waiting = Mutex::new(vec![(0, &mut values[..])]);
        // A device may fail after the others have gone idle, so go round until nothing waits.
        while !lock(&waiting).is_empty() {
            let mut working = self.working(Work::Maps);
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
        while let Some((top, out)) = slot.as_ref().and_then(|_| self.take(member, task, waiting)) {
            let (rows, started) = (top..top + out.len() / task.columns, Instant::now());
            if self.attempt(member, &mut slot, Work::Maps, |worker| worker.compute(task, rows, out)).is_some() {
                let work = out.len() as f64 * task.tool.cell_count() as f64;
                member.speed.store(((work * 1e-3 / started.elapsed().as_secs_f64()) as u64).clamp(1, 1 << 48), Relaxed);
            } else {
                lock(waiting).push((top, out));
            }
        }
        self.release(slot);
    }

    /// Half of a device's fair share of the next rows, so that bands shrink and all devices finish together.
    fn take<'a>(&self, member: &Member, task: &Task, waiting: &Mutex<Vec<Band<'a>>>) -> Option<Band<'a>> {
        let mut waiting = lock(waiting);
        let (top, out) = waiting.pop()?;
        let (rows, devices) = (out.len() / task.columns, self.working(Work::Maps).count());
        let speeds = || self.working(Work::Maps).map(|member| member.speed.load(Relaxed));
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
