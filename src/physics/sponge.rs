//! The sponge layer, which absorbs sound before an outlet.

use crate::formula::Formula;
use crate::grid::Face;

/// In lattice units.
#[derive(Clone, Debug)]
pub struct Sponge {
    pub face: Face,
    pub thickness: f64,
    /// The share of the way to the far field that a cell at the face goes in each step.
    pub strength: f64,
    /// Of the far field. Without any formulas, it is at rest.
    pub velocity: Vec<Formula>,
    pub pressure: f64,
    /// Where the face lies on its axis.
    pub position: f64,
}

impl Sponge {
    /// The depth of a point is the first of these plus the second times its coordinate: 0 at the inner edge
    /// of the layer, and 1 at the face.
    pub fn depth_line(&self) -> [f64; 2] {
        let slope = if self.face.is_max() { 1.0 } else { -1.0 } / self.thickness;
        [1.0 - slope * self.position, slope]
    }

    /// The one of `sponges` in which `cell` lies deepest, and that depth.
    pub fn deepest(sponges: &[Self], cell: [usize; 3]) -> Option<(&Self, f64)> {
        let depths = sponges.iter().map(|sponge| {
            let [start, slope] = sponge.depth_line();
            (
                sponge,
                start + slope * (cell[sponge.face.axis()] as f64 + 0.5),
            )
        });
        depths
            .filter(|&(_, depth)| depth > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
