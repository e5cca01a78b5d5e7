//! A thread's size, as drawings and taps name it.

use crate::geometry::MM_PER_INCH;
use crate::text::rounded;

/// ISO 261's coarse series: the size and its pitch.
const COARSE_MM: [(f64, f64); 19] = [
    (1.6, 0.35),
    (2.0, 0.4),
    (2.5, 0.45),
    (3.0, 0.5),
    (3.5, 0.6),
    (4.0, 0.7),
    (5.0, 0.8),
    (6.0, 1.0),
    (7.0, 1.0),
    (8.0, 1.25),
    (10.0, 1.5),
    (12.0, 1.75),
    (14.0, 2.0),
    (16.0, 2.0),
    (18.0, 2.5),
    (20.0, 2.5),
    (22.0, 2.5),
    (24.0, 3.0),
    (30.0, 3.5),
];

/// A right-hand, 60 degree thread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThreadSize {
    pub major_mm: f64,
    pub pitch_mm: f64,
}

impl ThreadSize {
    /// Reads `M6`, `M8x1`, `1/4-20`, `#10-32`, `10-32 UNF` and the like.
    pub fn parse(text: &str) -> Option<ThreadSize> {
        let text = text.to_lowercase().replace([' ', '"'], "").replace('×', "x");
        let size = match text.strip_prefix('m') {
            Some(metric) => ThreadSize::metric(metric.trim_end_matches("-6h")),
            None => ThreadSize::unified(text.split("un").next()?),
        }?;
        let is_likely = (1.0..=100.0).contains(&size.major_mm) && (0.2..=size.major_mm / 3.0).contains(&size.pitch_mm);
        is_likely.then_some(size)
    }

    fn metric(text: &str) -> Option<ThreadSize> {
        let (size, pitch) = text.split_once(['x', '-']).map_or((text, None), |(size, pitch)| (size, Some(pitch)));
        let major_mm = size.parse().ok()?;
        let coarse = || COARSE_MM.iter().find(|(size_mm, _)| *size_mm == major_mm).map(|(_, pitch_mm)| *pitch_mm);
        Some(ThreadSize { major_mm, pitch_mm: pitch.map_or_else(coarse, |pitch| pitch.parse().ok())? })
    }

    fn unified(text: &str) -> Option<ThreadSize> {
        let (size, per_inch) = text.rsplit_once(['-', 'x'])?;
        let per_inch: f64 = per_inch.parse().ok()?;
        let major_inch = match (size.split_once('/'), size.trim_start_matches('#').parse::<u8>()) {
            (Some((over, under)), _) => over.parse::<f64>().ok()? / under.parse::<f64>().ok()?,
            // 1-64 is a number size, and 1-8 is an inch across.
            (_, Ok(number @ 0..=12)) if per_inch >= 24.0 => 0.06 + 0.013 * f64::from(number),
            _ => size.parse().ok()?,
        };
        Some(ThreadSize { major_mm: major_inch * MM_PER_INCH, pitch_mm: MM_PER_INCH / per_inch })
    }

    /// The basic minor diameter: the smallest hole that the thread may have.
    pub fn minor_mm(&self) -> f64 {
        self.major_mm - 1.0825 * self.pitch_mm
    }

    /// The usual hole for a cutting tap, which leaves about three quarters of the thread's depth.
    pub fn tap_drill_mm(&self) -> f64 {
        self.major_mm - self.pitch_mm
    }

    /// The holes that a cutting tap can thread: from about the minor diameter, to 60% of a full thread.
    pub fn holes_mm(&self) -> std::ops::RangeInclusive<f64> {
        self.minor_mm() - 0.04 * self.pitch_mm..=self.major_mm - 0.8 * self.pitch_mm
    }

    /// Whether two are one size, but for rounding.
    pub fn matches(&self, other: &ThreadSize) -> bool {
        (self.major_mm - other.major_mm).abs() < 0.03 && (self.pitch_mm / other.pitch_mm - 1.0).abs() < 0.003
    }

    /// For example `M6x1`, `1/4-20` or `#10-32`, in any shop.
    pub fn name(&self) -> String {
        let is_whole = |value: f64, within: f64| (value - value.round()).abs() < within;
        let (inch, per_inch) = (self.major_mm / MM_PER_INCH, MM_PER_INCH / self.pitch_mm);
        let is_metric = is_whole(self.pitch_mm * 20.0, 0.03) && is_whole(self.major_mm * 10.0, 0.03);
        if is_metric || !is_whole(2.0 * per_inch, 0.25) {
            return format!("M{}x{}", rounded(self.major_mm, 2), rounded(self.pitch_mm, 2));
        }
        let number = (inch - 0.06) / 0.013;
        let size =
            match [1.0, 2.0, 4.0, 8.0, 16.0, 32.0].into_iter().find(|under| is_whole(inch * under, 0.001 * under)) {
                _ if inch < 0.22 && is_whole(number, 0.05) => format!("#{}", rounded(number, 0)),
                Some(under) if under > 1.0 => format!("{}/{under}", rounded(inch * under, 0)),
                _ => rounded(inch, 4),
            };
        format!("{size}-{}", rounded((2.0 * per_inch).round() / 2.0, 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_are_read_and_named_as_drawings_write_them() {
        let cases = [
            ("M6", "M6x1", 4.917),
            ("m8 x 1", "M8x1", 6.917),
            ("1/4-20 UNC", "1/4-20", 4.976),
            ("10-32", "#10-32", 3.967),
            ("#4-40 UNC-2B", "#4-40", 2.157),
            ("1/2\"-13", "1/2-13", 10.585),
            ("1-8", "1-8", 21.963),
        ];
        for (written, name, minor_mm) in cases {
            let size = ThreadSize::parse(written).unwrap();
            assert!(size.name() == name && (size.minor_mm() - minor_mm).abs() < 0.002, "{written}: {}", size.name());
        }
        for wrong in ["M6.1", "M3x9", "1/0-20", "1/4-18 NPT", "M6 LH", "6", ""] {
            assert_eq!(ThreadSize::parse(wrong), None, "{wrong}");
        }
    }
}
