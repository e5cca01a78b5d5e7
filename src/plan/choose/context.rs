//! What every tool set is planned from.

use super::drilling::Drilling;
use super::estimate::Estimator;
use crate::plan::path::motion::Material;
use crate::plan::reach::headroom::Obstacles;
use crate::plan::reach::surface::Surface;
use crate::progress::Progress;

pub struct Context<'a> {
    pub estimator: &'a Estimator<'a>,
    /// Each tool's surface when it leaves the allowance.
    pub roughing: &'a [Surface<'a>],
    pub drilling: &'a Drilling<'a>,
    pub obstacles: &'a Obstacles<'a>,
    /// As the set-up finds it.
    pub material: &'a Material,
    pub safe_z_mm: f64,
    pub progress: &'a dyn Progress,
}
