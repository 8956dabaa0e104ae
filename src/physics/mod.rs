//! The physics of a case in lattice units, and the interfaces that methods and boundary conditions
//! implement.
//!
//! [`Level`] is the entry point: it holds the [`Model`], the boundary conditions, the bodies and
//! the initial condition of one grid. This module does not read case files.

mod advection;
mod body;
mod boundary_condition;
mod collision;
mod corrections;
mod custom_collision;
mod driven_flow;
mod equilibrium;
mod faces;
mod fields;
mod forcing;
mod heat;
mod initial;
mod level;
mod magic_number;
mod measurement;
mod method;
mod model;
mod mrt;
mod output_field;
mod populations;
mod reference_values;
mod sampling;
mod scalar_range;
mod scales;
mod sponge;
mod time_step;
mod valid_range;

pub use advection::{Advection, AdvectionScheme, DiffusionSubsteps};
pub use body::{Body, BodyWarning, WallScheme};
pub use boundary_condition::{BodyLink, BoundaryCondition, Donor, Link, LinkSite, ScalarLink};
pub use collision::{Basis, Collision, MomentRates, Rate, Spectral};
pub use corrections::{CorrectionValues, Corrections, Difference, FORMULATIONS, Formulation};
pub use custom_collision::{AnyCollision, CustomCollision, Real, Site, SiteValues};
pub use driven_flow::{DrivenFlow, measure_pores};
pub use equilibrium::{EQUILIBRIA, Equilibrium, STANDARD_EQUILIBRIA};
pub use faces::{FaceCondition, Faces, ScalarCondition};
pub use fields::{
    AVERAGES, AVERAGES_SECTION, CELL_STATE_SECTION, Component, EARLIER_FLOW, FieldSpec,
    POPULATIONS, POTENTIAL_RATE, Role, SavedSection, TEMPERATURE, WALL_POTENTIAL,
    WALL_POTENTIAL_SECTION,
};
pub use forcing::{Forcing, ForcingScheme};
pub use heat::{Heat, TemperatureScale};
pub use initial::{CellState, InitialCondition, InitialPressure, InitialTurbulence, Profile};
pub use level::Level;
pub use magic_number::{HALF_WAY_MAGIC, viscosity_dependent_magic};
pub use measurement::{AveragingSchedule, Drive, StrainFormula};
pub use method::{FlowKind, InitialValues, KernelContext, Macroscopic, Method, Operation, Scalar};
pub use model::Model;
pub use mrt::{MrtEquilibrium, MrtRates, PlanarFamily};
pub use output_field::{Capabilities, FIELDS, Field, OutputField, tensor_components};
pub use populations::Populations;
pub use reference_values::ReferenceValues;
pub use scalar_range::ScalarRange;
pub use scales::{Scales, wall_gap};
pub use sponge::{LinearDepth, Sponge};
pub use time_step::{time_step_for_driven_flow, time_step_for_speed, time_step_is_physical};

use sampling::sample_cells;
use scales::{convection_speed, prescribed_speed};
