//! A camera that orbits a box, with y up.

use glam::{DQuat, DVec2, DVec3};

use crate::case::Surface;

/// The tangent of half the angle of view.
const HALF_VIEW: f64 = 0.27;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// In degrees: about y from the z axis, and up.
    pub azimuth: f64,
    pub elevation: f64,
    /// At 1, the box just fills the picture from the usual side.
    pub zoom: f64,
    /// From the middle of the box to what the camera looks at, in diagonals of the box.
    pub shift: DVec3,
}

/// A camera, for one box and one size of picture.
pub struct Lens {
    pub eye: DVec3,
    /// From the eye to the middle of the picture, and from there one pixel right and up.
    pub forward: DVec3,
    pub right: DVec3,
    pub up: DVec3,
}

impl Camera {
    pub fn of(surface: &Surface) -> Self {
        Self {
            azimuth: surface.azimuth,
            elevation: surface.elevation,
            zoom: surface.zoom,
            shift: DVec3::ZERO,
        }
    }

    fn turn(&self) -> DQuat {
        DQuat::from_rotation_y(self.azimuth.to_radians())
            * DQuat::from_rotation_x(-self.elevation.to_radians())
    }

    /// The box reaches from the origin to `extent`, and `size` is in pixels.
    pub fn lens(&self, extent: DVec3, size: DVec2) -> Lens {
        let turn = self.turn();
        let usual = Self::of(&Surface::DEFAULT).turn();
        let pixel = 2.0 * HALF_VIEW / size.y;
        // The distance is that for the usual side, so that it holds still during an orbit.
        let needed = |corner: usize| {
            let seen = usual.inverse()
                * (extent
                    * (DVec3::from_array([1, 2, 4].map(|bit| f64::from(corner & bit != 0))) - 0.5));
            seen.z + (seen.truncate().abs() / (0.47 * pixel * size)).max_element()
        };
        let distance = (0..8).map(needed).fold(0.0, f64::max) / self.zoom;
        Lens {
            eye: extent / 2.0 + self.shift * extent.length() + turn * DVec3::Z * distance,
            forward: turn * DVec3::NEG_Z,
            right: turn * DVec3::X * pixel,
            up: turn * DVec3::Y * pixel,
        }
    }
}

#[cfg(feature = "viewer")]
impl Lens {
    /// Where a point appears, in pixels right and down from the middle, if it is in front.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let offset = point - self.eye;
        let pixel = self.right.length_squared();
        Some(offset.dot(self.forward))
            .filter(|&depth| depth > 0.0)
            .map(|depth| DVec2::new(offset.dot(self.right), -offset.dot(self.up)) / (pixel * depth))
    }
}
