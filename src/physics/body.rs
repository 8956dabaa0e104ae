//! A solid body in the flow.

use glam::DVec3;

use crate::error::Span;
use crate::geometry::Shape;

/// The treatment of a wall that does not cut a link half-way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WallScheme {
    /// The linear interpolation of Bouzidi, Firdaouss and Lallemand (2001).
    Bouzidi,
    /// The central linear interpolation of Ginzburg, Verhaeghe and d'Humières (2008).
    Central,
    /// No interpolation: every wall lies half-way along its link.
    Staircase,
}

/// A solid body, in lattice units.
#[derive(Clone, Debug)]
pub struct Body {
    pub name: String,
    pub shape: Shape,
    pub wall: WallScheme,
    /// The point on the axis of the spin. The torque is taken about this point too.
    pub pivot: DVec3,
    /// The angular velocity of the surface, in radians per step.
    pub spin: DVec3,
    /// The temperature deviation of the surface. A body without one is adiabatic.
    pub delta_temperature: Option<f64>,
    /// The reference area of the body's coefficients, if it overrides `reference.area`.
    pub area: Option<f64>,
    /// For a wing, its chord times the span that lies in the domain.
    pub planform: Option<f64>,
    /// A warning about the values in the body's file.
    pub warning: Option<BodyWarning>,
    /// The location of the body in the case file.
    pub span: Span,
}

/// A reason why a body may give a poor result.
#[derive(Clone, Debug)]
pub struct BodyWarning {
    /// The rest of a sentence that starts with the name of the body.
    pub problem: String,
    pub remedy: String,
}

impl Body {
    /// A copy of the body in the lattice units of a time step that is `ratio` times as long.
    pub fn with_scaled_time_step(&self, ratio: f64) -> Self {
        Self {
            spin: self.spin * ratio,
            ..self.clone()
        }
    }

    /// An estimate of the highest surface speed: the speed of a point that is as far from the axis
    /// as the bounds of the body reach along x, y or z.
    pub fn surface_speed(&self) -> f64 {
        let reach = (self.shape.bounds[1] - self.pivot)
            .abs()
            .max((self.shape.bounds[0] - self.pivot).abs());
        (0..3)
            .map(|axis| self.spin.cross(DVec3::AXES[axis] * reach).length())
            .fold(0.0, f64::max)
    }
}
