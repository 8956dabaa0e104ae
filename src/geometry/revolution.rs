//! Checks whether a shape is a body of revolution, whose surface slides along itself as it turns.

use glam::{DQuat, DVec3};

use super::{Convex, Mesh, Shape, ShapeKind};

const SAMPLES: usize = 4096;
/// The distance in cells by which a surface may differ from a surface of revolution.
const TOLERANCE: f64 = 0.25;
/// The sine of the largest allowed angle between a facet and its own velocity. A polygon with 12
/// sides has 0.26.
const MAX_FACET_SINE: f64 = 0.3;

/// A shape that turns in place within a domain.
pub struct RotatingShape<'a> {
    pub shape: &'a Shape,
    /// The shapes that are subtracted from `shape`.
    pub subtracted: Vec<&'a Shape>,
    pub pivot: DVec3,
    /// The unit vector along the axis of rotation.
    pub axis: DVec3,
    /// The size of the domain, in cells.
    pub extent: DVec3,
    pub dimensions: usize,
}

impl RotatingShape<'_> {
    /// Whether the surface within the domain moves along its normal, as the surface of a blade
    /// does.
    pub fn sweeps_through_fluid(&self) -> bool {
        match &self.shape.kind {
            ShapeKind::Mesh(mesh) => self.facets_cross(mesh),
            ShapeKind::Convex(Convex::Ball { .. }) if self.subtracted.is_empty() => {
                2.0 * (self.shape.center() - self.pivot).cross(self.axis).length() > TOLERANCE
            }
            ShapeKind::Voxels(voxels) => {
                let voxel =
                    voxels.size / DVec3::from_array(voxels.counts.map(|count| count as f64));
                let is_resolved = |&axis: &usize| voxels.counts[axis] > 1;
                self.points_leave(
                    (0..3)
                        .filter(is_resolved)
                        .map(|axis| 2.0 * voxel[axis])
                        .fold(TOLERANCE, f64::max),
                )
            }
            _ => self.points_leave(TOLERANCE),
        }
    }

    /// The lowest and the highest corner of the domain. In 2D the domain is only the plane of the
    /// cell centres.
    fn domain(&self) -> [DVec3; 2] {
        if self.dimensions == 3 {
            [DVec3::ZERO, self.extent]
        } else {
            [DVec3::Z / 2.0, self.extent.with_z(0.5)]
        }
    }

    /// Compares the flux through the steep facets with the speed of the whole surface.
    fn facets_cross(&self, mesh: &Mesh) -> bool {
        let [low, high] = self.domain();
        let mut across = 0.0;
        let mut along = 0.0;
        for corners in mesh
            .corners()
            .step_by(mesh.corners().len() / (16 * SAMPLES) * 2 + 1)
        {
            let [a, b, c] = corners.map(|corner| self.shape.to_grid.transform_point3(corner));
            if a.min(b).min(c).cmple(high).all() && a.max(b).max(c).cmpge(low).all() {
                let area = (b - a).cross(c - a);
                for velocity in [a, b, c].map(|corner| self.axis.cross(corner - self.pivot)) {
                    let flux = velocity.dot(area).abs();
                    let max_flux = velocity.length() * area.length();
                    across += if flux > MAX_FACET_SINE * max_flux {
                        flux
                    } else {
                        0.0
                    };
                    along += max_flux;
                }
            }
        }
        across > 0.02 * along
    }

    /// Rotates sample points of the geometry about the axis. Returns whether a significant number
    /// of them end more than `tolerance` outside the geometry.
    fn points_leave(&self, tolerance: f64) -> bool {
        let shape = self.shape;
        let [low, high] = self.domain();
        let is_in_domain =
            |point: DVec3| point.cmpge(low - 1e-6).all() && point.cmple(high + 1e-6).all();
        let is_in_geometry = |point: DVec3| {
            let is_subtracted = self
                .subtracted
                .iter()
                .any(|hole| hole.contains(point) == Some(true));
            (shape.contains(point) == Some(true) && !is_subtracted) != shape.inverted
        };
        let [from, to] = shape.bounds.map(|corner| corner.clamp(low, high));
        let mut inside = 0;
        let mut escaped = 0;
        for sample in 0..SAMPLES {
            // Multiples of the roots of primes fill the space of positions and angles evenly.
            let [x, y, z, turn] =
                [2.0_f64, 3.0, 5.0, 7.0].map(|prime| (prime.sqrt() * sample as f64).fract());
            let fractions = DVec3::new(x, y, z);
            // Samples in the local box find a thin plate. Samples in the domain find a geometry
            // that reaches far beyond the domain.
            let point = match sample % 2 {
                0 => shape
                    .to_grid
                    .transform_point3((fractions - 0.5) * shape.widths),
                _ => from + fractions * (to - from),
            };
            let point = if self.dimensions == 3 {
                point
            } else {
                point.with_z(0.5)
            };
            let turned = self.pivot
                + DQuat::from_axis_angle(self.axis, std::f64::consts::TAU * turn)
                    * (point - self.pivot);
            if is_in_domain(point) && is_in_domain(turned) && is_in_geometry(point) {
                let mut around = DVec3::AXES[..self.dimensions]
                    .iter()
                    .flat_map(|&axis| [axis, -axis]);
                inside += 1;
                if !is_in_geometry(turned)
                    && around.all(|step| !is_in_geometry(turned + tolerance * step))
                {
                    escaped += 1;
                }
            }
        }
        escaped > 1 + inside / 500
    }
}
