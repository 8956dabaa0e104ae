//! The values that the dimensionless numbers of a case refer to.

use glam::DVec3;

/// In the case's units.
#[derive(Clone, Debug)]
pub struct ReferenceValues {
    pub speed: Option<f64>,
    pub length: Option<f64>,
    pub area: Option<f64>,
    pub drag_direction: Option<DVec3>,
    pub lift_direction: Option<DVec3>,
}
