//! Where parallel lines pierce a triangle.
//!
//! Corners are snapped to integers, so every test is exact. A line through an edge or a vertex then
//! meets exactly one of the triangles that share it.

use glam::DVec3;

use crate::geometry::Region;

/// The number of integer steps in one cell.
const UNIT: f64 = (1 << 24) as f64;

/// The position of a point relative to one edge of a triangle.
struct Side {
    /// Twice the signed area between the edge and the point.
    area: i128,
    /// The sign of `area`, with ties on the edge broken consistently.
    sign: i128,
}

/// Calls `visit` for each line along `axis` through the cell centres of `lines` that pierces the
/// triangle. The arguments are the cell of the line, the position along the line, and 1 on the way
/// in or -1 on the way out.
pub(super) fn pierce(
    corners: [DVec3; 3],
    axis: usize,
    lines: Region,
    mut visit: impl FnMut([usize; 3], f64, i32),
) {
    let u = (axis + 1) % 3;
    let v = (axis + 2) % 3;
    let snap = |position: f64| i128::from((position * UNIT).round().clamp(-1e18, 1e18) as i64);
    // The indices whose centres may lie from `low` to `high`.
    let span = |across: usize, [low, high]: [f64; 2]| {
        ((low + 0.499).floor() as usize).max(lines.start[across])
            ..((high + 0.501).floor() as usize).min(lines.end(across))
    };
    let rows = span(v, extremes(corners.iter().map(|corner| corner[v])));
    if rows.is_empty() {
        return;
    }
    let snapped = corners.map(|corner| [snap(corner[u]), snap(corner[v])]);
    let side = |corner: usize, [x, y]: [i128; 2]| {
        let [ax, ay] = snapped[(corner + 1) % 3];
        let [bx, by] = snapped[(corner + 2) % 3];
        let area = (bx - ax) * (y - ay) - (by - ay) * (x - ax);
        // A line on the edge itself counts as moved a little along u, and far less along v.
        let leading_term = [area, ay - by, bx - ax].into_iter().find(|&term| term != 0);
        Side {
            area,
            sign: leading_term.unwrap_or(0).signum(),
        }
    };
    let whole = side(0, snapped[0]).area;
    if whole == 0 {
        return;
    }
    for row in rows {
        for column in span(u, extent_of_row(corners, u, v, row as f64 + 0.5)) {
            let sides = [0, 1, 2]
                .map(|corner| side(corner, [column, row].map(|index| snap(index as f64 + 0.5))));
            if sides.iter().all(|side| side.sign == whole.signum()) {
                let position: f64 = (0..3)
                    .map(|corner| sides[corner].area as f64 / whole as f64 * corners[corner][axis])
                    .sum();
                let mut cell = lines.start;
                cell[u] = column;
                cell[v] = row;
                visit(cell, position, -whole.signum() as i32);
            }
        }
    }
}

/// The lowest and the highest of `values`.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// The range of the triangle along the axis `u`, near this `height` along the axis `v`. This keeps
/// the cost of a sliver triangle in proportion to its length.
fn extent_of_row(corners: [DVec3; 3], u: usize, v: usize, height: f64) -> [f64; 2] {
    let ends = |corner: usize| {
        let a = corners[corner];
        let b = corners[(corner + 1) % 3];
        let low = a[v].min(b[v]).max(height - 1e-3);
        let high = a[v].max(b[v]).min(height + 1e-3);
        let at = |level: f64| a[u] + (b[u] - a[u]) * (level - a[v]) / (b[v] - a[v]);
        (low <= high).then(|| {
            if a[v] == b[v] {
                [a[u], b[u]]
            } else {
                [at(low), at(high)]
            }
        })
    };
    extremes((0..3).filter_map(ends).flatten())
}
