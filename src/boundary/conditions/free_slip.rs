//! The free-slip condition, which is also a plane of symmetry.

use crate::kernel::Value;
use crate::physics::{BoundaryCondition, Link, ScalarLink};

/// Specular reflection: the link gets the post-collision population of its mirror image in the
/// face.
#[derive(Debug)]
pub struct FreeSlip;

impl BoundaryCondition for FreeSlip {
    fn name(&self) -> &'static str {
        "slip"
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        link.post_collision(link.donor.direction, link.donor.offset)
    }

    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, _flow: Value<'g>) -> Value<'g> {
        link.post_collision(link.flow.donor.direction, link.flow.donor.offset)
    }
}
