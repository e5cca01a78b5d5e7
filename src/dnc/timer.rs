//! A clock and an alarm finer than tokio's, whose millisecond ticks are longer than the whole window at 115200 baud.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsRawFd, FromRawFd};
use std::time::{Duration, Instant};
use tokio::io::unix::AsyncFd;

pub struct Timer {
    file: AsyncFd<File>,
    epoch: Instant,
}

impl Timer {
    pub fn new() -> io::Result<Timer> {
        // SAFETY: the call takes no pointers.
        let descriptor = unsafe { libc::timerfd_create(libc::CLOCK_MONOTONIC, libc::TFD_NONBLOCK | libc::TFD_CLOEXEC) };
        if descriptor < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is new, and stays open until its only owner, the `File`, is dropped.
        let file = unsafe { AsyncFd::register(File::from_raw_fd(descriptor)) }?;
        Ok(Timer { file, epoch: Instant::now() })
    }

    pub fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    /// Waits for ever if there is no time.
    pub async fn sleep_until(&self, time: Option<Duration>) {
        let Some(time) = time else { return std::future::pending().await };
        // Zero would disarm the timer.
        let wait = time.saturating_sub(self.now()).max(Duration::from_nanos(1));
        if self.ring_after(wait).await.is_err() {
            tokio::time::sleep(wait).await;
        }
    }

    async fn ring_after(&self, wait: Duration) -> io::Result<()> {
        let setting = libc::itimerspec {
            it_interval: libc::timespec { tv_sec: 0, tv_nsec: 0 },
            it_value: libc::timespec { tv_sec: wait.as_secs() as _, tv_nsec: wait.subsec_nanos() as _ },
        };
        // SAFETY: `setting` outlives the call, and the old setting may be null.
        if unsafe { libc::timerfd_settime(self.file.as_raw_fd(), 0, &setting, std::ptr::null_mut()) } < 0 {
            return Err(io::Error::last_os_error());
        }
        self.file.async_io(tokio::io::Interest::READABLE, |mut file| file.read(&mut [0; 8])).await.map(drop)
    }
}

/// Asks for this thread's turns to be short, which since Linux 6.12 makes them come sooner. It gains no larger share of
/// the processor and needs no privilege; older kernels ignore it.
pub fn ask_for_prompt_wake_ups() {
    const SHORTEST_SLICE_NS: u64 = 100_000;
    const THIS_THREAD: libc::c_long = 0;
    const NO_FLAGS: libc::c_long = 0;

    // SAFETY: all zeros is a valid `sched_attr`, and both calls stay within the size that they are given.
    unsafe {
        let mut policy: libc::sched_attr = std::mem::zeroed();
        if libc::syscall(libc::SYS_sched_getattr, THIS_THREAD, &raw mut policy, size_of_val(&policy), NO_FLAGS) == 0
            && policy.sched_policy == libc::SCHED_OTHER as u32
        {
            policy.sched_runtime = SHORTEST_SLICE_NS;
            libc::syscall(libc::SYS_sched_setattr, THIS_THREAD, &raw const policy, NO_FLAGS);
        }
    }
}
