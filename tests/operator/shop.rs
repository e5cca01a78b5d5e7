//! A shop folder from `dripmill init`, with its daemon running against an emulated control.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub fn dripmill(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dripmill"));
    command.current_dir(folder).args(arguments.split(' ')).env("RUST_LOG", "info").stdin(Stdio::null());
    command
}

/// Polls until `look` finds something. The limit only ends a hang.
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < Duration::from_secs(180), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// A process that ends with the test. Its output is shown if the test fails.
pub struct Running {
    child: Child,
    log: PathBuf,
}

impl Running {
    pub fn start(command: &mut Command, log: PathBuf) -> Running {
        let file = File::create(&log).unwrap();
        let child = command.stdout(file.try_clone().unwrap()).stderr(file).spawn();
        Running { child: child.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")), log }
    }

    /// Its input must be piped.
    pub fn type_line(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// The number that the process prints after `words`.
    pub fn port_after(&mut self, words: &str) -> u16 {
        wait_for(words, || {
            assert!(self.child.try_wait().unwrap().is_none(), "the process ended");
            let text = std::fs::read_to_string(&self.log).ok()?;
            text.split_once(words)?.1.split_once(|letter: char| !letter.is_ascii_digit())?.0.parse().ok()
        })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
        if std::thread::panicking() {
            eprintln!("{}:\n{}", self.log.display(), std::fs::read_to_string(&self.log).unwrap_or_default());
        }
    }
}

pub struct Shop {
    _processes: Vec<Running>,
    pub port: u16,
    pub folder: TempDir,
}

impl Shop {
    /// `more_keys` are added to the daemon file. The control saves what it gets in `cut`.
    pub fn open(init_flags: &str, more_keys: &str) -> Shop {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path();
        assert!(dripmill(path, &format!("init --port tty {init_flags}")).output().unwrap().status.success());
        let keys = std::fs::read_to_string(path.join("dripmill.yaml")).unwrap().replace(":8640", ":0");
        std::fs::write(path.join("dripmill.yaml"), keys + more_keys).unwrap();
        let control = Running::start(&mut dripmill(path, "emulate --link tty --save cut"), path.join("control.log"));
        wait_for("the control's terminal", || path.join("tty").exists().then_some(()));
        Shop::run(folder, Some(control))
    }

    /// A metric shop with an outbox in place of a serial port.
    pub fn networked(more_keys: &str) -> Shop {
        let folder = tempfile::tempdir().unwrap();
        assert!(dripmill(folder.path(), "init --units mm").output().unwrap().status.success());
        let keys = format!("tools: crib.yaml\nrelease: manual\nconsole: 127.0.0.1:0\noutbox: outbox\n{more_keys}");
        std::fs::write(folder.path().join("dripmill.yaml"), keys).unwrap();
        Shop::run(folder, None)
    }

    fn run(folder: TempDir, control: Option<Running>) -> Shop {
        let path = folder.path();
        let mut daemon = Running::start(&mut dripmill(path, "run --config dripmill.yaml"), path.join("daemon.log"));
        let port = daemon.port_after("http://127.0.0.1:");
        Shop { port, _processes: [daemon].into_iter().chain(control).collect(), folder }
    }
}
