//! The serial device. It may be a pseudo-terminal, which has no modem lines and refuses some requests.

use super::exclusive::Exclusive;
use super::latency;
use super::settings::{Parity, Protocol, SerialSettings};
use super::wire::{LineStatus, Output};
use crate::refusal::printable;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd};
use tokio::io::AsyncReadExt;
use tokio_serial::{ClearBuffer, DataBits, FlowControl, SerialPort, SerialStream, StopBits};

pub struct Port {
    stream: SerialStream,
    /// What the driver had no room for.
    unwritten: Vec<u8>,
    obeys_cts: bool,
    /// CTS is being ignored, so that what an adapter would not discard runs out.
    draining: bool,
    pub latency_warning: Option<String>,
    pub exclusive: Exclusive,
}

impl Port {
    /// The error is a clause that names the port.
    pub fn open(settings: &SerialSettings) -> Result<Port, String> {
        let name = settings.port.to_string_lossy();
        let (data_bits, parity) = match (settings.data_bits, settings.parity) {
            // Seven bits and a zero are eight bits of ASCII.
            (_, Parity::Zero) => (8, tokio_serial::Parity::None),
            (bits, Parity::None) => (bits, tokio_serial::Parity::None),
            (bits, Parity::Even) => (bits, tokio_serial::Parity::Even),
            (bits, Parity::Odd) => (bits, tokio_serial::Parity::Odd),
        };
        let builder = tokio_serial::new(name.as_ref(), settings.baud)
            .data_bits(if data_bits == 7 { DataBits::Seven } else { DataBits::Eight })
            .parity(parity)
            .stop_bits(if settings.stop_bits == 2 { StopBits::Two } else { StopBits::One })
            // The driver's XON/XOFF stays off: it would hide those bytes, and it does not stop an adapter's queue.
            .flow_control(if settings.protocol == Protocol::RtsCts { FlowControl::Hardware } else { FlowControl::None })
            // `Exclusive` sees to that, and also to what a killed process leaves behind.
            .exclusive(false);
        let in_use = || format!("{} is in use by another program", printable(&name));
        let stream = SerialStream::open(&builder).map_err(|error| match error.kind {
            tokio_serial::ErrorKind::NoDevice if settings.port.exists() => in_use(),
            _ => format!("{}: {error}", printable(&name)),
        })?;
        // SAFETY: `stream` keeps the descriptor open beyond both uses.
        let device = unsafe { BorrowedFd::borrow_raw(stream.as_raw_fd()) };
        let exclusive = Exclusive::take(device).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => in_use(),
            _ => format!("{} cannot be kept from other programs: {error}", printable(&name)),
        })?;
        let latency_warning = if exclusive.is_pseudo_terminal() { None } else { latency::shorten(device, settings) };
        // Whatever is waiting is of unknown age, and must not start a job.
        stream.clear(ClearBuffer::All).map_err(|error| format!("{}: {error}", printable(&name)))?;
        let obeys_cts = settings.protocol == Protocol::RtsCts;
        Ok(Port { stream, unwritten: Vec::new(), obeys_cts, draining: false, latency_warning, exclusive })
    }

    pub fn status(&mut self, with_cts: bool) -> LineStatus {
        LineStatus {
            queued: self.stream.bytes_to_write().unwrap_or(0) as usize + self.unwritten.len(),
            cts: with_cts.then(|| self.stream.read_clear_to_send().ok()).flatten(),
        }
    }

    pub fn is_blocked(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// Waits for at least one byte.
    pub async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).await.and_then(not_hung_up)
    }

    /// Reads what has already come, which may be nothing.
    pub fn read_waiting(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.try_read(buffer).and_then(not_hung_up).or_else(nothing_yet)
    }

    /// Never waits.
    pub fn apply(&mut self, output: &Output) -> io::Result<()> {
        if output.discard {
            self.unwritten.clear();
            self.stream.clear(ClearBuffer::Output)?;
        }
        // A USB adapter ignores the discard, and would keep its last bytes until CTS rose for the next job.
        let draining = self.obeys_cts && output.bytes.is_empty() && (output.discard || self.draining);
        if std::mem::replace(&mut self.draining, draining) != draining {
            self.stream.set_flow_control(if draining { FlowControl::None } else { FlowControl::Hardware })?;
        }
        self.unwritten.extend(&output.bytes);
        if !self.unwritten.is_empty() {
            let written = self.stream.try_write(&self.unwritten).or_else(nothing_yet)?;
            self.unwritten.drain(..written);
        }
        Ok(())
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        // Closing waits for queued bytes, which under a low CTS never leave.
        if self.obeys_cts {
            self.stream.clear(ClearBuffer::Output).ok();
            self.stream.set_flow_control(FlowControl::None).ok();
        }
    }
}

fn not_hung_up(count: usize) -> io::Result<usize> {
    if count == 0 { Err(io::Error::new(ErrorKind::UnexpectedEof, "the device has gone")) } else { Ok(count) }
}

fn nothing_yet(error: io::Error) -> io::Result<usize> {
    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) { Ok(0) } else { Err(error) }
}
