//! Balls, boxes and cylinders.

use glam::DVec3;

use super::Hit;

/// A point within this distance of a surface counts as on it. Rounding in a change of units then
/// cannot make a symmetric body asymmetric.
const SURFACE_TOLERANCE: f64 = 1e-9;

/// A convex primitive that is centred on the origin.
#[derive(Clone, Copy, Debug)]
pub enum Convex {
    /// A circle or a sphere.
    Ball {
        radius: f64,
    },
    Box {
        size: DVec3,
    },
    /// A cylinder whose axis is z.
    Cylinder {
        radius: f64,
        length: f64,
    },
}

/// The points where a line enters and leaves a shape.
type Chord = [Hit; 2];

const WHOLE_LINE: Chord = [
    Hit {
        fraction: f64::NEG_INFINITY,
        normal: DVec3::ZERO,
    },
    Hit {
        fraction: f64::INFINITY,
        normal: DVec3::ZERO,
    },
];

impl Convex {
    pub fn size(self) -> DVec3 {
        match self {
            Self::Ball { radius } => DVec3::splat(2.0 * radius),
            Self::Box { size } => size,
            Self::Cylinder { radius, length } => DVec3::new(2.0 * radius, 2.0 * radius, length),
        }
    }

    /// The distance from the surface, which is negative inside. The value is exact only near a
    /// face.
    fn signed_distance(self, point: DVec3) -> f64 {
        match self {
            Self::Ball { radius } => point.length() - radius,
            Self::Box { size } => (point.abs() - size / 2.0).max_element(),
            Self::Cylinder { radius, length } => {
                (point.truncate().length() - radius).max(point.z.abs() - length / 2.0)
            }
        }
    }

    /// Whether `point` is solid. The surface is always solid. So is the inside, or the outside if
    /// the shape is `inverted`.
    pub(super) fn contains(self, point: DVec3, inverted: bool) -> bool {
        self.signed_distance(point) * if inverted { -1.0 } else { 1.0 } <= SURFACE_TOLERANCE
    }

    /// The part of the whole line `from + fraction * along` that is inside.
    pub(super) fn chord(self, from: DVec3, along: DVec3) -> Option<Chord> {
        let between = |axis: usize| slab(DVec3::AXES[axis], self.size()[axis] / 2.0, from, along);
        match self {
            Self::Ball { radius } => ball(radius, from, along),
            Self::Box { .. } => intersection(intersection(between(0)?, between(1)?)?, between(2)?),
            Self::Cylinder { radius, .. } => intersection(
                ball(radius, from.with_z(0.0), along.with_z(0.0))?,
                between(2)?,
            ),
        }
    }
}

fn intersection([a_in, a_out]: Chord, [b_in, b_out]: Chord) -> Option<Chord> {
    let entry = if a_in.fraction > b_in.fraction {
        a_in
    } else {
        b_in
    };
    let exit = if a_out.fraction < b_out.fraction {
        a_out
    } else {
        b_out
    };
    (entry.fraction <= exit.fraction + SURFACE_TOLERANCE).then_some([entry, exit])
}

fn slab(axis: DVec3, half_width: f64, from: DVec3, along: DVec3) -> Option<Chord> {
    let start = from.dot(axis);
    let rate = along.dot(axis);
    if rate.abs() < 1e-12 {
        return (start.abs() <= half_width + SURFACE_TOLERANCE).then_some(WHOLE_LINE);
    }
    Some([-rate.signum(), rate.signum()].map(|side| Hit {
        fraction: (side * half_width - start) / rate,
        normal: side * axis,
    }))
}

fn ball(radius: f64, from: DVec3, along: DVec3) -> Option<Chord> {
    if along.length_squared() < 1e-24 {
        return (from.length() <= radius).then_some(WHOLE_LINE);
    }
    let nearest = -from.dot(along) / along.length_squared();
    let depth = radius * radius - (from + nearest * along).length_squared();
    let half = (depth / along.length_squared()).sqrt();
    (depth >= 0.0).then(|| {
        [nearest - half, nearest + half].map(|fraction| Hit {
            fraction,
            normal: (from + fraction * along) / radius,
        })
    })
}
