//! `dripmill link-test`: tries the serial link, and names the likely fault.

use super::framing::Framing;
use super::shop::ShopAndFormat;
use crate::daemon::{self, Request};
use crate::dnc::{Cause, Event, Link, LinkReport, SerialSettings};
use crate::refusal::Refusal;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

#[derive(clap::Args)]
#[command(after_help = "\
Serial flags override the daemon file. Exits with 1 if the link does not work.

Examples:
  dripmill link-test --config shop/dripmill.yaml
  dripmill link-test --port /dev/ttyUSB0 --baud 9600 --listen 20")]
pub struct Arguments {
    #[command(flatten)]
    options: ShopAndFormat,
    /// Test this device, with no daemon file
    #[arg(long, value_name = "DEVICE", conflicts_with = "config")]
    port: Option<PathBuf>,
    #[command(flatten)]
    framing: Framing,
    /// How long to listen before asking, so that a program can be punched out at the control
    #[arg(long, value_name = "SECONDS", default_value_t = 1, value_parser = clap::value_parser!(u16).range(..=600))]
    listen: u16,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode, Refusal> {
    let (config, serial) = match &arguments.port {
        Some(port) => (None, SerialSettings { port: port.clone(), ..SerialSettings::default() }),
        None => {
            let config = arguments.options.shop.load()?;
            let missing = || Refusal::new("the daemon file has no `serial` block", "add one, or give --port");
            let serial = config.serial.clone().ok_or_else(missing)?;
            (Some(config), serial)
        }
    };
    let serial = arguments.framing.over(serial);
    log::info!("testing {} at {serial}", crate::refusal::printable(&serial.port.to_string_lossy()));
    let mut report = test_here(&serial, Duration::from_secs(arguments.listen.into()))?;
    // A running daemon holds the port, and can test it only with its own settings.
    let config = config.filter(|config| config.serial.as_ref() == Some(&serial) && config.state_folder.exists());
    if let (Cause::Port, Some(config)) = (report.cause, config) {
        let from_daemon: Option<LinkReport> =
            daemon::ask(&config, Request::LinkTest { listen_seconds: arguments.listen })?;
        report = from_daemon.unwrap_or(report);
    }
    arguments.options.print(&report, |report| report.to_string().lines().map(String::from).collect())?;
    Ok(if report.ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn test_here(serial: &SerialSettings, listen: Duration) -> Result<LinkReport, Refusal> {
    let (link, mut events) = Link::spawn(serial)?;
    link.test(listen);
    let report = std::iter::from_fn(|| events.blocking_recv()).find_map(|event| match event {
        Event::Tested(report) => Some(report),
        _ => None,
    });
    report.ok_or_else(|| Refusal::new("the link stopped during the test", "run it again"))
}
