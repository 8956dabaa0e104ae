//! The reductions that sum the momentum exchange with the bodies.

use serde::{Deserialize, Serialize};

use crate::backend::Reduction;
use crate::boundary::{Links, momentum_pass};
use crate::domain::Domain;
use crate::physics::Level;

/// The links that have one direction and come from one body. Their momentum exchange forms one sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LoadGroup {
    pub direction: usize,
    pub body: usize,
}

/// Returns one reduction for each direction, with one sum for each body, and the group that each
/// sum belongs to.
pub fn load_reductions(
    level: &Level,
    links: &[Links],
    domain: &Domain,
) -> (Vec<Reduction>, Vec<LoadGroup>) {
    let mut reductions = Vec::new();
    let mut groups = Vec::new();
    let mut bodies = Vec::new();
    for direction in 0..level.model.lattice.q() {
        let mut cells = Vec::new();
        for links in links.iter().filter(|links| links.direction == direction) {
            let link_bodies = links.on_bodies.iter().map(|link| usize::from(link.body));
            cells.extend(link_bodies.zip(links.cells.iter().copied()));
        }
        if !cells.is_empty() {
            reductions.push(Reduction::new(
                momentum_pass(level, direction),
                cells,
                domain,
                &mut bodies,
            ));
            groups.extend(
                bodies[groups.len()..]
                    .iter()
                    .map(|&body| LoadGroup { direction, body }),
            );
        }
    }
    (reductions, groups)
}
