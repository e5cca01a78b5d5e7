//! Lets dripmill build and start where there is no OpenCL library, and builds the STEP reader where it can.
//!
//! ocl asks the linker for `-lOpenCL`. An empty archive answers that, and src/maps/opencl/loader.rs defines the
//! functions and looks for the real library at run time.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const READER: &str = "dripmill-step-reader";
const SOURCES: &str = "step-reader";
const PREFIXES: [&str; 2] = ["/usr/local", "/usr"];
const HEADER: &str = "include/opencascade/STEPControl_Reader.hxx";
const LIBRARIES: [&str; 10] =
    ["XSBase", "Mesh", "ShHealing", "TopAlgo", "BRep", "GeomBase", "G3d", "G2d", "Math", "ernel"];

fn main() -> io::Result<()> {
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo did not set OUT_DIR"))?);
    fs::write(folder.join("libOpenCL.a"), "!<arch>\n")?;
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rerun-if-changed=build.rs");

    // The binary holds a copy, because `cargo install` installs nothing else.
    let reader = folder.join(READER);
    // Beside the binary is where the package takes its own from.
    let packaged = folder.ancestors().nth(3).unwrap_or(&folder).join(READER);
    println!("cargo::rustc-check-cfg=cfg(step_reader)");
    match build_step_reader(&folder, &reader) {
        Ok(()) => {
            println!("cargo::rustc-cfg=step_reader");
            fs::copy(&reader, packaged).ok();
        }
        Err(reason) => {
            println!("cargo::warning=this build will refuse STEP files: {reason}");
            fs::remove_file(packaged).ok();
        }
    }
    Ok(())
}

fn build_step_reader(folder: &Path, reader: &Path) -> io::Result<()> {
    println!("cargo::rerun-if-changed={SOURCES}");
    println!("cargo::rerun-if-env-changed=CXX");
    println!("cargo::rerun-if-env-changed=OPENCASCADE_PREFIX");
    let prefixes = env::var_os("OPENCASCADE_PREFIX").map_or(PREFIXES.map(PathBuf::from).to_vec(), |it| vec![it.into()]);
    let Some(prefix) = prefixes.iter().find(|prefix| prefix.join(HEADER).exists()) else {
        // So that installing it is enough for the next build to take it up.
        for headers in prefixes.iter().map(|prefix| prefix.join("include")).filter(|headers| headers.exists()) {
            println!("cargo::rerun-if-changed={}", headers.display());
        }
        return Err(io::Error::other("OpenCASCADE is not installed (see docs/step.md)"));
    };
    println!("cargo::rerun-if-changed={}", prefix.join(HEADER).display());

    // As one unit, the library's headers are read once, which halves the time.
    let mut sources = fs::read_dir(SOURCES)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    sources.retain(|path| path.extension().is_some_and(|ending| ending == "cpp"));
    sources.sort();
    let unit = folder.join("step-reader.cpp");
    fs::write(&unit, sources.iter().map(|path| format!("#include \"{}\"\n", path.display())).collect::<String>())?;

    let headers = prefix.join("include/opencascade");
    // Version 7.8 gathered the STEP libraries into one.
    let is_gathered = headers.join("DESTEP_Provider.hxx").exists() || headers.join("DESTEP_Parameters.hxx").exists();
    let step: &[&str] = if is_gathered { &["DESTEP"] } else { &["STEP", "STEPBase"] };
    let mut compiler = Command::new(env::var_os("CXX").unwrap_or("c++".into()));
    compiler.args(["-std=c++17", "-O2", "-s", "-I.", "-isystem"]).arg(headers).arg(unit).arg("-o").arg(reader);
    if prefix != Path::new("/usr") {
        let libraries = prefix.join("lib").display().to_string();
        compiler.args([format!("-L{libraries}"), format!("-Wl,-rpath,{libraries}")]);
    }
    compiler.args(step.iter().chain(&LIBRARIES).map(|library| format!("-lTK{library}")));
    let output = compiler.output().map_err(|error| io::Error::other(format!("there is no C++ compiler: {error}")))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let first_error = errors.lines().find(|line| line.contains("error")).unwrap_or("the compiler failed");
    if output.status.success() { Ok(()) } else { Err(io::Error::other(first_error)) }
}
