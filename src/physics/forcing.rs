//! Body forces and rotating frames.

/// How a force enters the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForcingScheme {
    /// Guo's term, with half a step of force in the velocity.
    SecondOrder,
    /// Only momentum is added, after the collision.
    FirstOrder,
    /// The same, and the Coriolis force is -2 Ω × u as it stands, which makes every wave grow.
    ForwardEuler,
    /// g·(c - u) feq/T, with half a step of force in the velocity: the F1 of Yudistiawan (2013).
    Equilibrium,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forcing {
    pub scheme: ForcingScheme,
    /// The force per unit mass.
    pub acceleration: Option<[f64; 3]>,
    /// The angular velocity of the frame, in radians a step.
    pub rotation: Option<[f64; 3]>,
    /// The force per unit mass for a unit of temperature deviation: -β g.
    pub buoyancy: Option<[f64; 3]>,
}
