//! A solid body in the flow.

use glam::DVec3;

use crate::error::Span;
use crate::geometry::Shape;

/// How a link finds a wall that is not half-way along it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WallScheme {
    /// The linear interpolation of Bouzidi, Firdaouss and Lallemand (2001).
    Bouzidi,
    /// The central linear interpolation of Ginzburg, Verhaeghe and d'Humières (2008).
    Central,
    /// It does not: every wall is half-way.
    Staircase,
}

/// In lattice units.
#[derive(Clone, Debug)]
pub struct Body {
    pub name: String,
    pub shape: Shape,
    pub wall: WallScheme,
    /// What it spins about, and what its torque is taken about.
    pub pivot: DVec3,
    /// In radians a step.
    pub spin: DVec3,
    /// Without it, no heat passes.
    pub delta_temperature: Option<f64>,
    /// What its coefficients refer to, if not to `reference.area`.
    pub area: Option<f64>,
    /// For a wing, its chord times the span that lies in the domain.
    pub planform: Option<f64>,
    /// What is doubtful about the values in its file, and a remedy.
    pub doubt: Option<(String, String)>,
    pub place: Span,
}

impl Body {
    /// The speed of a point of its surface that is as far from the axis as its bounds reach along x, y or z.
    pub fn surface_speed(&self) -> f64 {
        let reach = (self.shape.bounds[1] - self.pivot)
            .abs()
            .max((self.shape.bounds[0] - self.pivot).abs());
        (0..3)
            .map(|axis| self.spin.cross(DVec3::AXES[axis] * reach).length())
            .fold(0.0, f64::max)
    }
}
