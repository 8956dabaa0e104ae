//! The sponge layer, which absorbs sound before an outlet.

use crate::formula::Formula;
use crate::grid::Face;

/// A sponge layer, in lattice units. It damps the post-collision populations towards the far field.
#[derive(Clone, Debug)]
pub struct Sponge {
    pub face: Face,
    pub thickness: f64,
    /// The fraction of the difference from the far field that a cell at the face loses in each
    /// step.
    pub strength: f64,
    /// The velocity of the far field. If the list is empty, the far field is at rest.
    pub velocity: Vec<Formula>,
    /// The pressure of the far field.
    pub pressure: f64,
    /// The cell coordinate of the face along its axis.
    pub position: f64,
}

/// The depth `offset + gradient * x` in a sponge, at the cell coordinate x normal to its face.
#[derive(Clone, Copy, Debug)]
pub struct LinearDepth {
    pub offset: f64,
    pub gradient: f64,
}

impl Sponge {
    /// The strength for a layer of this thickness. Sound that crosses the layer and returns is
    /// reduced by the factor exp(-2 strength thickness/(3 cs)), which this strength makes 1e-3.
    pub fn strength_for(thickness: f64) -> f64 {
        (6.0 / thickness).min(0.5)
    }

    /// The depth in the layer, which is 0 at its inner edge and 1 at the face.
    pub fn depth(&self) -> LinearDepth {
        let gradient = if self.face.is_max() { 1.0 } else { -1.0 } / self.thickness;
        LinearDepth {
            offset: 1.0 - gradient * self.position,
            gradient,
        }
    }

    /// The sponge in which `cell` lies deepest, and the depth of the cell in that sponge.
    pub fn deepest(sponges: &[Self], cell: [usize; 3]) -> Option<(&Self, f64)> {
        let depths = sponges.iter().map(|sponge| {
            let LinearDepth { offset, gradient } = sponge.depth();
            (
                sponge,
                offset + gradient * (cell[sponge.face.axis()] as f64 + 0.5),
            )
        });
        depths
            .filter(|&(_, depth)| depth > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
