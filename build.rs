//! Lets dripmill build and start where there is no OpenCL library.
//!
//! ocl asks the linker for `-lOpenCL`. An empty archive answers that, and src/maps/opencl/loader.rs defines the
//! functions and looks for the real library at run time.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo did not set OUT_DIR"))?);
    fs::write(folder.join("libOpenCL.a"), "!<arch>\n")?;
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
