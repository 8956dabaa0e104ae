//! The physical model of a case, in lattice units.

use std::sync::Arc;

use glam::IVec3;

use super::{
    Advection, AnyCollision, Collision, Component, Corrections, Equilibrium, FieldSpec, FlowKind,
    Forcing, ForcingScheme, Formulation, Heat, Method, MrtEquilibrium, PlanarFamily, ScalarRange,
    TemperatureScale,
};
use crate::lattice::{Direction, Lattice};

/// The lattice, the methods and their parameters.
#[derive(Clone, Debug)]
pub struct Model {
    pub lattice: Lattice,
    /// The directions of the lattice, followed by the directions of any further populations.
    pub links: Vec<Direction>,
    /// The components of the cell state.
    pub components: Vec<Component>,
    /// The velocity of the frame in which the collision works, in cells per step.
    pub shift: [i32; 3],
    /// Whether the flow can vary along each axis. It cannot vary along a periodic axis of one cell.
    pub varies_along: [bool; 3],
    pub collision: Collision,
    pub collision_name: &'static str,
    /// The operator of [`Collision::Custom`].
    pub custom: Option<Arc<dyn AnyCollision>>,
    pub equilibrium: Equilibrium,
    pub viscosity: f64,
    pub heat: Heat,
    pub temperature_scale: TemperatureScale,
    pub prandtl: f64,
    pub scalar_range: ScalarRange,
    /// The temperature of the fluid at rest divided by the lattice temperature: the θ of Wissocq
    /// and Sagaut (2022).
    pub temperature_ratio: f64,
    /// The Smagorinsky constant, if there is an eddy viscosity.
    pub smagorinsky: Option<f64>,
    pub forcing: Option<Forcing>,
    pub advection: Option<Advection>,
    pub corrections: Option<Corrections>,
    /// The method that solves for the flow.
    pub flow: FlowKind,
    /// The methods that are coupled to the flow.
    pub coupled: Vec<Arc<dyn Method>>,
    /// The fields of the cell state. `components` and `links` list their contents one field after
    /// another.
    pub cell_state: Vec<FieldSpec>,
    /// For a model with off-lattice advection or finite-difference corrections, the model of the
    /// collision in one cell, which has neither.
    pub local: Option<Box<Self>>,
}

impl Model {
    /// Computes the fields that derive from the others: `flow`, `cell_state`, `components`, `links`
    /// and `local`.
    pub fn completed(mut self) -> Self {
        self.flow = self.choose_flow();
        self.pack_cell_state();
        let without_nonlocal_terms = || Self {
            advection: None,
            corrections: None,
            local: None,
            ..self.clone()
        };
        let local = self
            .advection
            .as_ref()
            .map(|advection| advection.local_model(without_nonlocal_terms()))
            .or(self.corrections.map(|_| without_nonlocal_terms()));
        Self {
            local: local.map(|local| Box::new(local.completed())),
            ..self
        }
    }

    /// Whether the model needs the high-order kernels instead of the kernels that are tuned for the
    /// standard lattices.
    pub fn is_high_order(&self) -> bool {
        !self.lattice.is_standard()
            || self.equilibrium == Equilibrium::Matched
            || self.uses_equilibrium_forcing()
    }

    pub fn uses_equilibrium_forcing(&self) -> bool {
        self.forcing
            .is_some_and(|forcing| forcing.scheme == ForcingScheme::Equilibrium)
    }

    /// Whether a cell stores Hermite moments instead of populations. Their order is that of
    /// [`exponents`](crate::lattice::exponents).
    pub fn stores_moments(&self) -> bool {
        self.lattice.factor.is_some()
    }

    /// Whether the method moves the state with its own passes. Nothing streams then, and no link
    /// needs a boundary condition.
    pub fn moves_by_passes(&self) -> bool {
        self.stores_moments() || self.advection.is_some()
    }

    /// The largest distance, in cells along each axis, at which a step reads.
    pub fn reach(&self) -> [usize; 3] {
        if self.local.is_some() {
            return [0, 1, 2].map(|axis| {
                if self.varies_along[axis] {
                    2
                } else {
                    usize::from(axis < self.lattice.dimensions)
                }
            });
        }
        let reach = self.lattice.reach();
        let is_read = |axis: usize| self.varies_along[axis] || !self.stores_moments();
        [0, 1, 2].map(|axis| {
            if is_read(axis) {
                reach[axis] + self.shift[axis].unsigned_abs() as usize
            } else {
                0
            }
        })
    }

    /// Whether populations are streamed past the next cell.
    pub fn has_long_links(&self) -> bool {
        self.lattice.reach()[0] > 1 && !self.moves_by_passes()
    }

    pub fn is_gas(&self) -> bool {
        matches!(self.heat, Heat::Gas { .. })
    }

    /// The number of internal degrees of freedom of a molecule, or 0 if the fluid is not a gas.
    pub fn internal_degrees(&self) -> f64 {
        if let Heat::Gas { internal } = self.heat {
            internal
        } else {
            0.0
        }
    }

    /// The ratio of the specific heats, or 1 at a fixed temperature.
    pub fn gamma(&self) -> f64 {
        match self.corrections {
            _ if !self.is_gas() => 1.0,
            Some(corrections) => corrections.gamma,
            None => 1.0 + 2.0 / (self.lattice.dimensions as f64 + self.internal_degrees()),
        }
    }

    /// The temperature deviation of the fluid at rest.
    pub fn rest_delta_temperature(&self) -> f64 {
        if self.is_gas() {
            self.lattice.cs2 * (self.temperature_ratio - 1.0)
        } else {
            0.0
        }
    }

    /// The model without its scalars, which cannot make a flow unstable.
    pub fn without_scalars(&self) -> Self {
        let heat = if self.heat == Heat::Scalar {
            Heat::None
        } else {
            self.heat
        };
        Self {
            heat,
            coupled: Vec::new(),
            ..self.clone()
        }
        .completed()
    }

    /// The model without its forces, its sources and its limiter, for boundary conditions and for
    /// von Neumann analysis.
    pub fn unforced(&self) -> Self {
        let corrections = self.corrections.map(|corrections| Corrections {
            mass_source: 0.0,
            heat_source: 0.0,
            ..corrections
        });
        Self {
            forcing: None,
            corrections,
            scalar_range: ScalarRange::default(),
            ..self.clone()
        }
        .completed()
    }

    /// The speed of the fastest link. A flow that exceeds this speed has diverged.
    pub fn max_speed(&self) -> f64 {
        self.lattice.fastest() + IVec3::from_array(self.shift).as_dvec3().length()
    }

    /// The Mach number above which a flow that is not a gas is distorted by its compressibility.
    pub fn max_mach(&self) -> f64 {
        let is_corrected = self
            .corrections
            .is_some_and(|corrections| corrections.correction.is_some());
        if self.lattice.degree >= 7 || is_corrected {
            0.6
        } else {
            0.3
        }
    }

    /// The order up to which a collision or a force works on Hermite moments.
    pub fn order(&self) -> usize {
        self.equilibrium
            .order()
            .unwrap_or(if self.equilibrium == Equilibrium::Reduced4 {
                3
            } else {
                (self.lattice.degree / 2).clamp(2, 3)
            })
    }

    /// The parameters of the D2Q9 moment equilibria, where they differ from the usual ones.
    pub fn planar_family(&self) -> Option<&PlanarFamily> {
        match &self.collision {
            Collision::Mrt(_, MrtEquilibrium::Planar(family)) => Some(family),
            _ => None,
        }
    }

    /// The pressure divided by the density, in the fluid at rest.
    pub fn pressure_over_density(&self) -> f64 {
        let ratio = self
            .advection
            .as_ref()
            .map_or(1.0, |advection| advection.ratio);
        self.planar_family()
            .map_or(self.lattice.cs2 * self.temperature_ratio, |family| {
                ratio * ratio * family.sound_speed_squared()
            })
    }

    pub fn sound_speed_squared(&self) -> f64 {
        self.gamma() * self.pressure_over_density()
    }

    /// The relaxation time, without any eddy viscosity: ν = cs² θ (τ - 1/2).
    pub fn tau(&self) -> f64 {
        match &self.local {
            _ if self.formulation() == Formulation::PressureBased => {
                self.viscosity / self.lattice.cs2 + 0.5
            }
            Some(local) => local.tau(),
            None => self.viscosity / (self.lattice.cs2 * self.temperature_ratio) + 0.5,
        }
    }

    /// The body force per unit mass, if the case has one.
    pub fn acceleration(&self) -> Option<[f64; 3]> {
        self.forcing.as_ref()?.acceleration
    }
}
