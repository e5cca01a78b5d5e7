//! A STEP file's bodies, and sound meshes of those that are wanted.

use super::envelope;
use super::exchange::{File, Record, point};
use super::reader::{self, Reader, Session};
use super::solid::{Flaw, Solid};
use crate::geometry::{Box3, Point3, Units};
use crate::part::{Face, Hole, Mesh};
use crate::refusal::Refusal;
use crate::text::excerpt;
use std::path::Path;

const MOST_BODIES: usize = 1000;
/// Plain, by another mesher, and healed.
const ATTEMPTS: u32 = 3;
/// The share of the tolerance that the mesh is meant to take.
const CHORD_SHARE: f64 = 0.04;
/// Coarser than this, round walls stop fitting arcs, so only a very coarse tolerance goes beyond it.
const ARC_CHORD_MM: f64 = 0.004;
const FINEST_CHORD_MM: f64 = 0.0005;
/// A mesh that misses its chord by more than this factor is made again.
const NEAR_ENOUGH: f64 = 2.5;

pub struct Model {
    pub bodies: Vec<Listed>,
    reader: Reader,
    text: String,
    session: Session,
    file: File,
    tolerance_mm: f64,
    units: Units,
}

/// A body, before it is meshed. An only body has no size yet.
pub struct Listed {
    /// Users' text. It may be empty.
    pub name: String,
    pub bounds: Box3,
    pub volume_mm3: f64,
}

/// In mm, in the file's frame.
#[derive(Debug, Default)]
pub struct Solids {
    pub mesh: Mesh,
    pub faces: Vec<Face>,
    pub holes: Vec<Hole>,
    /// Of the exact faces.
    pub volume_mm3: f64,
    /// The furthest that the mesh lies from the faces: at most half the tolerance.
    pub error_mm: f64,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

fn chord_mm(tolerance_mm: f64) -> f64 {
    let share_mm = CHORD_SHARE * tolerance_mm;
    share_mm.min(ARC_CHORD_MM.max(share_mm / 5.0)).max(FINEST_CHORD_MM)
}

impl Model {
    /// `units` are those of messages.
    pub fn open(path: &Path, tolerance_mm: f64, units: Units) -> Result<Model, Refusal> {
        Model::open_with(Reader::find(), path, tolerance_mm, units)
    }

    pub(super) fn open_with(reader: Reader, path: &Path, tolerance_mm: f64, units: Units) -> Result<Model, Refusal> {
        let text = envelope::read(path)?;
        let (session, file, bodies) = list(&reader, &text, tolerance_mm, 1)?;
        if file.lost_solids > 0 {
            let problem = format!("{} of the STEP file's solids cannot be built, as it is damaged", file.lost_solids);
            return Err(Refusal::new(problem, "export it again"));
        }
        if bodies.is_empty() {
            let (detail, remedy) = match file {
                File { other_files: 1.., .. } => (", as its parts are in other files", "use a part's own file"),
                File { syntax_errors: 1.., .. } => (" that can be read, as its text is damaged", "export it again"),
                File { loose_faces: 1.., .. } => {
                    (", only surfaces", "stitch them into a solid in CAD, or export an STL")
                }
                _ => ("", "select the body and export it again, as a solid"),
            };
            return Err(Refusal::new(format!("the STEP file has no solid{detail}"), remedy));
        }
        Ok(Model { bodies, reader, text, session, file, tolerance_mm, units })
    }

    /// Meshes these bodies, by index, as one part.
    pub fn mesh(mut self, wanted: &[usize]) -> Result<Solids, Refusal> {
        let mut solids = Solids::default();
        let mut widest_gap = (0.0, Point3::default());
        for (solid, holes) in self.best_meshes(wanted)? {
            let first = solids.mesh.triangles.len();
            let moved =
                |face: &Face| Face { triangles: first + face.triangles.start..first + face.triangles.end, ..*face };
            solids.faces.extend(solid.faces.iter().filter(|face| !face.triangles.is_empty()).map(moved));
            solids.holes.extend(holes);
            solids.volume_mm3 += solid.exact_volume_mm3;
            solids.error_mm = solids.error_mm.max(solid.error().0);
            widest_gap = if solid.gap().0 > widest_gap.0 { solid.gap() } else { widest_gap };
            solids.mesh.triangles.extend(solid.mesh.triangles);
        }
        // Up to a tenth of a micron, but for rounding in a part with flat faces.
        solids.error_mm = (solids.error_mm * 1e4 - 0.01).ceil().max(0.0) / 1e4;
        self.remark(&mut solids, widest_gap);
        Ok(solids)
    }

    /// Tries again for each body whose mesh is flawed or too coarse, and keeps the best.
    fn best_meshes(&mut self, wanted: &[usize]) -> Result<Vec<(Solid, Vec<Hole>)>, Refusal> {
        let mut best: Vec<Result<(Solid, Vec<Hole>), Flaw>> = wanted.iter().map(|_| Err(Flaw::Open)).collect();
        let error_mm = |result: &Result<(Solid, _), Flaw>| result.as_ref().map_or(f64::MAX, |it| it.0.error().0);
        let enough_mm = NEAR_ENOUGH * chord_mm(self.tolerance_mm);
        let mut breakdown = None;
        for attempt in 1..=ATTEMPTS {
            let poor: Vec<usize> = (0..wanted.len()).filter(|index| error_mm(&best[*index]) > enough_mm).collect();
            let mut try_again = || -> Result<(), Refusal> {
                if attempt > 1 && !poor.is_empty() {
                    self.session = list(&self.reader, &self.text, self.tolerance_mm, attempt)?.0;
                }
                for &index in &poor {
                    let triangles = best.iter().flatten().map(|(solid, _)| solid.mesh.triangles.len()).sum();
                    let solid = Solid::receive(&mut self.session, wanted[index], triangles)?;
                    let result = solid.check().map(|holes| (solid, holes));
                    if attempt == 1 || error_mm(&result) < error_mm(&best[index]) {
                        best[index] = result;
                    }
                }
                Ok(())
            };
            match try_again() {
                Err(refusal) if attempt == 1 && self.session.broke_down => breakdown = Some(refusal),
                Err(refusal) if attempt == 1 => return Err(refusal),
                // What the first attempt found is the better reason to give.
                _ => {}
            }
        }
        let accept = |(result, body): (Result<(Solid, _), Flaw>, &usize)| {
            let result = result.and_then(|made| match made.0.error() {
                (mm, near) if mm > self.tolerance_mm / 2.0 => Err(Flaw::Strays { mm, near }),
                _ => Ok(made),
            });
            result.map_err(|flaw| breakdown.clone().unwrap_or_else(|| flaw.refusal(&self.in_words(*body), self.units)))
        };
        best.into_iter().zip(wanted).map(accept).collect()
    }

    fn in_words(&self, body: usize) -> String {
        match self.bodies[body].name.as_str() {
            _ if self.bodies.len() == 1 => "the solid".into(),
            "" => format!("body {}", body + 1),
            name => format!("body {} `{}`", body + 1, excerpt(name)),
        }
    }

    fn remark(&self, Solids { notes, warnings, .. }: &mut Solids, (gap_mm, near): (f64, Point3)) {
        let File { loose_faces, syntax_errors, other_files, states_units, .. } = self.file;
        if loose_faces > 0 {
            notes.push(format!("Faces that belong to no solid, such as drawn threads, are left out: {loose_faces}."));
        }
        if gap_mm > self.tolerance_mm / 4.0 {
            let (by, near) = (self.units.length(gap_mm), self.units.point(near));
            let remark = format!("The file's own faces miss each other by up to {by}, near {near} in its coordinates.");
            if gap_mm > self.tolerance_mm { warnings.push(remark) } else { notes.push(remark) }
        }
        let doubts = [
            (!states_units, "The STEP file states no unit of length, and is read as metric: check the part's size."),
            (syntax_errors > 0, "Some of the STEP file's text is damaged: check that the part is whole."),
            (other_files > 0, "The STEP file refers to other files, which are left out."),
        ];
        warnings.extend(doubts.into_iter().filter(|(applies, _)| *applies).map(|(_, doubt)| doubt.to_owned()));
    }
}

/// Starts the reader, and leaves it waiting to be asked for meshes.
fn list(reader: &Reader, text: &str, tolerance_mm: f64, attempt: u32) -> Result<(Session, File, Vec<Listed>), Refusal> {
    let mut session = reader.start(text, chord_mm(tolerance_mm), attempt)?;
    let Record::File(file) = session.record()? else { return Err(reader::out_of_turn()) };
    if file.bodies > MOST_BODIES {
        return Err(reader::too_much(&format!("{MOST_BODIES} bodies")));
    }
    let mut bodies = Vec::new();
    for _ in 0..file.bodies {
        let Record::Body(body) = session.record()? else { return Err(reader::out_of_turn()) };
        let bounds = Box3 { min: point(body.min), max: point(body.max) };
        bodies.push(Listed { name: body.name.trim().into(), bounds, volume_mm3: body.volume });
    }
    Ok((session, file, bodies))
}
