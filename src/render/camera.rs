//! A camera that orbits a box, with y up.

use glam::{DQuat, DVec2, DVec3};

use crate::case::Isosurface;

/// The tangent of half the vertical field of view.
const TAN_HALF_FIELD_OF_VIEW: f64 = 0.27;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// The angle about the y axis, in degrees from the z axis.
    pub azimuth: f64,
    /// The angle above the x-z plane, in degrees.
    pub elevation: f64,
    /// At a zoom of 1, the box just fills the picture when it is seen from the default direction.
    pub zoom: f64,
    /// The offset from the centre of the box to the point that the camera looks at, in diagonals of
    /// the box.
    pub shift: DVec3,
}

/// The perspective projection of a camera, for one box and one size of picture.
pub struct Projection {
    pub eye: DVec3,
    /// The unit vector from the eye to the centre of the picture.
    pub forward: DVec3,
    /// The step of one pixel to the right, at unit distance from the eye.
    pub right: DVec3,
    /// The step of one pixel upwards, at unit distance from the eye.
    pub up: DVec3,
}

impl Camera {
    pub fn of(surface: &Isosurface) -> Self {
        Self {
            azimuth: surface.azimuth,
            elevation: surface.elevation,
            zoom: surface.zoom,
            shift: DVec3::ZERO,
        }
    }

    fn rotation(&self) -> DQuat {
        DQuat::from_rotation_y(self.azimuth.to_radians())
            * DQuat::from_rotation_x(-self.elevation.to_radians())
    }

    /// The box reaches from the origin to `extent`, and `size` is in pixels.
    pub fn projection(&self, extent: DVec3, size: DVec2) -> Projection {
        let rotation = self.rotation();
        let default_rotation = Self::of(&Isosurface::DEFAULT).rotation();
        let pixel = 2.0 * TAN_HALF_FIELD_OF_VIEW / size.y;
        // The distance is fitted for the default direction, so that it stays constant during an
        // orbit.
        let needed = |corner: usize| {
            let seen = default_rotation.inverse()
                * (extent
                    * (DVec3::from_array([1, 2, 4].map(|bit| f64::from(corner & bit != 0))) - 0.5));
            seen.z + (seen.truncate().abs() / (0.47 * pixel * size)).max_element()
        };
        let distance = (0..8).map(needed).fold(0.0, f64::max) / self.zoom;
        Projection {
            eye: extent / 2.0 + self.shift * extent.length() + rotation * DVec3::Z * distance,
            forward: rotation * DVec3::NEG_Z,
            right: rotation * DVec3::X * pixel,
            up: rotation * DVec3::Y * pixel,
        }
    }
}

#[cfg(feature = "viewer")]
impl Projection {
    /// The position of `point` in pixels right of and below the centre of the picture, or `None` if
    /// the point is behind the camera.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let offset = point - self.eye;
        let pixel = self.right.length_squared();
        Some(offset.dot(self.forward))
            .filter(|&depth| depth > 0.0)
            .map(|depth| DVec2::new(offset.dot(self.right), -offset.dot(self.up)) / (pixel * depth))
    }
}
