use std::process::ExitCode;

fn main() -> ExitCode {
    dripmill::run()
}
