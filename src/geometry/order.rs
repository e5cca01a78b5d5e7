//! Comparisons that, unlike `max` and `min`, are one vector instruction. They give `b` if either is not a number.

#[inline(always)]
pub fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn within<T: PartialOrd>(value: T, low: T, high: T) -> T {
    smaller(larger(value, low), high)
}

/// The whole part of `place`, kept between zero and `last`.
#[inline(always)]
pub fn index_within(place: f64, last: usize) -> usize {
    within(place, 0.0, last as f64) as i32 as usize
}
