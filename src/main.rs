use std::process::ExitCode;

/// The planner makes and drops tiles by the million, on every thread.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    dripmill::run()
}
