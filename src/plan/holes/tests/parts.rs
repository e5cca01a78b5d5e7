//! A crib for parts with holes, and jobs that use it.

use crate::cutter::Crib;
use crate::fixtures::{self, solid};
use crate::job::Job;
use crate::part::{Mesh, holes};
use crate::yaml::Document;

const CRIB: &str = "material: aluminium
tools:
  - { number: 1, shape: flat, diameter: 10, flute_length: 26, stickout: 40, holder_diameter: 30, depth_of_cut: 12,
      width_of_cut: 3, feed: 1700, max_feed: 3400, plunge_feed: 550, spindle: 7500 }
  - { number: 2, shape: flat, diameter: 4, flute_length: 14, stickout: 24, holder_diameter: 20, depth_of_cut: 5,
      width_of_cut: 1.2, feed: 650, max_feed: 1300, plunge_feed: 200, spindle: 7500 }
  - { number: 3, shape: cone, diameter: 12, angle: 90, tip_diameter: 0.8, flute_length: 7, stickout: 30,
      holder_diameter: 30, depth_of_cut: 5.5, width_of_cut: 1.5, feed: 1400, plunge_feed: 350, spindle: 7500 }
  - { number: 4, shape: spot, diameter: 6, angle: 120, flute_length: 8, stickout: 30, feed: 500, spindle: 6000 }
  - { number: 5, shape: drill, diameter: 5, angle: 118, flute_length: 40, stickout: 50, holder_diameter: 30, feed: 450, spindle: 5000 }
  - { number: 6, shape: drill, diameter: 3, angle: 118, flute_length: 18, stickout: 26, holder_diameter: 30, feed: 380, spindle: 7000 }
  - { number: 7, shape: tap, diameter: 6, pitch: 1, flute_length: 25, stickout: 40, holder_diameter: 30, spindle: 800 }
  - { number: 8, shape: spot, diameter: 12, angle: 82, flute_length: 9, stickout: 30, feed: 120, spindle: 1200 }
";

/// The stock is the part's own box and 8 mm under it, so only the holes and chamfers are left to cut.
pub fn job_for(mesh: Mesh) -> Job {
    let part = mesh.bounds().unwrap();
    let stock = solid([part.min.x, part.min.y, part.min.z - 8.0], [part.max.x, part.max.y, part.max.z]);
    let crib = Crib::parse(&Document::new("crib.yaml".as_ref(), CRIB)).unwrap();
    let job = Job { holes: holes::find(&mesh), crib, ..fixtures::job(mesh, stock, vec![]) };
    Job { floor_mm: part.min.z, drill_floor_mm: part.min.z - 7.0, ..job }
}
