//! Standard threads, and which of them a plain hole stands for.

use crate::geometry::MM_PER_INCH;

/// The basic minor diameter lies this many pitches under the major.
const MINOR_PITCHES: f64 = 1.082_532;
/// CAD systems round a minor diameter to 0.01 mm or 0.0001 in at the worst.
const MATCH_MM: f64 = 0.005;

/// Name, major diameter, pitch, tap drill, and the largest minor diameter of class 6H, in mm.
const METRIC: [(&str, f64, f64, f64, f64); 15] = [
    ("M2", 2.0, 0.4, 1.6, 1.679),
    ("M2.5", 2.5, 0.45, 2.05, 2.138),
    ("M3", 3.0, 0.5, 2.5, 2.599),
    ("M4", 4.0, 0.7, 3.3, 3.422),
    ("M5", 5.0, 0.8, 4.2, 4.334),
    ("M6", 6.0, 1.0, 5.0, 5.153),
    ("M8", 8.0, 1.25, 6.75, 6.912),
    ("M10", 10.0, 1.5, 8.5, 8.676),
    ("M12", 12.0, 1.75, 10.2, 10.441),
    ("M14", 14.0, 2.0, 12.0, 12.21),
    ("M16", 16.0, 2.0, 14.0, 14.21),
    ("M18", 18.0, 2.5, 15.5, 15.744),
    ("M20", 20.0, 2.5, 17.5, 17.744),
    ("M22", 22.0, 2.5, 19.5, 19.744),
    ("M24", 24.0, 3.0, 21.0, 21.252),
];

/// Name, major diameter, threads an inch and tap drill, in inches.
const UNIFIED: [(&str, f64, f64, f64); 26] = [
    ("#2-56", 0.086, 56.0, 0.07),
    ("#2-64", 0.086, 64.0, 0.07),
    ("#3-48", 0.099, 48.0, 0.0785),
    ("#3-56", 0.099, 56.0, 0.082),
    ("#4-40", 0.112, 40.0, 0.089),
    ("#4-48", 0.112, 48.0, 0.0935),
    ("#5-40", 0.125, 40.0, 0.1015),
    ("#5-44", 0.125, 44.0, 0.104),
    ("#6-32", 0.138, 32.0, 0.1065),
    ("#6-40", 0.138, 40.0, 0.113),
    ("#8-32", 0.164, 32.0, 0.136),
    ("#8-36", 0.164, 36.0, 0.136),
    ("#10-24", 0.19, 24.0, 0.1495),
    ("#10-32", 0.19, 32.0, 0.159),
    ("#12-24", 0.216, 24.0, 0.177),
    ("#12-28", 0.216, 28.0, 0.182),
    ("1/4-20", 0.25, 20.0, 0.201),
    ("1/4-28", 0.25, 28.0, 0.213),
    ("5/16-18", 0.3125, 18.0, 0.257),
    ("5/16-24", 0.3125, 24.0, 0.272),
    ("3/8-16", 0.375, 16.0, 0.3125),
    ("3/8-24", 0.375, 24.0, 0.332),
    ("7/16-14", 0.4375, 14.0, 0.368),
    ("7/16-20", 0.4375, 20.0, 0.3906),
    ("1/2-13", 0.5, 13.0, 0.4219),
    ("1/2-20", 0.5, 20.0, 0.4531),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thread {
    /// Such as "M6" or "1/4-20".
    pub name: &'static str,
    pub major_mm: f64,
    pub pitch_mm: f64,
    /// For a cutting tap and about three quarters of a full thread.
    pub tap_drill_mm: f64,
}

impl Thread {
    /// Metric coarse, UNC and UNF.
    pub fn all() -> impl Iterator<Item = Thread> {
        let metric =
            METRIC.map(|(name, major_mm, pitch_mm, tap_drill_mm, _)| Thread { name, major_mm, pitch_mm, tap_drill_mm });
        let unified = UNIFIED.map(|(name, major, per_inch, drill)| Thread {
            name,
            major_mm: major * MM_PER_INCH,
            pitch_mm: MM_PER_INCH / per_inch,
            tap_drill_mm: drill * MM_PER_INCH,
        });
        metric.into_iter().chain(unified)
    }

    pub fn minor_mm(&self) -> f64 {
        self.major_mm - MINOR_PITCHES * self.pitch_mm
    }

    /// The thread whose minor diameter this is: the basic one, or the middle of class 6H, as CAD systems draw them.
    /// A tap drill's size is no evidence, and nor is any size that someone might choose for its own sake.
    pub fn guess(diameter_mm: f64) -> Option<Thread> {
        let middles = Thread::all().zip(METRIC).map(|(thread, row)| (thread, (thread.minor_mm() + row.4) / 2.0));
        let drawn = Thread::all().map(|thread| (thread, thread.minor_mm())).chain(middles);
        let from_multiple = |step_mm: f64| (diameter_mm - (diameter_mm / step_mm).round() * step_mm).abs();
        let from_round_size_mm = from_multiple(0.05).min(from_multiple(MM_PER_INCH / 64.0));
        let misses = drawn.map(|(thread, mm)| (thread, (mm - diameter_mm).abs()));
        let mut matches = misses.filter(|(_, miss_mm)| *miss_mm < MATCH_MM.min(from_round_size_mm));
        // M10 and 3/8-24 are 0.003 mm apart. Whole hundredths were drawn in mm, and the metric threads come first.
        let best = if from_multiple(0.01) < 2e-4 { matches.next() } else { matches.min_by(|a, b| a.1.total_cmp(&b.1)) };
        best.map(|(thread, _)| thread)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_minor_diameter_names_its_thread() {
        let drawn = [(3.242, "M4"), (4.917, "M6"), (4.918, "M6"), (8.38, "M10"), (2.159, "#4-40"), (6.647, "M8")];
        for (mm, name) in drawn.into_iter().chain([(2.529, "M3"), (4.234, "M5"), (5.035, "M6"), (4.976, "1/4-20")]) {
            assert_eq!(Thread::guess(mm).map(|thread| thread.name), Some(name), "{mm}");
        }
    }

    #[test]
    fn a_round_size_is_no_thread() {
        let sizes = (20..500).map(|n| f64::from(n) * 0.05).chain((4..64).map(|n| f64::from(n) * MM_PER_INCH / 64.0));
        for mm in sizes {
            assert_eq!(Thread::guess(mm + 1e-5), None, "{mm}");
        }
    }
}
