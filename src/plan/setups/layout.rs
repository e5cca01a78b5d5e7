//! A chosen way to make a part, as plain data from which each set-up's job can be derived again.

use super::spare::Spare;
use super::strength;
use crate::geometry::{Box3, Placement};
use crate::job::{Blank, Job, Origin, Setups, Threads};
use crate::part::Up;
use serde::{Deserialize, Serialize};

/// The square frame is the part's own, turned by `squaring`. It is the part's frame of every derived job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// One set-up, just as the job file describes it.
    pub is_as_loaded: bool,
    pub squaring: Placement,
    /// In the square frame.
    pub blank: Blank,
    pub spare: Spare,
    /// From the square frame to that of `spare`.
    pub to_spare: Placement,
    pub setups: Vec<Setup>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Boxes and heights are in the set-up's work frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub up: Up,
    /// From the square frame.
    pub to_work: Placement,
    /// `None` where only `zero` describes it.
    pub origin: Option<Origin>,
    pub floor_mm: f64,
    pub drill_floor_mm: f64,
    pub jaws: Option<[Box3; 2]>,
    pub keep_out: Vec<Box3>,
    /// A carrier that is still needed.
    pub kept: Option<Box3>,
    /// Where the part hangs on tabs alone, the cutting force that they bear.
    #[serde(default)]
    pub most_force_n: Option<f64>,
    /// Sentences for the operator. The first set-up has no turn.
    pub holding: String,
    pub zero: String,
    pub turn: String,
}

impl Layout {
    pub fn as_loaded(job: &Job) -> Layout {
        let setup = Setup {
            up: job.up.unwrap_or_default(),
            to_work: job.part_to_work,
            origin: Some(job.origin),
            floor_mm: job.floor_mm,
            drill_floor_mm: job.drill_floor_mm,
            jaws: job.jaws,
            keep_out: job.keep_out.clone(),
            kept: None,
            most_force_n: None,
            holding: String::new(),
            zero: String::new(),
            turn: String::new(),
        };
        Layout {
            is_as_loaded: true,
            squaring: Placement::IDENTITY,
            blank: job.blank,
            spare: Spare::default(),
            to_spare: Placement::IDENTITY,
            setups: vec![setup],
            notes: vec![],
            warnings: vec![],
        }
    }

    /// One for each set-up. `loaded` is the job as its files give it.
    pub fn jobs(&self, loaded: &Job) -> Vec<Job> {
        (0..self.setups.len()).map(|index| self.job(index, loaded)).collect()
    }

    /// `index` counts from 0.
    pub fn job(&self, index: usize, loaded: &Job) -> Job {
        let Some(setup) = self.setups.get(index).filter(|_| !self.is_as_loaded) else {
            return Job { setups: Setups::Single, ..loaded.clone() };
        };
        let moved = loaded.part_to_work.inverse().then(&self.squaring).then(&setup.to_work);
        let mut job = Job {
            spare: self.spare.mesh(&self.to_spare.inverse().then(&setup.to_work)),
            holes: loaded.holes.iter().map(|hole| hole.placed(&moved)).collect(),
            part_to_work: setup.to_work,
            up: Some(setup.up),
            origin: setup.origin.unwrap_or(Origin::Model),
            stock: self.blank.placed(&setup.to_work).bounds(),
            blank: self.blank,
            floor_mm: setup.floor_mm,
            drill_floor_mm: setup.drill_floor_mm,
            setups: Setups::Sides(self.setups.iter().map(|setup| setup.up).collect()),
            jaws: setup.jaws,
            keep_out: setup.keep_out.clone(),
            program_number: loaded.program_number + index as u32,
            ..loaded.clone()
        };
        job.mesh.transform(|at| moved.apply(at));
        if let Threads::Listed(calls) = &mut job.threads {
            calls.iter_mut().for_each(|call| call.at = call.at.map(|at| self.squaring.apply(at)));
        }
        setup.kept.into_iter().for_each(|carrier| job.spare.add_box(carrier));
        if let Some((most_n, part)) = setup.most_force_n.zip(job.mesh.bounds()) {
            job.crib.tools.iter_mut().for_each(|tool| strength::lighten(tool, job.material, part.size().z, most_n));
        }
        job
    }
}
