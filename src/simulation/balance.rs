//! The mass, the momentum and the scalar in the fluid, and what one step adds to them. All values
//! are in lattice units.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};

use super::Simulation;
use super::heat_flow::Surface;
use super::parallel::request;
use super::quantity::{Quantity, Variable};
use crate::backend::ExactSum;
use crate::boundary::supply::{Conserved, Phase};
use crate::case::Case;
use crate::error::Result;
use crate::physics::{Equilibrium, ForcingScheme};

/// One sum that a back end has measured for one face.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Supplied {
    pub face: usize,
    pub conserved: Conserved,
    /// The factor that turns the sum into an amount of the conserved quantity.
    pub factor: f64,
    pub sum: ExactSum,
}

/// An amount of each conserved quantity. The scalar is ρ T, from its origin and in units of its
/// range.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Amounts {
    pub mass: f64,
    pub momentum: DVec3,
    pub scalar: f64,
}

impl Amounts {
    /// These amounts plus `factor` times `other`.
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            mass: self.mass + factor * other.mass,
            momentum: self.momentum + factor * other.momentum,
            scalar: self.scalar + factor * other.scalar,
        }
    }

    /// The magnitude of each amount. The magnitude of the momentum is stored as its x component.
    pub fn magnitudes(self) -> Self {
        Self {
            mass: self.mass.abs(),
            momentum: DVec3::X * self.momentum.length(),
            scalar: self.scalar.abs(),
        }
    }
}

/// The sums over the fluid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    /// The mass here excludes the mass of the fluid at rest, which preserves its precision.
    pub amounts: Amounts,
    /// The volume of the fluid, which is also its mass at rest.
    pub volume: f64,
    /// The sum that buoyancy acts on.
    delta_temperature: f64,
}

impl Totals {
    /// What the body forces, the rotation of the frame and any source of mass add in a step from
    /// this state.
    fn sources(&self, case: &Case) -> Amounts {
        let model = &case.level.model;
        let mass = model
            .corrections
            .map_or(0.0, |corrections| corrections.mass_source)
            * self.volume;
        // A source adds mass that moves with the fluid.
        let carried = mass * self.amounts.momentum / (self.volume + self.amounts.mass);
        let Some(forcing) = model.forcing else {
            return Amounts {
                mass,
                momentum: carried,
                scalar: 0.0,
            };
        };
        let reference_density = self.volume
            + if model.equilibrium == Equilibrium::Incompressible {
                0.0
            } else {
                self.amounts.mass
            };
        let [acceleration, buoyancy, rotation] =
            [forcing.acceleration, forcing.buoyancy, forcing.rotation]
                .map(|vector| DVec3::from(vector.unwrap_or_default()));
        let momentum = self.amounts.momentum;
        let coriolis = match forcing.scheme {
            ForcingScheme::ForwardEuler => -2.0 * rotation.cross(momentum),
            ForcingScheme::FirstOrder => {
                DQuat::from_scaled_axis(-2.0 * rotation) * momentum - momentum
            }
            ForcingScheme::SecondOrder | ForcingScheme::Equilibrium => {
                -2.0 * rotation.length().tan() * rotation.normalize_or_zero().cross(momentum)
            }
        };
        Amounts {
            mass,
            momentum: reference_density * acceleration
                + self.delta_temperature * buoyancy
                + coriolis
                + carried,
            scalar: 0.0,
        }
    }
}

/// The measurements before a step whose balance is to be checked.
pub(crate) struct BalanceStart {
    totals: Totals,
    supplies: [Amounts; 6],
}

/// The balance of one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Balance {
    /// The change of the totals that no face, body, force or sponge accounts for.
    pub unaccounted: Amounts,
    /// The sum of the [magnitudes](Amounts::magnitudes) of what each face, body, force and sponge
    /// supplied.
    pub turnover: Amounts,
}

impl Simulation {
    /// Sums the conserved quantities on the device.
    pub(crate) fn totals(&mut self) -> Result<Totals> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Totals)?()?;
        let sums: Vec<f64> = summaries.iter().map(|column| column.sum.value()).collect();
        let level = &self.case.level;
        let sum_of = |variable| sums[Quantity::Totals.column_of(level, variable)];
        let mut momentum = DVec3::ZERO;
        let momentum_columns = Quantity::Totals.columns_of(level, Variable::Momentum);
        for (axis, &sum) in sums[momentum_columns].iter().enumerate() {
            momentum[axis] = sum;
        }
        Ok(Totals {
            amounts: Amounts {
                mass: sum_of(Variable::DeltaDensity),
                momentum,
                scalar: sum_of(Variable::ScalarAmount),
            },
            volume: self.total_weight(),
            delta_temperature: sum_of(Variable::BuoyantMass) * level.model.scalar_range.unit(),
        })
    }

    /// What each face and its sponge layer give to the fluid in a step, as far as it is measured in
    /// this `phase`.
    fn face_supplies(&mut self, phase: Phase) -> Result<[Amounts; 6]> {
        let mut merged = BTreeMap::<_, ExactSum>::new();
        for supply in self
            .ranks
            .request(&self.case, request::SumSupplies { phase })?
            .concat()
        {
            merged
                .entry((supply.face, supply.conserved, supply.factor.to_bits()))
                .or_default()
                .merge(supply.sum);
        }
        let mut supplies = [Amounts::default(); 6];
        for ((face, conserved, factor), sum) in merged {
            let amount = match conserved {
                Conserved::Mass => &mut supplies[face].mass,
                Conserved::Momentum(axis) => &mut supplies[face].momentum[axis],
                Conserved::Scalar => &mut supplies[face].scalar,
            };
            *amount += f64::from_bits(factor) * sum.value();
        }
        Ok(supplies)
    }

    /// Begins the balance of the next step.
    pub(crate) fn start_balance(&mut self) -> Result<BalanceStart> {
        Ok(BalanceStart {
            totals: self.totals()?,
            supplies: self.face_supplies(Phase::BeforeStep)?,
        })
    }

    /// The balance of the step that has just been taken, from its `balance_start` and the totals
    /// `after` it.
    pub(crate) fn balance(
        &mut self,
        balance_start: &BalanceStart,
        after: &Totals,
    ) -> Result<Balance> {
        let before = &balance_start.totals;
        let of_faces = self
            .face_supplies(Phase::AfterStep)?
            .into_iter()
            .zip(balance_start.supplies);
        let mut supplies: Vec<Amounts> = of_faces
            .map(|(late, early)| late.plus(1.0, early))
            .collect();
        let loads = self.request_body_loads()?()?;
        supplies.extend(loads.into_iter().map(|load| Amounts {
            momentum: -load.force,
            ..Amounts::default()
        }));
        let unit = self.case.level.model.scalar_range.unit();
        let of_bodies = self.request_heat_flows()?()?
            .into_iter()
            .filter(|flow| matches!(flow.surface, Surface::Body(_)));
        supplies.extend(of_bodies.map(|heat| Amounts {
            scalar: heat.flow / unit,
            ..Amounts::default()
        }));
        // The velocity of a second-order forcing scheme includes half a step of the force.
        let scheme = self.case.level.model.forcing.map(|forcing| forcing.scheme);
        let late_weight = if matches!(
            scheme,
            Some(ForcingScheme::FirstOrder | ForcingScheme::ForwardEuler)
        ) {
            0.0
        } else {
            0.5
        };
        let [first, last] = [before, after].map(|totals| totals.sources(&self.case));
        supplies.push(first.plus(-late_weight, first).plus(late_weight, last));
        Ok(Balance {
            unaccounted: supplies
                .iter()
                .fold(after.amounts.plus(-1.0, before.amounts), |left, &supply| {
                    left.plus(-1.0, supply)
                }),
            turnover: supplies.iter().fold(Amounts::default(), |sum, supply| {
                sum.plus(1.0, supply.magnitudes())
            }),
        })
    }
}
