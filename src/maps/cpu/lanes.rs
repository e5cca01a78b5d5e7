//! Blocks of integers, written so that the compiler turns each operation into a few vector instructions.

use crate::maps::backend::ABSENT_UM;

pub const BLOCK: usize = 32;
pub type Block<L> = [L; BLOCK];

/// A 16-bit or 32-bit integer.
pub trait Lane: Copy + Ord + Default + Send {
    const MIN: Self;
    const MAX: Self;
    /// Stays under every real height when a tool's height is taken from it.
    const ABSENT: Self;
    /// Keeps the low bits.
    fn narrow(value: i32) -> Self;
    fn widen(self) -> i32;
    fn less(self, tool: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
}

macro_rules! lane {
    ($integer:ident, $absent:expr, $subtract:ident) => {
        impl Lane for $integer {
            const MIN: Self = $integer::MIN;
            const MAX: Self = $integer::MAX;
            const ABSENT: Self = $absent;

            #[inline(always)]
            fn narrow(value: i32) -> Self {
                value as $integer
            }

            #[inline(always)]
            fn widen(self) -> i32 {
                self.into()
            }

            #[inline(always)]
            fn less(self, tool: Self) -> Self {
                self.$subtract(tool)
            }

            #[inline(always)]
            fn wrapping_add(self, other: Self) -> Self {
                $integer::wrapping_add(self, other)
            }
        }
    };
}

lane!(i16, i16::MIN, saturating_sub);
lane!(i32, ABSENT_UM, wrapping_sub);

#[inline(always)]
pub fn load<L: Lane>(values: &[L], start: usize) -> &Block<L> {
    values[start..start + BLOCK].try_into().expect("the slice is one block long")
}

/// Replaces each lane with `change` of its position and value.
#[inline(always)]
pub fn update<T: Copy>(block: &mut Block<T>, change: impl Fn(usize, T) -> T) {
    let mut changed = *block;
    for (lane, value) in changed.iter_mut().enumerate() {
        *value = change(lane, *value);
    }
    *block = changed;
}

/// Whether `test` holds in any lane. It never stops early, because that would be slower.
#[inline(always)]
pub fn any(test: impl Fn(usize) -> bool) -> bool {
    let mut found = false;
    for lane in 0..BLOCK {
        found |= test(lane);
    }
    found
}
