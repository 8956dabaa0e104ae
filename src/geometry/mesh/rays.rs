//! Where parallel lines pierce a triangle.
//!
//! Corners are snapped to integers, so every test is exact, and a line through an edge or a vertex meets
//! just one of the triangles that share it.

use glam::DVec3;

use crate::geometry::Region;

const UNIT: f64 = (1 << 24) as f64;

/// Calls `visit` for each line along `axis` through the centres of `lines` that pierces the triangle, with
/// the line's cell, the position along it, and 1 on the way in or -1 on the way out.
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
    let span = |across: usize, (low, high): (f64, f64)| {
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
        // On the edge itself, the line counts as moved a little along u, and far less along v.
        (
            area,
            [area, ay - by, bx - ax]
                .into_iter()
                .find(|&term| term != 0)
                .unwrap_or(0)
                .signum(),
        )
    };
    let whole = side(0, snapped[0]).0;
    for row in rows.filter(|_| whole != 0) {
        for column in span(u, extent_of_row(corners, u, v, row as f64 + 0.5)) {
            let sides = [0, 1, 2]
                .map(|corner| side(corner, [column, row].map(|index| snap(index as f64 + 0.5))));
            if sides.iter().all(|side| side.1 == whole.signum()) {
                let position: f64 = (0..3)
                    .map(|corner| sides[corner].0 as f64 / whole as f64 * corners[corner][axis])
                    .sum();
                let mut cell = lines.start;
                (cell[u], cell[v]) = (column, row);
                visit(cell, position, -whole.signum() as i32);
            }
        }
    }
}

pub(super) fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

/// How far the triangle reaches along `u` near a height `v`. This keeps the cost of a sliver in step with its length.
fn extent_of_row(corners: [DVec3; 3], u: usize, v: usize, height: f64) -> (f64, f64) {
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
