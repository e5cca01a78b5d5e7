//! The two TCP services of a Next Generation Control: Q commands, and MTConnect's HTTP.

use super::http;
use super::queries::{Line, Query};
use super::reading::Silence;
use super::reply::{Reply, ends_reply, replies_in};
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

const CONNECT_WAIT: Duration = Duration::from_secs(3);
const REPLY_WAIT: Duration = Duration::from_secs(2);
const PAGE_WAIT: Duration = Duration::from_secs(10);
/// Connecting again and again exhausts the control's server, so one socket is kept, and a lost one is replaced slowly.
const RECONNECT_AFTER: Duration = Duration::from_secs(5);
const CHUNK_BYTES: usize = 1 << 14;
const LONGEST_REPLY_BYTES: usize = 1024;
const MOST_PAGE_BYTES: usize = 4 << 20;

pub struct QuerySocket {
    address: String,
    stream: Option<TcpStream>,
    /// When it last tried to connect, and what has gone wrong since.
    last_try: Option<(Instant, String)>,
    unended: Vec<u8>,
    replies: VecDeque<Reply>,
}

impl QuerySocket {
    pub fn new(address: &str) -> QuerySocket {
        QuerySocket { address: address.into(), stream: None, last_try: None, unended: vec![], replies: VecDeque::new() }
    }

    fn stream(&mut self) -> io::Result<&mut TcpStream> {
        if let Some(stream) = self.stream.take() {
            return Ok(self.stream.insert(stream));
        }
        if let Some((_, trouble)) = self.last_try.as_ref().filter(|(at, _)| at.elapsed() < RECONNECT_AFTER) {
            return Err(io::Error::other(trouble.clone()));
        }
        self.last_try = Some((Instant::now(), "it does not reply".into()));
        self.unended.clear();
        Ok(self.stream.insert(connect(&self.address)?))
    }

    fn lose(&mut self, error: &io::Error) -> Silence {
        self.stream = None;
        self.last_try.iter_mut().for_each(|(_, trouble)| *trouble = error.to_string());
        Silence::NoAnswer(format!("{}: {error}", self.address))
    }

    /// Returns whether anything came.
    fn take_in(&mut self, read: impl FnOnce(&mut TcpStream, &mut [u8]) -> io::Result<usize>) -> io::Result<bool> {
        let mut chunk = [0; CHUNK_BYTES];
        match read(self.stream()?, &mut chunk) {
            Ok(0) => return Err(io::Error::other("it closed the connection, as it does to a third client")),
            Ok(count) => self.unended.extend(&chunk[..count]),
            Err(error) if is_wait_over(&error) => return Ok(false),
            Err(error) => return Err(error),
        }
        let ended = self.unended.iter().rposition(|&byte| ends_reply(byte)).map_or(0, |last| last + 1);
        self.replies.extend(replies_in(self.unended.drain(..ended).as_slice()));
        self.unended.truncate(LONGEST_REPLY_BYTES);
        Ok(true)
    }
}

impl Line for QuerySocket {
    fn send(&mut self, query: Query) -> Result<(), Silence> {
        let sent = self.stream().and_then(|stream| stream.write_all(format!("?{query}\r\n").as_bytes()));
        sent.map_err(|error| self.lose(&error))
    }

    fn receive(&mut self) -> Result<Option<Reply>, Silence> {
        let deadline = Instant::now() + REPLY_WAIT;
        while self.replies.is_empty() && Instant::now() < deadline {
            self.take_in(|stream, chunk| read_by(deadline, stream, chunk)).map_err(|error| self.lose(&error))?;
        }
        Ok(self.replies.pop_front())
    }

    fn discard(&mut self) {
        let read_waiting = |stream: &mut TcpStream, chunk: &mut [u8]| {
            stream.set_nonblocking(true)?;
            let count = stream.read(chunk);
            stream.set_nonblocking(false).and(count)
        };
        // Another client's replies pile up between readings.
        for _ in 0..MOST_PAGE_BYTES / CHUNK_BYTES {
            let came =
                self.stream.is_some() && self.take_in(read_waiting).map_err(|error| self.lose(&error)) == Ok(true);
            self.replies.clear();
            if !came {
                return;
            }
        }
    }

    /// A control that was switched off closes nothing, and its old socket would stay silent for good.
    fn hang_up(&mut self) {
        self.stream = None;
    }
}

/// The body of MTConnect's `/current`.
pub fn fetch_current(address: &str) -> Result<Vec<u8>, Silence> {
    let fetch = || {
        let (mut stream, deadline) = (connect(address)?, Instant::now() + PAGE_WAIT);
        stream
            .write_all(format!("GET /current HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").as_bytes())?;
        let (mut response, mut chunk) = (Vec::new(), [0; CHUNK_BYTES]);
        while response.len() <= MOST_PAGE_BYTES && Instant::now() < deadline {
            let count = match read_by(deadline, &mut stream, &mut chunk) {
                Err(error) if is_wait_over(&error) => continue,
                count => count?,
            };
            response.extend(&chunk[..count]);
            if let Some(body) = http::body(&response, count == 0).map_err(io::Error::other)? {
                return Ok(body);
            }
        }
        Err(io::Error::other("its page is too slow or too long"))
    };
    fetch().map_err(|error: io::Error| Silence::NoAnswer(format!("{address}: {error}")))
}

fn connect(address: &str) -> io::Result<TcpStream> {
    let mut failure = io::Error::other("the name has no address");
    for candidate in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&candidate, CONNECT_WAIT) {
            Ok(stream) => {
                return stream.set_nodelay(true).and(stream.set_write_timeout(Some(REPLY_WAIT))).map(|()| stream);
            }
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

fn read_by(deadline: Instant, stream: &mut TcpStream, chunk: &mut [u8]) -> io::Result<usize> {
    // A time-out of zero is refused.
    stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now()).max(Duration::from_millis(1))))?;
    stream.read(chunk)
}

fn is_wait_over(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
