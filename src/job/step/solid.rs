//! One body's mesh, and the checks that it has to pass.

use super::exchange::{self, Record, point};
use super::reader::{self, Session};
use crate::geometry::{Box3, Point3, Units};
use crate::part::holes::{self, RoundFace};
use crate::part::welded::Welded;
use crate::part::{Face, FaceKind, Hole, Mesh};
use crate::refusal::Refusal;

const MOST_FACES: usize = 50_000;
const MOST_TRIANGLES: usize = 10_000_000;
/// The exact volume is itself a sum over samples, good to about this share.
const VOLUME_SHARE: f64 = 0.002;
/// A face so small has no inside to mesh. That the mesh is closed shows that its neighbours meet.
const NO_AREA_MM2: f64 = 1e-4;

pub struct Solid {
    pub mesh: Mesh,
    pub faces: Vec<Face>,
    /// In step with `faces`.
    surfaces: Vec<exchange::Face>,
    pub exact_volume_mm3: f64,
}

/// What is wrong with a mesh. Another attempt may do better.
#[derive(Clone, Copy, Debug)]
pub enum Flaw {
    Unmeshed { face: usize },
    Open,
    Volume { mesh_mm3: f64, exact_mm3: f64 },
    Strays { mm: f64, near: Point3 },
}

impl Solid {
    /// `triangles` counts those of the bodies so far, toward the limit.
    pub fn receive(session: &mut Session, body: usize, triangles: usize) -> Result<Solid, Refusal> {
        session.ask(body);
        let Record::Mesh { faces, volume } = session.record()? else { return Err(reader::out_of_turn()) };
        if faces > MOST_FACES {
            return Err(reader::too_much(&format!("{MOST_FACES} faces in a body")));
        }
        let mut solid = Solid { mesh: Mesh::default(), faces: vec![], surfaces: vec![], exact_volume_mm3: volume };
        for _ in 0..faces {
            let Record::Face(face) = session.record()? else { return Err(reader::out_of_turn()) };
            let first = solid.mesh.triangles.len();
            if face.triangles > MOST_TRIANGLES.saturating_sub(triangles + first) {
                let problem =
                    format!("the part needs more than the limit of {} million triangles", MOST_TRIANGLES / 1_000_000);
                return Err(Refusal::new(problem, "give a coarser `tolerance`, or name one `body`"));
            }
            for _ in 0..face.triangles {
                let [a, b, c] = session.triangle()?;
                solid.mesh.triangles.extend((a != b && b != c && c != a).then_some([a, b, c]));
            }
            solid.faces.push(Face { kind: face.kind, triangles: first..solid.mesh.triangles.len() });
            solid.surfaces.push(face);
        }
        Ok(solid)
    }

    /// The furthest that the triangles lie from their faces, and about where.
    pub fn error(&self) -> (f64, Point3) {
        self.worst(|surface| surface.error)
    }

    /// The same for the file's own edges.
    pub fn gap(&self) -> (f64, Point3) {
        self.worst(|surface| surface.gap)
    }

    fn worst(&self, measure: impl Fn(&exchange::Face) -> f64) -> (f64, Point3) {
        let measured = self.surfaces.iter().map(measure).zip(&self.faces);
        let Some((mm, face)) = measured.max_by(|a, b| a.0.total_cmp(&b.0)) else { return Default::default() };
        let corners = self.mesh.triangles[face.triangles.clone()].iter().flatten();
        let bounds = Box3::around(corners.map(|corner| point(corner.map(f64::from))));
        (mm, bounds.map(|bounds| bounds.min.lerp(bounds.max, 0.5)).unwrap_or_default())
    }

    /// The holes of a mesh that has every face, is closed and has the right volume.
    pub fn check(&self) -> Result<Vec<Hole>, Flaw> {
        let is_lost = |face: &exchange::Face| face.triangles == 0 && face.area.is_none_or(|mm2| mm2 > NO_AREA_MM2);
        if let Some(face) = self.surfaces.iter().position(is_lost) {
            return Err(Flaw::Unmeshed { face });
        }
        let welded = Welded::of(&self.mesh);
        if welded.sheets.is_empty() || welded.sheets.iter().any(|sheet| sheet.open_edges > 0) {
            return Err(Flaw::Open);
        }
        let area_mm2 =
            |face: &Face| face.triangles.clone().map(|it| welded.area_vector(it).length() / 2.0).sum::<f64>();
        let faces = || self.faces.iter().zip(&self.surfaces);
        let skin_mm3: f64 = faces().map(|(face, surface)| area_mm2(face) * (surface.error + surface.gap)).sum();
        let (mesh_mm3, exact_mm3) =
            (welded.sheets.iter().map(|sheet| sheet.volume).sum::<f64>().abs(), self.exact_volume_mm3);
        if (mesh_mm3 - exact_mm3).abs() >= skin_mm3.min(5.0 * VOLUME_SHARE * mesh_mm3) + VOLUME_SHARE * mesh_mm3 {
            return Err(Flaw::Volume { mesh_mm3, exact_mm3 });
        }
        let round = faces().filter(|(face, _)| face.kind == FaceKind::Cylinder).map(|(face, surface)| RoundFace {
            origin: point(surface.origin),
            axis: point(surface.axis),
            radius_mm: surface.radius,
            triangles: face.triangles.clone(),
        });
        Ok(holes::find_in_faces(&welded, &self.faces, round))
    }
}

impl Flaw {
    /// `body` is in words, such as "the solid".
    pub fn refusal(self, body: &str, units: Units) -> Refusal {
        let problem = match self {
            Flaw::Unmeshed { face } => format!("face {} of {body} cannot be meshed, even after healing", face + 1),
            Flaw::Open => format!("{body} is not closed, even after healing: a face is missing, or two do not meet"),
            Flaw::Volume { mesh_mm3, exact_mm3 } => {
                let [mesh, exact] = [mesh_mm3, exact_mm3].map(|mm3| units.volume(mm3));
                format!("the mesh of {body} holds {mesh} where its faces hold {exact}, even after healing")
            }
            Flaw::Strays { mm, near } => {
                let (by, near, enough) = (units.length(mm), units.point(near), units.length(2.2 * mm));
                let problem =
                    format!("the mesh of {body} strays {by} from a face near {near}, over half the tolerance");
                return Refusal::new(
                    problem,
                    format!("set `tolerance` to {enough} or more, or export the part as STL"),
                );
            }
        };
        Refusal::new(problem, "repair it in CAD and export it again, or export it as STL")
    }
}
