//! How fast `dripmill check` reads a program, and whether its memory grows with the program.

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// A 3D finishing raster as CAM posts it: numbered blocks of short lines, with an arc as one block in ten.
fn write_program(path: &Path, bytes: usize) -> io::Result<()> {
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    write!(file, "%\r\nO01000\r\nG21 G90 G17\r\nT1 M06\r\nS7000 M03\r\nG00 G43 H1 X0. Y0. Z5.\r\nG01 Z0. F2000.\r\n")?;
    let (mut written, mut block) = (0, 0_u32);
    while written < bytes {
        block += 1;
        let (row, column) = (block / 2000, block % 2000);
        let x = 0.2 * f64::from(if row % 2 == 0 { column } else { 2000 - column });
        let y = 0.1 * f64::from(row);
        let z = 4.0 * (x / 17.0).sin() * (y / 11.0).cos() - 5.0;
        let words = match block % 10 {
            5 => format!("G02 X{x:.3} Y{y:.3} Z{z:.3} R30."),
            6 => format!("G01 X{x:.3} Y{y:.3} Z{z:.3}"),
            _ => format!("X{x:.3} Z{z:.3}"),
        };
        let line = format!("N{} {words}\r\n", block % 99_999 + 1);
        file.write_all(line.as_bytes())?;
        written += line.len();
    }
    write!(file, "G53 G00 Z0.\r\nM30\r\n%\r\n")?;
    file.flush()
}

/// The CPU seconds of all finished children, and the peak memory of the largest in MB.
fn children() -> io::Result<(f64, f64)> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok(((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6, usage.max_rss() as f64 / 1e3))
}

fn main() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("raster.nc");
    println!("{:>8} {:>8} {:>8} {:>12} {:>8}", "MB", "wall s", "CPU s", "MB per CPU s", "peak MB");
    for megabytes in [1, 10, 100] {
        write_program(&path, megabytes * 1_000_000)?;
        let (before, start) = (children()?.0, Instant::now());
        let output = Command::new(env!("CARGO_BIN_EXE_dripmill")).arg("check").arg(&path).output()?;
        let (wall, (after, peak)) = (start.elapsed().as_secs_f64(), children()?);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
        let cpu = after - before;
        println!("{megabytes:>8} {wall:>8.2} {cpu:>8.2} {:>12.1} {peak:>8.1}", megabytes as f64 / cpu);
    }
    Ok(())
}
