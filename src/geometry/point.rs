//! Points, vectors and boxes.

use super::{larger, smaller};
use serde::{Deserialize, Serialize};
use std::ops::{Add, Mul, Sub};

/// A point or vector seen from above.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point2 {
    pub x: f64,
    pub y: f64,
}

/// A point or vector; +Z points at the spindle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point3 {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

macro_rules! vector {
    ($point:ident { $($axis:ident),+ }) => {
        impl $point {
            #[inline]
            pub const fn new($($axis: f64),+) -> $point {
                $point { $($axis),+ }
            }

            #[inline]
            pub fn dot(self, other: $point) -> f64 {
                0.0 $(+ self.$axis * other.$axis)+
            }

            #[inline]
            pub fn length(self) -> f64 {
                self.dot(self).sqrt()
            }

            #[inline]
            pub fn distance(self, other: $point) -> f64 {
                (self - other).length()
            }

            /// The point `share` of the way to `other`.
            #[inline]
            pub fn lerp(self, other: $point, share: f64) -> $point {
                self + (other - self) * share
            }

            /// The same direction at length 1; zero stays zero.
            #[inline]
            pub fn unit(self) -> $point {
                self * (1.0 / self.length().max(1e-300))
            }

            #[inline]
            pub fn nearest_on_segment(self, from: $point, to: $point) -> $point {
                let span = to - from;
                let share = (self - from).dot(span) / span.dot(span).max(1e-300);
                from.lerp(to, share.clamp(0.0, 1.0))
            }

            #[inline]
            pub fn distance_to_segment(self, from: $point, to: $point) -> f64 {
                self.distance(self.nearest_on_segment(from, to))
            }
        }

        impl Add for $point {
            type Output = $point;
            #[inline]
            fn add(self, other: $point) -> $point {
                $point { $($axis: self.$axis + other.$axis),+ }
            }
        }

        impl Sub for $point {
            type Output = $point;
            #[inline]
            fn sub(self, other: $point) -> $point {
                $point { $($axis: self.$axis - other.$axis),+ }
            }
        }

        impl Mul<f64> for $point {
            type Output = $point;
            #[inline]
            fn mul(self, factor: f64) -> $point {
                $point { $($axis: self.$axis * factor),+ }
            }
        }
    };
}

vector!(Point2 { x, y });
vector!(Point3 { x, y, z });

impl Point2 {
    /// Positive where `other` points to the left of `self`.
    #[inline]
    pub fn cross(self, other: Point2) -> f64 {
        self.x * other.y - self.y * other.x
    }

    /// Turned a quarter turn to the left.
    #[inline]
    pub fn left(self) -> Point2 {
        Point2::new(-self.y, self.x)
    }

    #[inline]
    pub fn at_z(self, z: f64) -> Point3 {
        Point3::new(self.x, self.y, z)
    }
}

impl Point3 {
    #[inline]
    pub fn xy(self) -> Point2 {
        Point2::new(self.x, self.y)
    }

    #[inline]
    pub fn with_z(self, z: f64) -> Point3 {
        Point3 { z, ..self }
    }

    #[inline]
    pub fn cross(self, other: Point3) -> Point3 {
        Point3::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }
}

/// A box with faces square to the axes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Box3 {
    pub min: Point3,
    pub max: Point3,
}

impl Box3 {
    /// The smallest box that holds the points, if there are any.
    pub fn around(points: impl IntoIterator<Item = Point3>) -> Option<Box3> {
        let mut points = points.into_iter();
        let first = points.next()?;
        Some(points.fold(Box3 { min: first, max: first }, Box3::including))
    }

    #[inline]
    pub fn including(self, point: Point3) -> Box3 {
        let Box3 { min, max } = self;
        Box3 {
            min: Point3::new(smaller(point.x, min.x), smaller(point.y, min.y), smaller(point.z, min.z)),
            max: Point3::new(larger(point.x, max.x), larger(point.y, max.y), larger(point.z, max.z)),
        }
    }

    #[inline]
    pub fn size(&self) -> Point3 {
        self.max - self.min
    }
}
