//! Puts the emulated control on loopback, in real time.

use super::answers::{current, reply_to};
use super::panel::Panel;
use crate::refusal::Refusal;
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const MOST_CLIENTS: usize = 2;
const LONGEST_LINE_BYTES: u64 = 4096;
const SLOW_CLIENT_WAIT: Duration = Duration::from_secs(5);

/// Zero is any free port.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ports {
    pub queries: u16,
    pub mtconnect: u16,
}

/// It serves until the process ends.
#[derive(Clone)]
pub struct Ngc {
    pub queries: SocketAddr,
    pub mtconnect: SocketAddr,
    shared: Arc<Shared>,
}

struct Shared {
    panel: Mutex<Panel>,
    epoch: Instant,
    speed: f64,
    stutters: bool,
    clients: Mutex<BTreeMap<SocketAddr, TcpStream>>,
}

impl Ngc {
    /// Cycles run `speed` times as fast as they report. One that `stutters` ignores each connection's first query, and
    /// repeats earlier replies among the right ones.
    pub fn spawn(panel: Panel, ports: Ports, speed: f64, stutters: bool) -> Result<Ngc, Refusal> {
        let clients = Mutex::default();
        let shared = Arc::new(Shared { panel: Mutex::new(panel), epoch: Instant::now(), speed, stutters, clients });
        let listen = |port, serve: fn(&Shared, &TcpStream) -> io::Result<()>| {
            let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, port));
            let (address, listener) =
                bound.and_then(|listener| Ok((listener.local_addr()?, listener))).map_err(|error| {
                    Refusal::new(format!("port {port} cannot be listened on: {error}"), "choose another port")
                })?;
            let shared = Arc::clone(&shared);
            std::thread::spawn(move || {
                for stream in listener.incoming().flatten() {
                    let shared = Arc::clone(&shared);
                    std::thread::spawn(move || serve(&shared, &stream));
                }
            });
            Ok::<_, Refusal>(address)
        };
        let (queries, mtconnect) = (listen(ports.queries, serve_queries)?, listen(ports.mtconnect, serve_page)?);
        Ok(Ngc { queries, mtconnect, shared })
    }

    pub fn panel(&self) -> MutexGuard<'_, Panel> {
        self.shared.panel()
    }
}

impl Shared {
    fn panel(&self) -> MutexGuard<'_, Panel> {
        let mut panel = self.panel.lock().unwrap_or_else(PoisonError::into_inner);
        panel.advance(self.epoch.elapsed().mul_f64(self.speed));
        panel
    }

    fn clients(&self) -> MutexGuard<'_, BTreeMap<SocketAddr, TcpStream>> {
        self.clients.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn lines(stream: &TcpStream) -> impl Iterator<Item = String> {
    let mut input = BufReader::new(stream);
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        let count = input.by_ref().take(LONGEST_LINE_BYTES).read_until(b'\n', &mut line).ok()?;
        (count > 0).then(|| String::from_utf8_lossy(line.trim_ascii()).into_owned())
    })
}

fn serve_queries(shared: &Shared, stream: &TcpStream) -> io::Result<()> {
    let peer = stream.peer_addr()?;
    stream.set_nodelay(true).and(stream.set_write_timeout(Some(SLOW_CLIENT_WAIT)))?;
    match shared.clients() {
        mut clients if clients.len() < MOST_CLIENTS => drop(clients.insert(peer, stream.try_clone()?)),
        _ => return Ok(()),
    }
    let mut last_reply = String::new();
    for (count, line) in lines(stream).enumerate().skip(usize::from(shared.stutters)) {
        let (clients, panel) = (shared.clients(), shared.panel());
        if !panel.is_on {
            break;
        }
        if !line.starts_with("?Q") {
            log::warn!("a client sent something other than a query: {}", crate::refusal::printable(&line));
        }
        let reply = format!(">>{}\r\n>", reply_to(&panel, line.strip_prefix('?').unwrap_or_default()));
        let said = match count % 5 {
            1 if shared.stutters => format!("{last_reply}{reply}"),
            3 if shared.stutters => reply.repeat(2),
            _ => reply.clone(),
        };
        clients.values().for_each(|mut client| drop(client.write_all(said.as_bytes())));
        last_reply = reply;
    }
    shared.clients().remove(&peer);
    Ok(())
}

fn serve_page(shared: &Shared, mut stream: &TcpStream) -> io::Result<()> {
    stream.set_read_timeout(Some(SLOW_CLIENT_WAIT))?;
    let request = lines(stream).take_while(|line| !line.is_empty()).reduce(|first, _| first).unwrap_or_default();
    let (status, page) = match shared.panel() {
        panel if !panel.is_on => return Ok(()),
        panel if request.starts_with("GET /current ") => ("200 OK", current(&panel)),
        _ => ("404 Not Found", String::new()),
    };
    let head = format!("HTTP/1.1 {status}\r\nContent-Type: text/xml\r\nContent-Length: {}\r\n\r\n", page.len());
    stream.write_all((head + &page).as_bytes())
}
