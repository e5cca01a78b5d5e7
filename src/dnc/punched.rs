//! What the control punches out: programs, backups and requests for a job.

use super::codes::{DC2, DC4, NUL, SUB, XOFF, XON, is_text};
use super::program::ends_program;
use super::wire::Wire;
use super::xmodem::{Arrival, Check, XmodemReceiver};
use crate::refusal::Refusal;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Far more than a control's memory. Anything longer is cut here, so that a babbling line cannot fill ours.
const MOST_BYTES: usize = 32 << 20;
const GIVE_UP_AFTER: Duration = Duration::from_secs(5);
/// The line end after the closing `%` follows within this time, or not at all.
const LAST_LINE_END: Duration = Duration::from_millis(200);
/// A file's bytes come closer together than this. A control's repeated requests for a program do not, and must not keep
/// alive a reception that noise has begun.
const LONGEST_GAP: Duration = Duration::from_secs(1);
const REQUEST_WORD: &str = "SEND ";
const LONGEST_REQUEST: usize = 512;

/// A file from the control, without padding or flow-control codes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Punched {
    pub bytes: Vec<u8>,
    /// False if it broke off, or if bytes in it were damaged.
    pub complete: bool,
}

impl Punched {
    fn lines(&self) -> impl Iterator<Item = &[u8]> {
        let lines = self.bytes.split(|byte| matches!(byte, b'\r' | b'\n')).map(<[u8]>::trim_ascii);
        lines.filter(|line| !line.is_empty() && *line != b"%")
    }

    /// A request is a program with a comment `(SEND name)` and no code but its number and its end.
    pub(super) fn requested_job(&self) -> Option<String> {
        if !self.complete || self.bytes.len() > LONGEST_REQUEST {
            return None;
        }
        let mut name = None;
        for line in self.lines() {
            let line = String::from_utf8_lossy(line);
            let (code, comment) = line.split_once('(').unwrap_or((&line, ""));
            let code = code.trim();
            let only_end = code.len() <= "M30".len() && ends_program(code.as_bytes());
            if !(code.is_empty() || only_end || program_number(code.as_bytes()) == Some(code)) {
                return None;
            }
            let comment = comment.split(')').next().unwrap_or_default().trim();
            if let Some((word, rest)) = comment.split_at_checked(REQUEST_WORD.len())
                && word.eq_ignore_ascii_case(REQUEST_WORD)
            {
                name = Some(rest.trim().to_owned());
            }
        }
        name
    }

    /// A stem and an extension. Nothing of the control's text but an O number's digits gets into them.
    fn name(&self) -> (&str, &str) {
        let mut numbers = self.lines().filter_map(program_number);
        match (self.lines().next().unwrap_or_default(), numbers.next(), numbers.next()) {
            (b"(SETTINGS)", ..) => ("settings", "SET"),
            (b"(PARAMETERS)", ..) => ("parameters", "PAR"),
            (b"(TOOL OFFSET)", ..) => ("offsets", "OFS"),
            (b"(MACRO VARIABLES)", ..) => ("variables", "VAR"),
            (_, Some(_), Some(_)) => ("programs", "PGM"),
            (_, Some(number), None) => (number, "nc"),
            _ => ("received", "txt"),
        }
    }

    /// Writes a new file in `folder`, named for its content and the time, and never replaces one.
    pub fn save_in(&self, folder: &Path) -> Result<PathBuf, Refusal> {
        self.write_new(folder).map_err(|error| {
            let problem = format!("what the control sent could not be saved: {error}");
            Refusal::new(problem, "check the folder's space and permissions, then send it again").in_file(folder)
        })
    }

    fn write_new(&self, folder: &Path) -> std::io::Result<PathBuf> {
        use std::os::unix::fs::PermissionsExt;
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(folder)?;
        file.write_all(&self.bytes)?;
        file.as_file().sync_all()?;
        let (stem, extension) = self.name();
        let time = jiff::ZonedDateTime::now().strftime("%Y%m%d-%H%M%S").to_string();
        let mark = if self.complete { "" } else { "-incomplete" };
        let mut copy = 1;
        loop {
            let count = if copy == 1 { String::new() } else { format!("-{copy}") };
            let path = folder.join(format!("{stem}-{time}{count}{mark}.{extension}"));
            match file.persist_noclobber(&path) {
                Ok(_) => return Ok(path),
                Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => file = taken.file,
                Err(failed) => return Err(failed.error),
            }
            copy += 1;
        }
    }
}

fn program_number(line: &[u8]) -> Option<&str> {
    let digits = line.strip_prefix(b"O")?.iter().take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&line[..=digits]).ok().filter(|_| (1..=6).contains(&digits))
}

/// Collects plain text from one `%` to the next.
pub struct TextReception {
    bytes: Vec<u8>,
    /// When the file last showed signs of life, and when any byte last came.
    heard_at: Duration,
    byte_at: Duration,
    has_content: bool,
    closed: bool,
    damaged: bool,
}

impl TextReception {
    /// To be made on hearing the opening `%`.
    pub fn new(now: Duration) -> TextReception {
        TextReception {
            bytes: vec![b'%'],
            heard_at: now,
            byte_at: now,
            has_content: false,
            closed: false,
            damaged: false,
        }
    }

    /// Returns false for a byte that comes after the end, and so belongs to whatever is next.
    pub fn hear(&mut self, byte: u8, now: Duration) -> bool {
        let line_end = matches!(byte, b'\r' | b'\n');
        if (self.closed && !line_end && !matches!(byte, DC4 | NUL)) || self.bytes.len() >= MOST_BYTES {
            return false;
        }
        // A driver reports a parity or framing error as NUL.
        if matches!(byte, XON | XOFF | DC2 | DC4) || (byte == NUL && (self.closed || !self.has_content)) {
            return true;
        }
        self.closed |= byte == b'%' && self.has_content && matches!(self.bytes.last(), Some(b'\r' | b'\n'));
        self.has_content |= !line_end && byte != b'%';
        self.damaged |= !is_text(byte);
        self.bytes.push(byte);
        if self.closed || now - self.byte_at < LONGEST_GAP {
            self.heard_at = now;
        }
        self.byte_at = now;
        true
    }

    pub fn is_over(&self, wire: &mut Wire, now: Duration) -> bool {
        let patience = if self.closed { LAST_LINE_END + wire.time_for(2) } else { GIVE_UP_AFTER };
        wire.has_reached(self.heard_at + patience, now)
    }

    /// Nothing if the `%` was only noise.
    pub fn finish(self) -> Option<Punched> {
        let has_a_line = self.bytes.iter().any(|byte| matches!(byte, b'\r' | b'\n'));
        let punched = Punched { bytes: self.bytes, complete: self.closed && !self.damaged };
        (self.has_content && has_a_line).then_some(punched)
    }
}

/// Collects one XMODEM file.
pub struct PacketReception {
    pub receiver: XmodemReceiver,
    bytes: Vec<u8>,
    complete: bool,
    begun: Duration,
}

impl PacketReception {
    /// To be made on hearing the first SOH.
    pub fn new(now: Duration) -> PacketReception {
        PacketReception { receiver: XmodemReceiver::new(Check::Sum), bytes: Vec::new(), complete: false, begun: now }
    }

    pub fn is_over(&mut self, wire: &mut Wire, now: Duration) -> bool {
        match self.receiver.poll(wire, now) {
            Some(Arrival::Data(data)) => {
                self.bytes.extend(data);
                self.receiver.acknowledge(wire, now);
                self.bytes.len() >= MOST_BYTES
            }
            Some(arrival) => {
                self.complete = arrival == Arrival::End;
                true
            }
            // The SOH may have been noise.
            None => self.bytes.is_empty() && wire.has_reached(self.begun + GIVE_UP_AFTER + wire.time_for(400), now),
        }
    }

    pub fn finish(mut self) -> Option<Punched> {
        while self.bytes.pop_if(|byte| matches!(*byte, SUB | NUL)).is_some() {}
        (!self.bytes.is_empty()).then_some(Punched { bytes: self.bytes, complete: self.complete })
    }
}
