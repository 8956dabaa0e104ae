//! The cubes between cell centres that a triangle touches. Every link lies within one such cube.

use glam::DVec3;

use super::rays::extremes;

/// The margin around each cube, in cells. It is larger than the tolerances of a hit.
const MARGIN: f64 = 1e-3;

/// The cube that contains `point`. Cube i reaches from i - 1/2 to i + 1/2, so that the half links
/// outside the faces of a grid also have cubes.
pub(super) fn cube_at(point: DVec3) -> [usize; 3] {
    // A point on the side between two cubes belongs to the upper cube.
    (point + 0.5 + 1e-9)
        .to_array()
        .map(|position| position as usize)
}

/// Calls `visit` for each cube within `counts` that `polygon` touches. The polygon is clipped into
/// slabs along `axis`, and each slab recursively along the lower axes.
pub(super) fn touched(
    polygon: &[DVec3],
    axis: usize,
    mut cube: [usize; 3],
    counts: [usize; 3],
    visit: &mut impl FnMut([usize; 3]),
) {
    let [low, high] = extremes(polygon.iter().map(|corner| corner[axis]));
    let slabs = ((low + 0.5 - MARGIN) as usize)..((high + 1.5 + MARGIN) as usize).min(counts[axis]);
    let is_whole = slabs.len() == 1 && high - low <= 1.0;
    for slab in slabs {
        cube[axis] = slab;
        if axis == 0 {
            visit(cube);
        } else if is_whole {
            touched(polygon, axis - 1, cube, counts, visit);
        } else {
            let below = clip(polygon, |point| slab as f64 + 0.5 + MARGIN - point[axis]);
            touched(
                &clip(&below, |point| point[axis] - (slab as f64 - 0.5 - MARGIN)),
                axis - 1,
                cube,
                counts,
                visit,
            );
        }
    }
}

/// The part of a convex polygon where `depth` is not negative.
fn clip(polygon: &[DVec3], depth: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        if depth(a) >= 0.0 {
            kept.push(a);
        }
        if depth(a) * depth(b) < 0.0 {
            kept.push(a.lerp(b, depth(a) / (depth(a) - depth(b))));
        }
    }
    kept
}
