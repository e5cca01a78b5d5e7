//! `dripmill run`: the daemon and its console.

use super::shop::Shop;
use crate::daemon::{Daemon, Handle, out_of_resources};
use crate::refusal::Refusal;
use std::process::ExitCode;
use std::time::Duration;

const CONSOLE_RETRY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dripmill run --config shop/dripmill.yaml\n  RUST_LOG=warn dripmill run\n\n\
                        Ctrl-C stops it once a running transfer has ended. A second Ctrl-C interrupts the transfer.")]
pub struct Arguments {
    #[command(flatten)]
    shop: Shop,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode, Refusal> {
    let config = arguments.shop.load()?;
    let runtime = runtime()?;
    let outcome = runtime.block_on(async {
        let daemon = Daemon::start(config)?;
        tokio::spawn(serve_console(daemon.handle().clone()));
        daemon.run().await
    });
    // An open browser or a waiting command must not keep the process alive.
    runtime.shutdown_background();
    outcome.map(|()| ExitCode::SUCCESS)
}

/// A busy address is no reason to leave the machine unfed.
async fn serve_console(handle: Handle) {
    loop {
        let served = tokio::task::block_in_place(|| crate::console::serve(handle.clone()));
        handle.set_trouble("console", served.as_ref().err());
        if served.is_ok() {
            return;
        }
        tokio::time::sleep(CONSOLE_RETRY).await;
    }
}

pub fn runtime() -> Result<tokio::runtime::Runtime, Refusal> {
    tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().map_err(out_of_resources)
}
