//! Whether a shape is a body of revolution, whose surface slides along itself as it turns.

use glam::{DQuat, DVec3};

use super::{Convex, Mesh, Shape, ShapeKind};

const SAMPLES: usize = 4096;
/// How far a surface may stray from a round one, in cells.
const TOLERANCE: f64 = 0.25;
/// The sine of the angle at which a facet may meet its own velocity. That of a polygon with 12 sides is 0.26.
const FACET_SLOPE: f64 = 0.3;

/// A shape that turns in place within a domain.
pub struct Turning<'a> {
    pub shape: &'a Shape,
    /// The shapes that are taken away from it.
    pub cuts: Vec<&'a Shape>,
    pub pivot: DVec3,
    /// Of length 1.
    pub axis: DVec3,
    /// That of the domain, in cells.
    pub extent: DVec3,
    pub dimensions: usize,
}

impl Turning<'_> {
    /// Whether the surface within the domain moves across itself, as that of a blade does.
    pub fn sweeps_through_fluid(&self) -> bool {
        match &self.shape.kind {
            ShapeKind::Mesh(mesh) => self.facets_cross(mesh),
            ShapeKind::Convex(Convex::Ball { .. }) if self.cuts.is_empty() => {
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

    /// The corners of the box of the domain. In 2D it has only the plane of the cell centres.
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
                    let most = velocity.length() * area.length();
                    across += if flux > FACET_SLOPE * most { flux } else { 0.0 };
                    along += most;
                }
            }
        }
        across > 0.02 * along
    }

    /// Turns points of the form about the axis, and looks for those that end further than `tolerance` outside it.
    fn points_leave(&self, tolerance: f64) -> bool {
        let shape = self.shape;
        let [low, high] = self.domain();
        let is_in_domain =
            |point: DVec3| point.cmpge(low - 1e-6).all() && point.cmple(high + 1e-6).all();
        let is_in_form = |point: DVec3| {
            let is_cut = self
                .cuts
                .iter()
                .any(|cut| cut.contains(point) == Some(true));
            (shape.contains(point) == Some(true) && !is_cut) != shape.inverted
        };
        let [from, to] = shape.bounds.map(|corner| corner.clamp(low, high));
        let mut inside = 0;
        let mut left = 0;
        for sample in 0..SAMPLES {
            // Multiples of the roots of primes fill the space of positions and angles evenly.
            let [x, y, z, turn] =
                [2.0_f64, 3.0, 5.0, 7.0].map(|prime| (prime.sqrt() * sample as f64).fract());
            let shares = DVec3::new(x, y, z);
            // The form's own box finds a thin plate, and the domain finds a form that reaches far beyond it.
            let point = match sample % 2 {
                0 => shape
                    .to_grid
                    .transform_point3((shares - 0.5) * shape.widths),
                _ => from + shares * (to - from),
            };
            let point = if self.dimensions == 3 {
                point
            } else {
                point.with_z(0.5)
            };
            let turned = self.pivot
                + DQuat::from_axis_angle(self.axis, std::f64::consts::TAU * turn)
                    * (point - self.pivot);
            if is_in_domain(point) && is_in_domain(turned) && is_in_form(point) {
                let mut around = DVec3::AXES[..self.dimensions]
                    .iter()
                    .flat_map(|&axis| [axis, -axis]);
                inside += 1;
                left += usize::from(
                    !is_in_form(turned)
                        && around.all(|step| !is_in_form(turned + tolerance * step)),
                );
            }
        }
        left > 1 + inside / 500
    }
}
