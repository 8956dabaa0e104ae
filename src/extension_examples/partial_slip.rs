//! An example of a boundary condition: a wall that bounces back the fraction r of each population,
//! and reflects the rest specularly. A flow along the wall has the slip length (τ - 1/2)(1 - r)/r.

use std::sync::Arc;

use super::partial_slip_twin::PartialSlipTwin;
use crate::case::faces::RegisteredCondition;
use crate::case::input::Table;
use crate::error::Result;
use crate::grid::Units;
use crate::kernel::Value;
use crate::physics::{BoundaryCondition, FaceCondition, Level, Link, LinkSite, ScalarLink};

#[derive(Debug)]
struct PartialSlip {
    reflection: f64,
}

pub fn read(options: &Table<'_>, _units: &Units) -> Result<RegisteredCondition> {
    let reflection = options.require("reflection", "0.5")?.fraction()?;
    Ok(RegisteredCondition {
        replaces: FaceCondition::FreeSlip,
        condition: Arc::new(PartialSlip { reflection }),
        twin: Arc::new(PartialSlipTwin { reflection }),
    })
}

impl BoundaryCondition for PartialSlip {
    fn name(&self) -> &'static str {
        "partial_slip"
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        let mirrored = link.post_collision(link.donor.direction, link.donor.offset);
        mirrored + link.data("reflection") * (link.outgoing() - mirrored)
    }

    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, _flow: Value<'g>) -> Value<'g> {
        let mirrored = link.post_collision(link.flow.donor.direction, link.flow.donor.offset);
        mirrored + link.flow.data("reflection") * (link.outgoing() - mirrored)
    }

    /// In this example r is equal on all links. Since r is data of the link, it could also vary
    /// along the wall.
    fn data_names(&self) -> Vec<&'static str> {
        vec!["reflection"]
    }

    fn data(&self, _level: &Level, _site: &LinkSite, _name: &str) -> f64 {
        self.reflection
    }
}
