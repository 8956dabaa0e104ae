//! The physical model of a case, in lattice units.

use std::sync::Arc;

use super::{
    Advection, AnyCollision, Collision, Component, Corrections, Equilibrium, FieldSpec, FlowKind,
    Forcing, ForcingScheme, Formulation, Heat, Method, MrtEquilibrium, PlanarFamily, ScalarRange,
    TemperatureScale,
};
use crate::lattice::{Direction, Lattice};

#[derive(Clone, Debug)]
pub struct Model {
    pub lattice: Lattice,
    /// The directions of the lattice, and then those of any second population.
    pub links: Vec<Direction>,
    /// What the state of a cell is made of.
    pub components: Vec<Component>,
    /// The velocity of the frame that the collision works in, in cells a step.
    pub shift: [i32; 3],
    /// The axes along which a flow can vary: all but those that are periodic and one cell long.
    pub varies_along: [bool; 3],
    pub collision: Collision,
    pub collision_name: &'static str,
    /// With [`Collision::Custom`].
    pub custom: Option<Arc<dyn AnyCollision>>,
    pub equilibrium: Equilibrium,
    pub viscosity: f64,
    pub heat: Heat,
    pub temperature_scale: TemperatureScale,
    pub prandtl: f64,
    pub scalar: ScalarRange,
    /// The temperature of the fluid at rest, over the lattice's own: the θ of Wissocq and Sagaut (2022).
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
    /// The fields of the cell state. `components` and `links` list their contents one field after another.
    pub cell_state: Vec<FieldSpec>,
    /// With either of those two: what is left of it within one cell.
    pub local: Option<Box<Self>>,
}

impl Model {
    /// With all that follows from the rest.
    pub fn completed(mut self) -> Self {
        self.flow = self.choose_flow();
        self.pack_cell_state();
        let plain = || Self {
            advection: None,
            corrections: None,
            local: None,
            ..self.clone()
        };
        let inner = self
            .advection
            .as_ref()
            .map(|advection| advection.unscale(plain()))
            .or(self.corrections.map(|_| plain()));
        Self {
            local: inner.map(|inner| Box::new(inner.completed())),
            ..self
        }
    }

    /// Whether it lies beyond the kernels that are tuned for the standard lattices.
    pub fn is_high_order(&self) -> bool {
        !self.lattice.is_standard()
            || self.equilibrium == Equilibrium::Matched
            || self.forces_its_equilibrium()
    }

    pub fn forces_its_equilibrium(&self) -> bool {
        self.forcing
            .is_some_and(|forcing| forcing.scheme == ForcingScheme::Equilibrium)
    }

    pub fn is_gas(&self) -> bool {
        matches!(self.heat, Heat::Gas { .. })
    }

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
            Some(stencils) => stencils.gamma,
            None => 1.0 + 2.0 / (self.lattice.dimensions as f64 + self.internal_degrees()),
        }
    }

    /// That of the fluid at rest.
    pub fn delta_temperature(&self) -> f64 {
        if self.is_gas() {
            self.lattice.cs2 * (self.temperature_ratio - 1.0)
        } else {
            0.0
        }
    }

    /// The model without its scalar, which cannot make a flow unstable.
    pub fn flow_alone(&self) -> Self {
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

    /// The model without its forces and its limiter, as a boundary or a small wave sees it.
    pub fn unforced(&self) -> Self {
        let stencils = self.corrections.map(|stencils| Corrections {
            mass_source: 0.0,
            heat_source: 0.0,
            ..stencils
        });
        Self {
            forcing: None,
            corrections: stencils,
            scalar: ScalarRange::default(),
            ..self.clone()
        }
        .completed()
    }

    /// The speed of the fastest link, above which a flow has diverged.
    pub fn top_speed(&self) -> f64 {
        self.lattice.fastest() + glam::IVec3::from_array(self.shift).as_dvec3().length()
    }

    /// The Mach number above which a flow that is not a gas is distorted by its compressibility.
    pub fn highest_mach(&self) -> f64 {
        let is_corrected = self
            .corrections
            .is_some_and(|stencils| stencils.correction.is_some());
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

    /// In the fluid at rest.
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
            Some(inner) => inner.tau(),
            None => self.viscosity / (self.lattice.cs2 * self.temperature_ratio) + 0.5,
        }
    }

    /// The body force per unit mass, if the case has one.
    pub fn acceleration(&self) -> Option<[f64; 3]> {
        self.forcing.as_ref()?.acceleration
    }
}
