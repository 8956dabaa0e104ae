//! Extrudes a flat mesh in the xy plane, which is how CAD programs save a 2D outline.

use glam::DVec3;

use super::Mesh;
use super::orient::{edges, uses};

/// A mesh is flat if its thickness along z is less than this fraction of its size.
const FLATNESS: f64 = 1e-4;

impl Mesh {
    /// If the mesh is flat, returns the walls of a prism along z whose section is the mesh. Any
    /// other mesh is returned as it is. The prism has no caps, because no line or link of a 2D grid
    /// would meet them.
    pub fn extruded_if_flat(self) -> Self {
        let sides = self.bounds[1] - self.bounds[0];
        if sides.z > FLATNESS * sides.max_element() {
            return self;
        }
        let mut upwards = self.triangles.clone();
        upwards.retain_mut(|triangle| {
            let [a, b, c] = triangle.map(|vertex| self.vertices[vertex as usize]);
            let area = (b - a).cross(c - a).z;
            if area < 0.0 {
                triangle.swap(1, 2);
            }
            area != 0.0
        });
        let mut walls = Vec::new();
        for edge in edges(&uses(&upwards)) {
            // The triangles run along an inner edge equally often in both directions.
            let excess: i32 = edge
                .iter()
                .map(|used| if used.is_along { 1 } else { -1 })
                .sum();
            let [first, second] = edge[0].vertices.map(|vertex| 2 * vertex);
            let [a, b] = if excess > 0 {
                [first, second]
            } else {
                [second, first]
            };
            for _ in 0..excess.abs() {
                walls.extend([[a, b, b + 1], [a, b + 1, a + 1]]);
            }
        }
        if walls.is_empty() {
            return self;
        }
        let reach = DVec3::Z * sides.max_element() / 2.0;
        Self {
            vertices: self
                .vertices
                .iter()
                .flat_map(|&vertex| [vertex - reach, vertex + reach])
                .collect(),
            triangles: walls,
            bounds: [self.bounds[0] - reach, self.bounds[1] + reach],
            open_edges: 0,
            ..self
        }
    }
}
