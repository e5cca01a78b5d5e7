//! A shop folder, its daemon, and the commands run on it.

use crate::samples;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

pub const DRIPMILL: &str = env!("CARGO_BIN_EXE_dripmill");
/// Only reached when a test fails.
const PATIENCE: Duration = Duration::from_secs(180);

#[track_caller]
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(40));
    }
}

pub struct Shop {
    _temporary: tempfile::TempDir,
    folder: PathBuf,
}

impl Shop {
    /// The path is longer than a Unix socket's may be.
    pub fn new(keys: &str) -> Shop {
        let temporary = tempfile::tempdir().unwrap();
        let shop = Shop { folder: temporary.path().join("a long name ".repeat(12)), _temporary: temporary };
        fs::create_dir_all(shop.path("drop")).unwrap();
        shop.write("crib.yaml", samples::CRIB);
        shop.write("dripmill.yaml", format!("tools: crib.yaml\ndevice: cpu\nconsole: off\n{keys}\n"));
        shop
    }

    /// With a link by XON/XOFF on `port` in the shop's folder.
    pub fn wired(keys: &str) -> Shop {
        Shop::new(&format!("serial: {{ port: port, baud: 115200, protocol: xon-xoff }}\n{keys}"))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(DRIPMILL);
        command.args(words.split(' ')).arg("--config").arg(self.path("dripmill.yaml"));
        command.current_dir(&self.folder).env_remove("RUST_LOG").env_remove("NOTIFY_SOCKET");
        command
    }

    pub fn start(&self) -> Daemon {
        Daemon::spawn(&mut self.command("run"))
    }

    fn output(&self, words: &str, status: i32) -> Output {
        let output = self.command(words).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    /// Runs a command that must succeed, and returns its stdout.
    pub fn run(&self, words: &str) -> String {
        String::from_utf8(self.output(words, 0).stdout).unwrap()
    }

    /// Runs a command that must be refused, and returns its stderr.
    pub fn refused(&self, words: &str) -> String {
        String::from_utf8(self.output(words, 1).stderr).unwrap()
    }

    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{words} --json"))).unwrap()
    }

    pub fn upload(&self, name: &str, content: impl AsRef<[u8]>) -> u64 {
        self.write(name, content);
        self.json(&format!("upload {name}"))["id"].as_u64().unwrap()
    }

    pub fn jobs(&self) -> Vec<Value> {
        self.json("jobs").as_array().unwrap().clone()
    }

    pub fn states(&self) -> Vec<String> {
        self.jobs().iter().map(|job| job["state"].as_str().unwrap().to_owned()).collect()
    }

    pub fn log(&self, id: u64) -> String {
        self.run(&format!("log {id}"))
    }

    #[track_caller]
    pub fn wait_for_log(&self, id: u64, words: &str) {
        wait_for(words, || self.log(id).contains(words).then_some(()));
    }

    #[track_caller]
    pub fn wait_for_state(&self, id: u64, state: &str) -> Value {
        wait_for(&format!("job {id} to be {state}"), || {
            let job = self.jobs().into_iter().find(|job| job["id"] == id)?;
            assert!(job["state"] != "rejected" || state == "rejected", "{}", self.log(id));
            (job["state"] == state).then_some(job)
        })
    }

    /// Waits until there are `count` jobs and none is being planned.
    #[track_caller]
    pub fn wait_for_jobs(&self, count: usize) -> Vec<Value> {
        let is_settled = |jobs: &Vec<Value>| jobs.len() >= count && jobs.iter().all(|job| job["state"] != "planning");
        let jobs = wait_for("jobs to be planned", || Some(self.jobs()).filter(is_settled));
        assert_eq!(jobs.len(), count, "{jobs:#?}");
        jobs
    }

    #[track_caller]
    pub fn wait_for_link(&self, state: &str) {
        wait_for(state, || (self.json("status")["link"]["state"] == state).then_some(()));
    }

    /// All files at any depth.
    pub fn files_under(&self, name: impl AsRef<Path>) -> Vec<PathBuf> {
        let paths = fs::read_dir(self.path(name)).into_iter().flatten().flatten().map(|entry| entry.path());
        paths
            .flat_map(|path| if path.is_dir() && !path.is_symlink() { self.files_under(path) } else { vec![path] })
            .collect()
    }
}

/// Killed when dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub struct Daemon {
    process: Process,
    pub log: Receiver<String>,
}

impl Daemon {
    /// Does not wait for it to be ready.
    pub fn launch(command: &mut Command) -> Daemon {
        let mut process = Process(command.stderr(Stdio::piped()).spawn().unwrap());
        let lines = BufReader::new(process.0.stderr.take().unwrap()).lines().map_while(Result::ok);
        let (sender, log) = channel();
        std::thread::spawn(move || {
            for line in lines {
                eprintln!("{line}");
                sender.send(line).ok();
            }
        });
        Daemon { process, log }
    }

    pub fn spawn(command: &mut Command) -> Daemon {
        let daemon = Daemon::launch(command);
        daemon.wait_for_line("watching");
        daemon
    }

    #[track_caller]
    pub fn wait_for_line(&self, words: &str) {
        while !self.log.recv_timeout(PATIENCE).expect(words).contains(words) {}
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.process.0.id().cast_signed())
    }

    pub fn signal(&self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    pub fn wait_for_exit(&mut self) -> ExitStatus {
        wait_for("the daemon to exit", || self.process.0.try_wait().unwrap())
    }

    /// The process that plans for this daemon.
    pub fn planner(&self) -> Option<Pid> {
        fs::read_dir("/proc").unwrap().flatten().find_map(|entry| {
            let status = fs::read_to_string(entry.path().join("status")).ok()?;
            let is_child = status.contains(&format!("\nPPid:\t{}\n", self.pid()));
            is_child.then(|| Pid::from_raw(entry.file_name().to_str().unwrap().parse().unwrap()))
        })
    }
}
