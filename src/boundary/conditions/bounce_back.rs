//! The no-slip condition at a resting wall.

use crate::kernel::Value;
use crate::physics::{BoundaryCondition, Link, ScalarLink};

/// Half-way bounce-back: f(c, t + 1) = f*(-c, t). No scalar passes the wall.
#[derive(Debug)]
pub struct BounceBack;

impl BoundaryCondition for BounceBack {
    fn name(&self) -> &'static str {
        "wall"
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        link.outgoing()
    }

    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, _flow: Value<'g>) -> Value<'g> {
        link.outgoing()
    }
}
