//! The part, squared up, and what the crib can finish of it from each side.

use super::access::{self, Reach, Trial};
use super::samples::{self, Sample};
use super::sides::Side;
use super::squaring::squaring;
use crate::contact::{MeshIndex, Sorted};
use crate::geometry::{Box3, Placement};
use crate::job::Job;
use crate::maps::Backend;
use crate::part::{Hole, Mesh};
use crate::sim::Interior;
use rayon::prelude::*;

/// A mesh with more than this share in sight from both of its sides encloses nothing.
const SHEET_SHARE: f64 = 0.1;
/// A face with the part this near on both sides is where two shells meet, and is no surface.
const SEAM_MM: f64 = 0.005;
/// A hidden place smaller than this is no feature.
const LEAST_FEATURE_MM2: f64 = 10.0;
/// A feature is made when this share of it is finished. The rest is corners that no round tool can cut.
const MADE_SHARE: f64 = 0.75;
/// A mesh of more triangles is turned to one side at a time, to save memory.
const LARGE_MESH: usize = 200_000;

/// Geometry is in the survey's frame: square to the part, with zero in its middle.
pub struct Survey<'a> {
    pub job: &'a Job,
    /// From the part's own frame to a square one.
    pub squaring: Placement,
    /// From that to the survey's.
    pub centring: Placement,
    pub mesh: Mesh,
    pub bounds: Box3,
    pub holes: Vec<Hole>,
    pub samples: Vec<Sample>,
    pub area_mm2: f64,
    /// For each sample, the bits of the sides that see it.
    pub seen: Vec<u8>,
    /// An open surface, such as a relief, which has no other side to make.
    pub is_sheet: bool,
    reaches: Vec<Vec<Option<Reach>>>,
    /// For each axis, the samples of each hole and of each place hidden from both its ends, if the crib can make it.
    features: [Vec<Vec<usize>>; 3],
}

/// What one side has of one sample.
#[derive(Clone, Copy)]
struct Sight {
    /// From the side that the normal points to, and from the other.
    seen: [bool; 2],
    reach: Option<Reach>,
}

impl<'a> Survey<'a> {
    pub fn new(job: &'a Job, may_square: bool, backend: &dyn Backend) -> Survey<'a> {
        let to_part = job.part_to_work.inverse();
        let mut mesh = job.mesh.clone();
        mesh.transform(|at| to_part.turn(at));
        let squaring = if may_square { squaring(&mesh) } else { Placement::IDENTITY };
        mesh.transform(|at| squaring.turn(at));
        let uncentred = mesh.bounds().unwrap_or(job.stock);
        let middle = uncentred.min.lerp(uncentred.max, 0.5);
        mesh.transform(|at| at - middle);
        let centring = Placement::IDENTITY.shifted((middle + squaring.turn(to_part.shift_mm)) * -1.0);
        let from_work = to_part.then(&squaring).then(&centring);
        let holes: Vec<Hole> = job.holes.iter().map(|hole| hole.placed(&from_work)).collect();

        let mut samples = samples::scatter(&mesh, &holes);
        if let Some(interior) = Interior::new(&mesh) {
            samples.retain(|sample| {
                [SEAM_MM, -SEAM_MM].iter().any(|mm| !interior.contains(sample.at + sample.normal * *mm))
            });
        }
        let sorted = Sorted::new(&mesh);
        let sides =
            Side::ALL.into_par_iter().with_min_len(if mesh.triangles.len() > LARGE_MESH { Side::ALL.len() } else { 1 });
        let sights: Vec<Vec<Sight>> = sides.map(|side| look((job, &sorted, &holes), &samples, side, backend)).collect();
        drop(sorted);
        let (mut seen, mut two_sided_mm2) = (Vec::new(), 0.0);
        for (index, sample) in samples.iter_mut().enumerate() {
            let [front, back] = [0, 1].map(|face| {
                Side::ALL
                    .iter()
                    .filter(|side| sights[side.index()][index].seen[face])
                    .map(|side| side.bit())
                    .sum::<u8>()
            });
            if front == 0 && back != 0 && sample.area_mm2 > 0.0 {
                sample.normal = sample.normal * -1.0;
            }
            two_sided_mm2 += if front != 0 && back != 0 { sample.area_mm2 } else { 0.0 };
            seen.push(front | back);
        }
        let area_mm2 = samples.iter().map(|sample| sample.area_mm2).sum::<f64>().max(1e-12);
        let mut survey = Survey {
            job,
            squaring,
            centring,
            bounds: mesh.bounds().unwrap_or(job.stock),
            mesh,
            holes,
            samples,
            area_mm2,
            seen,
            is_sheet: two_sided_mm2 > SHEET_SHARE * area_mm2,
            reaches: sights.iter().map(|side| side.iter().map(|sight| sight.reach).collect()).collect(),
            features: Default::default(),
        };
        survey.features = [0, 2, 4].map(|side| survey.find_features(Side::ALL[side]));
        survey
    }

    /// From the frame of the job as it was loaded.
    pub fn loaded_to_survey(&self) -> Placement {
        self.job.part_to_work.inverse().then(&self.squaring).then(&self.centring)
    }

    pub fn reach(&self, side: Side, sample: usize) -> Option<Reach> {
        self.reaches[side.index()][sample]
    }

    pub fn is_reached(&self, sides: impl IntoIterator<Item = Side>, sample: usize) -> bool {
        sides.into_iter().any(|side| self.reach(side, sample).is_some())
    }

    /// The share of the surface at which `holds` is true of a sample's index.
    pub fn share(&self, holds: impl Fn(usize) -> bool) -> f64 {
        let chosen = self.samples.iter().enumerate().filter(|(index, _)| holds(*index));
        chosen.map(|(_, sample)| sample.area_mm2).sum::<f64>() / self.area_mm2
    }

    /// How many features that the crib could make are left, where work begins on `first`.
    pub fn features_left(&self, first: Side, is_finished: impl Fn(usize) -> bool) -> usize {
        self.features[first.axis()].iter().filter(|feature| !is_made(feature, &is_finished)).count()
    }

    fn find_features(&self, side: Side) -> Vec<Vec<usize>> {
        let (ends, all) = (side.bit() | side.opposite().bit(), 0..self.samples.len());
        let hidden = all.clone().filter(|index| self.seen[*index] & ends == 0 && self.samples[*index].hole.is_none());
        let mut features = samples::clusters(&self.samples, hidden);
        features.retain(|group| {
            group.len() > 2 && group.iter().map(|index| self.samples[*index].area_mm2).sum::<f64>() >= LEAST_FEATURE_MM2
        });
        let mut holes = vec![Vec::new(); self.holes.len()];
        all.for_each(|index| self.samples[index].hole.into_iter().for_each(|hole| holes[hole].push(index)));
        features.extend(holes);
        features.retain(|feature| is_made(feature, |index| self.is_reached(Side::ALL, index)));
        features
    }

    /// The mesh with a side up, ready for tools to be dropped on it.
    pub fn index(&self, turn: &Placement) -> MeshIndex {
        Sorted::new(&self.mesh).index(turn)
    }
}

fn is_made(feature: &[usize], is_finished: impl Fn(usize) -> bool) -> bool {
    feature.iter().filter(|index| is_finished(**index)).count() as f64 >= MADE_SHARE * feature.len() as f64
}

/// Both faces of each sample are tried, so the mesh's winding does not matter.
fn look(
    (job, mesh, holes): (&Job, &Sorted, &[Hole]),
    samples: &[Sample],
    side: Side,
    backend: &dyn Backend,
) -> Vec<Sight> {
    let (turn, back) = (side.upright(), side.upright().inverse());
    let index = mesh.index(&turn);
    let drilled: Vec<_> = holes.iter().map(|hole| access::drill(job, &index, &hole.placed(&turn))).collect();
    let faces = samples
        .iter()
        .flat_map(|sample| [1.0, -1.0].map(|way| [turn.apply(sample.at), turn.turn(sample.normal) * way]));
    let faces = Vec::from_iter(faces);
    let seen = Trial::needle(&index).touch(&faces, backend);
    let sight = |(sample, seen): (&Sample, &[Option<Reach>; 2])| Sight {
        seen: seen.map(|seen| seen.is_some()),
        reach: sample.hole.and_then(|hole| drilled[hole]),
    };
    let mut sights = Vec::from_iter(samples.iter().zip(seen.as_chunks().0).map(sight));
    for tool in access::end_mills(job) {
        let open = sights.iter_mut().zip(faces.as_chunks::<2>().0).filter(|(sight, _)| sight.reach.is_none());
        let (points, reaches): (Vec<_>, Vec<_>) = open
            .filter_map(|(sight, faces)| {
                Some((faces[sight.seen.iter().position(|is_seen| *is_seen)?], &mut sight.reach))
            })
            .unzip();
        let found = Trial::new(&index, tool, job.tolerance_mm).touch(&points, backend);
        reaches.into_iter().zip(found).for_each(|(reach, found)| *reach = found);
    }
    sights.iter_mut().filter_map(|sight| sight.reach.as_mut()).for_each(|reach| reach.tip = back.apply(reach.tip));
    sights
}
