//! The reference implementations (twins) of the methods and boundary conditions that a case
//! registers.

use std::fmt::Debug;
use std::sync::Arc;

use crate::physics::{CellState, Model};

/// The reference implementations of all that a case has taken from the registries.
#[derive(Clone, Debug, Default)]
pub struct Twins {
    /// The twin of each of the model's coupled methods, in the same order.
    pub methods: Vec<Arc<dyn MethodTwin>>,
    /// The twin of each face that has a registered boundary condition.
    pub faces: [Option<Arc<dyn ConditionTwin>>; 6],
}

/// The result of the collision of the flow in one cell.
pub struct FlowCollision<'a> {
    pub velocity: [f64; 3],
    /// The relaxation time, with any eddy viscosity.
    pub tau: f64,
    /// The whole post-collision populations.
    pub populations: &'a [f64],
}

/// A coupled method, in f64. Each function returns the method's own components of the cell state.
pub trait MethodTwin: Debug + Send + Sync {
    /// The initial values. `own` has the values of the method's initial formulas, and `flow` has
    /// the whole populations of the flow.
    fn initialize(&self, model: &Model, state: &CellState, own: &[f64], flow: &[f64]) -> Vec<f64>;

    /// The post-collision values. `f` is the whole pre-collision state of the cell.
    fn collide(&self, model: &Model, f: &[f64], flow: &FlowCollision<'_>) -> Vec<f64>;
}

/// A link that enters the fluid through a face. The populations are whole, and belong to the flow
/// or to one scalar.
#[cfg_attr(
    not(test),
    expect(dead_code, reason = "only the worked example registers a condition")
)]
pub struct FaceLink {
    /// The post-collision population that leaves the cell along the link.
    pub outgoing: f64,
    /// The post-collision population of the donor, which is the cell inside the domain next to the
    /// source of the link.
    pub donor: f64,
}

/// A registered boundary condition, in f64.
pub trait ConditionTwin: Debug + Send + Sync {
    /// The pre-collision population of the flow.
    fn population(&self, link: &FaceLink) -> f64;

    /// The pre-collision population of a scalar.
    fn scalar(&self, link: &FaceLink) -> f64;
}
