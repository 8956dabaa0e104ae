//! The reference twin of the partial-slip wall.

use crate::reference::{ConditionTwin, FaceLink};

#[derive(Debug)]
pub struct PartialSlipTwin {
    pub reflection: f64,
}

impl ConditionTwin for PartialSlipTwin {
    fn population(&self, link: &FaceLink) -> f64 {
        self.reflection * link.outgoing + (1.0 - self.reflection) * link.donor
    }

    fn scalar(&self, link: &FaceLink) -> f64 {
        self.population(link)
    }
}
