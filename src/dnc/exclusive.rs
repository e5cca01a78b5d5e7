//! Keeps other programs off the port. One that read from it would take the control's ACKs and XOFFs.
//!
//! A lock keeps out programs that look for one, and the terminal's exclusive flag keeps out the rest, except those of
//! the administrator, which can only be reported. A real port loses the flag when it is closed, however that comes about. A pseudo-terminal keeps
//! it, and would refuse the daemon that follows a killed one. So there a small process waits to clear it.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, PipeWriter, Read};
use std::ops::RangeInclusive;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, RawFd};
use std::os::unix::fs::MetadataExt;

const PSEUDO_TERMINAL_MAJORS: RangeInclusive<u32> = 136..=143;

/// Closing the port ends it.
pub struct Exclusive {
    /// Its closing, by a drop or a death, is the keeper's cue.
    keeper: Option<PipeWriter>,
    /// Has something to read whenever the port has been opened.
    opens: Option<File>,
}

impl Exclusive {
    /// Fails with `WouldBlock` if another program has the lock.
    pub fn take(port: BorrowedFd<'_>) -> io::Result<Exclusive> {
        let file = File::from(port.try_clone_to_owned()?);
        file.try_lock()?;
        let is_pseudo = PSEUDO_TERMINAL_MAJORS.contains(&libc::major(file.metadata()?.rdev()));
        let keeper = is_pseudo.then(|| start_keeper(port.as_raw_fd())).transpose()?;
        // SAFETY: the descriptor is open, and the request takes no argument.
        if unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCEXCL) } < 0 {
            log::debug!("the port has no exclusive flag: {}", io::Error::last_os_error());
        }
        Ok(Exclusive { keeper, opens: watch_opens(port) })
    }

    pub fn is_pseudo_terminal(&self) -> bool {
        self.keeper.is_some()
    }

    /// Since the last call.
    pub fn was_breached(&mut self) -> bool {
        self.opens.as_mut().is_some_and(|opens| opens.read(&mut [0; 1024]).is_ok_and(|bytes| bytes > 0))
    }
}

fn watch_opens(port: BorrowedFd<'_>) -> Option<File> {
    let path = CString::new(format!("/proc/self/fd/{}", port.as_raw_fd())).ok()?;
    // SAFETY: the new descriptor gets one owner, and the path outlives the call.
    unsafe {
        let descriptor = libc::inotify_init1(libc::IN_NONBLOCK | libc::IN_CLOEXEC);
        let opens = (descriptor >= 0).then(|| File::from_raw_fd(descriptor))?;
        (libc::inotify_add_watch(descriptor, path.as_ptr(), libc::IN_OPEN) >= 0).then_some(opens)
    }
}

/// The keeper shares the lock, so the port's next owner cannot come before the flag is cleared.
fn start_keeper(port: RawFd) -> io::Result<PipeWriter> {
    let (cue, alive) = io::pipe()?;
    // SAFETY: both children make only system calls that are safe after a fork, and never return.
    unsafe {
        match libc::fork() {
            -1 => return Err(io::Error::last_os_error()),
            0 => {
                // In a session of its own, it outlives a kill of the daemon's group.
                libc::setsid();
                if libc::fork() == 0 {
                    keep(port, cue.as_raw_fd());
                }
                libc::_exit(0);
            }
            child => while libc::waitpid(child, std::ptr::null_mut(), 0) < 0 && was_interrupted() {},
        }
    }
    Ok(alive)
}

/// # Safety
/// Only for a forked child, whose other descriptors it closes.
unsafe fn keep(port: RawFd, cue: RawFd) {
    /// Where the kernel is too old to close a range.
    const DESCRIPTORS_CLOSED_SINGLY: RawFd = 4096;
    const CUE: RawFd = 0;
    const PORT: RawFd = 1;

    // SAFETY: the calls take only numbers, a static name and a buffer of the stated length.
    unsafe {
        libc::prctl(libc::PR_SET_NAME, c"port keeper".as_ptr());
        libc::dup2(cue, CUE);
        libc::dup2(port, PORT);
        if libc::syscall(libc::SYS_close_range, PORT + 1, libc::c_uint::MAX, 0) < 0 {
            for descriptor in PORT + 1..DESCRIPTORS_CLOSED_SINGLY {
                libc::close(descriptor);
            }
        }
        while libc::read(CUE, [0u8].as_mut_ptr().cast(), 1) < 0 && was_interrupted() {}
        libc::ioctl(PORT, libc::TIOCNXCL);
    }
}

fn was_interrupted() -> bool {
    io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
}
