//! The far end of a pseudo-terminal, worked by hand.

use crate::shop::{Shop, wait_for};
use nix::fcntl::OFlag;
use nix::pty::{PtyMaster, grantpt, posix_openpt, ptsname_r, unlockpt};
use nix::sys::termios::{ControlFlags, SetArg, cfmakeraw, tcgetattr, tcsetattr};
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;

pub const XON: &[u8] = b"\x11";
pub const XOFF: &[u8] = b"\x13";

/// Dropping it is like pulling the adapter out.
pub struct Control {
    master: PtyMaster,
    slave: File,
    received: Vec<u8>,
}

impl Control {
    pub fn plug_into(shop: &Shop) -> Control {
        let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC | OFlag::O_NONBLOCK).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let path = ptsname_r(&master).unwrap();
        let slave = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(&path).unwrap();
        let mut settings = tcgetattr(&slave).unwrap();
        cfmakeraw(&mut settings);
        tcsetattr(&slave, SetArg::TCSANOW, &settings).unwrap();
        std::os::unix::fs::symlink(path, shop.path("port")).unwrap();
        Control { master, slave, received: vec![] }
    }

    /// The name goes first, because another test may be given the same terminal next.
    pub fn unplug(self, shop: &Shop) {
        fs::remove_file(shop.path("port")).unwrap();
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.master.write_all(bytes).unwrap();
    }

    /// Lets anyone open the port, as the administrator always can.
    pub fn lift_exclusive_flag(&mut self) {
        // SAFETY: the descriptor is open, and the request takes no argument.
        assert_eq!(unsafe { libc::ioctl(self.slave.as_raw_fd(), libc::TIOCNXCL) }, 0);
    }

    /// Whether the driver keeps its bytes back while CTS is low.
    pub fn waits_for_cts(&self) -> bool {
        tcgetattr(&self.slave).unwrap().control_flags.contains(ControlFlags::CRTSCTS)
    }

    /// Everything so far.
    pub fn received(&mut self) -> String {
        self.master.read_to_end(&mut self.received).ok();
        String::from_utf8_lossy(&self.received).into_owned()
    }

    /// Asks for the job that is ready, and stops the flow once `bytes` of it have come.
    pub fn take_part(&mut self, shop: &Shop, bytes: usize) {
        shop.wait_for_link("waiting");
        self.send(XON);
        wait_for("the first bytes", || (self.received().len() >= bytes).then_some(()));
        self.send(XOFF);
    }

    /// Returns what has come once the job is `sent`, and forgets it.
    pub fn take_rest(&mut self, shop: &Shop, id: u64) -> String {
        self.take_until(shop, id, "sent")
    }

    fn take_until(&mut self, shop: &Shop, id: u64, state: &str) -> String {
        wait_for("the closing %", || self.received().trim_end().ends_with("\n%").then_some(()));
        shop.wait_for_state(id, state);
        let text = self.received();
        self.received.clear();
        text
    }

    pub fn take_whole(&mut self, shop: &Shop, id: u64) -> String {
        self.take_run(shop, id, "sent")
    }

    /// Asks for one program, after which the job is to be in `state`.
    pub fn take_run(&mut self, shop: &Shop, id: u64, state: &str) -> String {
        shop.wait_for_link("waiting");
        self.send(XON);
        self.take_until(shop, id, state)
    }
}
