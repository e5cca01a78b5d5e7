//! `dripmill completions`.

use crate::refusal::Refusal;
use clap::CommandFactory;
use std::io::Write;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dripmill completions bash > ~/.local/share/bash-completion/completions/dripmill
  dripmill completions fish > ~/.config/fish/completions/dripmill.fish")]
pub struct Arguments {
    shell: clap_complete::Shell,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    // The generator panics if its writer fails, so it gets one that cannot.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut super::Arguments::command(), "dripmill", &mut script);
    let printed = std::io::stdout().write_all(&script);
    printed.map_err(|error| Refusal::new(format!("cannot print the script: {error}"), "redirect it to a file"))?;
    Ok(ExitCode::SUCCESS)
}
