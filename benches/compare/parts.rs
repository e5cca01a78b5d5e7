//! The parts, jobs and cribs that the benchmarks make for themselves.

use crate::Outcome;
use dripmill::internals::{Defaults, Job, Mesh, load_job};
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{BufWriter, Write as _};
use std::path::{Path, PathBuf};

/// The dissertation's Table 3.1: shape, diameter, depth of cut and feed.
const TOOLS: [(&str, f64, f64, f64); 10] = [
    ("flat", 9.525, 16.67, 5376.0),
    ("ball", 7.983, 13.9, 4163.0),
    ("flat", 4.763, 8.33, 2080.0),
    ("ball", 4.763, 8.33, 2080.0),
    ("flat", 3.175, 5.56, 1440.0),
    ("ball", 3.175, 5.56, 1200.0),
    ("flat", 2.0, 3.5, 886.0),
    ("ball", 1.984, 3.18, 818.0),
    ("ball", 1.191, 2.08, 450.0),
    ("flat", 1.0, 1.75, 378.0),
];

#[derive(Clone)]
pub struct Part {
    pub mesh: PathBuf,
    pub job: Option<PathBuf>,
}

impl Part {
    pub fn load(&self) -> Outcome<Job> {
        Ok(load_job(&self.mesh, self.job.as_deref(), &Defaults::default())?)
    }

    /// A mesh with its job file beside it.
    pub fn beside(mesh: &Path) -> Part {
        Part { mesh: mesh.into(), job: Some(mesh.with_extension("yaml")).filter(|job| job.exists()) }
    }

    /// The same mesh, stock and floor as one set-up, with the crib that dripmill is installed with.
    pub fn with_starter_crib(&self, tolerance_mm: f64, folder: &Path) -> Outcome<Part> {
        let (loaded, mesh, job) = (self.load()?, folder.join("fine.stl"), folder.join("fine.yaml"));
        write_stl(&loaded.mesh, &mesh)?;
        fs::write(folder.join("starter.yaml"), include_str!("../../config/cribs/aluminium-mm.yaml"))?;
        let [min, max] = [loaded.stock.min, loaded.stock.max].map(|corner| [corner.x, corner.y, corner.z]);
        let stock = format!("stock: {{ min: {min:?}, max: {max:?} }}\nfloor: {}", loaded.floor_mm);
        fs::write(
            &job,
            format!("units: mm\norigin: model\ntolerance: {tolerance_mm}\n{stock}\ntools: starter.yaml\n"),
        )?;
        Ok(Part { mesh, job: Some(job) })
    }
}

/// A surface in stock whose top is at zero.
#[derive(Clone, Copy)]
pub struct Relief {
    pub size_mm: [f64; 2],
    pub triangles: usize,
    pub height_mm: fn(f64, f64) -> f64,
    /// Taken evenly from Table 3.1; past ten, the table is repeated in slightly smaller sizes.
    pub tools: usize,
}

/// A 50 mm block with a dome, a bowl, a pocket and a slot.
pub const SAMPLE: Relief = Relief { size_mm: [50.0, 50.0], triangles: 12_000, height_mm: features, tools: 10 };

fn features(x: f64, y: f64) -> f64 {
    let cap = |centre_x: f64, centre_y: f64, radius: f64, height: f64| {
        let out_squared = (x - centre_x).powi(2) + (y - centre_y).powi(2);
        ((radius * radius - out_squared).max(0.0).sqrt() - (radius - height)).max(0.0)
    };
    let pocket = if (6.0..22.0).contains(&x) && (30.0..44.0).contains(&y) { 6.0 } else { 0.0 };
    let slot = if (28.0..46.0).contains(&x) && (8.0..12.0).contains(&y) { 4.0 } else { 0.0 };
    -9.0 + cap(14.0, 14.0, 12.0, 8.0) - cap(36.0, 34.0, 12.0, 6.0) - pocket - slot
}

/// Hills of the same kind everywhere, so that a larger sheet is more of the same work.
pub fn hills(x: f64, y: f64) -> f64 {
    -12.0 + 8.0 * (x / 29.0).sin() * (y / 23.0).cos() + 2.0 * ((x + 2.0 * y) / 17.0).sin()
}

pub fn sample(folder: &Path) -> Outcome<Part> {
    SAMPLE.write(folder, "sample")
}

impl Relief {
    pub fn write(&self, folder: &Path, name: &str) -> Outcome<Part> {
        let [width, depth] = self.size_mm;
        let (mesh, job) = (folder.join(format!("{name}.stl")), folder.join(format!("{name}.yaml")));
        write_stl(&self.mesh(), &mesh)?;
        fs::write(folder.join(format!("{name}-crib.yaml")), crib(self.tools)?)?;
        let stock = format!("stock: {{ min: [0, 0, -30], max: [{width}, {depth}, 0] }}");
        fs::write(
            &job,
            format!("units: mm\norigin: model\ntolerance: 0.12\n{stock}\nfloor: -25\ntools: {name}-crib.yaml\n"),
        )?;
        Ok(Part { mesh, job: Some(job) })
    }

    fn mesh(&self) -> Mesh {
        let side_mm = (2.0 * self.size_mm[0] * self.size_mm[1] / self.triangles as f64).sqrt();
        let [columns, rows] = self.size_mm.map(|length| (length / side_mm).ceil() as usize);
        let corner = |column: usize, row: usize| {
            // OpenCAMLib's tree is four times slower on a perfect grid, which would flatter dripmill.
            let mut random = fastrand::Rng::with_seed((row * (columns + 1) + column) as u64);
            let mut place = |step: usize, steps: usize, length_mm: f64| {
                let nudge = if step.is_multiple_of(steps) { 0.0 } else { 0.02 * (random.f64() - 0.5) };
                length_mm * (step as f64 + nudge) / steps as f64
            };
            let (x, y) = (place(column, columns, self.size_mm[0]), place(row, rows, self.size_mm[1]));
            [x as f32, y as f32, (self.height_mm)(x, y) as f32]
        };
        let square = |(x, y): (usize, usize)| {
            [
                [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1)],
                [corner(x, y), corner(x + 1, y + 1), corner(x, y + 1)],
            ]
        };
        Mesh { triangles: (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y))).flat_map(square).collect() }
    }
}

fn crib(count: usize) -> Outcome<String> {
    let mut text = String::from("units: mm\ntools:\n");
    for number in 0..count {
        let place = if count < TOOLS.len() { number * (TOOLS.len() / count) } else { number };
        let (shape, diameter, depth, feed) = TOOLS[place % TOOLS.len()];
        let scale = 1.0 - 0.03 * (place / TOOLS.len()) as f64;
        let [diameter, depth, feed] = [diameter, depth, feed].map(|value| format!("{:.3}", value * scale));
        writeln!(
            text,
            "  - {{ number: {}, shape: {shape}, diameter: {diameter}, flute_length: 60, depth_of_cut: {depth}, \
             width_of_cut: {diameter}, feed: {feed}, plunge_feed: {feed}, spindle: 7500 }}",
            number + 1
        )?;
    }
    Ok(text)
}

pub fn write_stl(mesh: &Mesh, path: &Path) -> Outcome {
    let mut file = BufWriter::new(File::create(path)?);
    file.write_all(&[0; 80])?;
    file.write_all(&u32::try_from(mesh.triangles.len())?.to_le_bytes())?;
    for triangle in &mesh.triangles {
        for value in [0.0; 3].iter().chain(triangle.as_flattened()) {
            file.write_all(&value.to_le_bytes())?;
        }
        file.write_all(&[0; 2])?;
    }
    Ok(file.flush()?)
}
