//! Body forces and rotating frames.

/// The way in which a force enters a time step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForcingScheme {
    /// Guo's term, with half a step of force in the velocity.
    SecondOrder,
    /// Only momentum is added, after the collision.
    FirstOrder,
    /// Like [`Self::FirstOrder`], but with the explicit Coriolis force -2 Ω × u, which makes every
    /// wave grow.
    ForwardEuler,
    /// The term g·(c - u) feq/T, with half a step of force in the velocity: the F1 of Yudistiawan
    /// (2013).
    Equilibrium,
}

/// The body forces on the fluid, in lattice units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forcing {
    pub scheme: ForcingScheme,
    /// The force per unit mass.
    pub acceleration: Option<[f64; 3]>,
    /// The angular velocity of the frame, in radians per step.
    pub rotation: Option<[f64; 3]>,
    /// The force per unit mass for a unit of temperature deviation: -β g.
    pub buoyancy: Option<[f64; 3]>,
}
