//! How long an adapter sits on the bytes that it receives. FTDI's wait 16 ms, XOFF included, unless asked not to.

use super::settings::{Protocol, SerialSettings};
use crate::refusal::printable;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::Path;
use std::time::Duration;

/// What an FTDI adapter does once asked, and what it does otherwise.
const SHORT: Duration = Duration::from_millis(1);
const USUAL: Duration = Duration::from_millis(16);

/// Asks for low latency, and returns a warning if the port does not give it.
pub fn shorten(port: BorrowedFd<'_>, settings: &SerialSettings) -> Option<String> {
    let was_granted = ask_for_low_latency(port);
    let device = settings.port.canonicalize().unwrap_or_default();
    let timer = Path::new("/sys/class/tty").join(device.file_name().unwrap_or_default()).join("device/latency_timer");
    warning(was_granted, &timer, settings)
}

/// `timer` is the driver's file that holds the latency in milliseconds, if it has one. That has the last word.
pub(super) fn warning(was_granted: bool, timer: &Path, settings: &SerialSettings) -> Option<String> {
    let stated = std::fs::read_to_string(timer).ok().and_then(|text| text.trim().parse().ok());
    let (latency, finding, remedy) = match stated.map(Duration::from_millis) {
        Some(latency) if latency <= SHORT => return None,
        None if was_granted => return None,
        Some(latency) => {
            let remedy = format!("write 1 to {}", printable(&timer.to_string_lossy()));
            (latency, format!("its adapter holds what the control says for {} ms", latency.as_millis()), remedy)
        }
        None => {
            let finding = format!("its adapter may hold what the control says for {} ms", USUAL.as_millis());
            (USUAL, finding, "try another adapter".into())
        }
    };
    Some(match settings.protocol {
        Protocol::Xmodem => format!("the port refused low latency, and {finding}, which slows every packet: {remedy}"),
        _ => {
            let bytes = latency.div_duration_f64(settings.byte_time()).ceil() + f64::from(settings.bytes_after_xoff);
            format!(
                "the port refused low latency, and {finding}, so up to {bytes} bytes can follow an XOFF and overflow \
                 the control: {remedy}, lower the baud rate, or use XMODEM"
            )
        }
    })
}

fn ask_for_low_latency(port: BorrowedFd<'_>) -> bool {
    /// Larger than the kernel's `serial_struct`, whose fifth `int` is its flags.
    #[repr(C, align(8))]
    struct SerialInfo([libc::c_int; 32]);
    const ASYNC_LOW_LATENCY: libc::c_int = 1 << 13;

    let mut info = SerialInfo([0; 32]);
    // SAFETY: the descriptor is open, and `info` has room for all that either request touches.
    unsafe {
        libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, &raw mut info) == 0 && {
            info.0[4] |= ASYNC_LOW_LATENCY;
            libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, &raw const info) == 0
        }
    }
}
