//! How a job's tolerance is shared among the sources of error.

/// The shares that are not scallop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorBudget {
    /// How far a pass's chords may stray from the exact curve.
    pub chord_mm: f64,
    /// How far the posted lines and arcs may stray from the chords, before rounding to the control's digits.
    pub fit_mm: f64,
    /// How far the control may round a corner: the E word of G187.
    pub corner_mm: f64,
    /// The same in roughing, which must leave at least this much allowance for it.
    pub rough_corner_mm: f64,
}

impl ErrorBudget {
    pub fn for_tolerance(tolerance_mm: f64) -> ErrorBudget {
        let chord_mm = (0.04 * tolerance_mm).clamp(0.0005, 0.004);
        let corner_mm = (0.04 * tolerance_mm).clamp(0.001, 0.02);
        let rough_corner_mm = (tolerance_mm / 2.0).clamp(corner_mm, 0.05);
        ErrorBudget { chord_mm, fit_mm: 1.25 * chord_mm, corner_mm, rough_corner_mm }
    }
}
