//! `dripmill emulate` and `dripmill link-test`, run as a user runs them. Needs lrzsz.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

fn dripmill(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dripmill"));
    command.current_dir(folder).args(arguments.split(' ')).stderr(Stdio::null());
    command
}

/// An emulated control at `port` in its folder.
struct Control(Child);

impl Control {
    fn start(folder: &Path, flags: &str) -> Control {
        let mut child =
            dripmill(folder, &format!("emulate --link port {flags}")).stdout(Stdio::piped()).spawn().unwrap();
        let mut path = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut path).unwrap();
        assert_eq!(folder.join("port").read_link().unwrap(), Path::new(path.trim()));
        Control(child)
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

#[test]
fn the_link_test_reads_the_control_and_then_misses_it() {
    let folder = tempfile::tempdir().unwrap();
    let test = || {
        let output = dripmill(folder.path(), "link-test --port port --listen 0 --json").output().unwrap();
        (output.status.code(), serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap())
    };
    let mut control = Control::start(folder.path(), "--idle");
    let (status, report) = test();
    assert_eq!((status, report["model"].as_str()), (Some(0), Some("EMULATED VF5")), "{report}");

    kill(Pid::from_raw(control.0.id() as i32), Signal::SIGTERM).unwrap();
    control.0.wait().unwrap();
    assert!(!folder.path().join("port").is_symlink());
    let (status, report) = test();
    assert_eq!((status, report["cause"].as_str()), (Some(1), Some("port")));
}

#[test]
fn the_emulated_control_takes_a_program_from_lrzsz() {
    let folder = tempfile::tempdir().unwrap();
    let program = format!("%\nO00042\n{}M30\n%\n", "G00 X1.\nX2.\n".repeat(100));
    fs::write(folder.path().join("part.nc"), &program).unwrap();
    let mut control = Control::start(folder.path(), "--once --save saved");
    let port =
        File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(folder.path().join("port")).unwrap();
    let mut sx = Command::new("sx");
    sx.arg("part.nc").current_dir(folder.path()).stdin(port.try_clone().unwrap()).stdout(port).stderr(Stdio::null());
    assert!(sx.status().expect("lrzsz must be installed").success());
    assert!(control.0.wait().unwrap().success());
    let saved = fs::read_dir(folder.path().join("saved")).unwrap().next().unwrap().unwrap();
    assert_eq!(fs::read_to_string(saved.path()).unwrap(), program);
}

#[test]
fn the_emulator_replaces_no_file_and_refuses_senseless_flags() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("mine"), "kept").unwrap();
    for (flags, status) in [("--link mine", 1), ("--blocks-per-second NaN", 1), ("--baud 0", 1), ("--hold 5", 2)] {
        assert_eq!(
            dripmill(folder.path(), &format!("emulate {flags}")).status().unwrap().code(),
            Some(status),
            "{flags}"
        );
    }
    assert_eq!(fs::read_to_string(folder.path().join("mine")).unwrap(), "kept");
}
