//! The budgets of mass, momentum and the scalar over a run.

use glam::DVec3;

use crate::case::Case;
use crate::error::Result;
use crate::grid::Storage;
use crate::physics::Heat;
use crate::simulation::{Amounts, Opening, Simulation, Totals};
use crate::text::rounded;

/// For each conserved quantity, the share that no face, body, force or sponge accounts for. It is `None` where the model
/// has no links through which to measure what the faces supply.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Budget {
    /// Over the mass of the fluid and all that passed the faces.
    pub mass: Option<f64>,
    /// Over the mass times the highest speed, and all the impulses on the fluid.
    pub momentum: Option<f64>,
    /// With a scalar: over the mass times its range, and all that passed the faces and the bodies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scalar: Option<f64>,
}

/// The sums behind a [`Budget`].
///
/// What a closed domain keeps is compared with the start. All else is balanced over single steps, each of which stands for
/// the steps since the one before.
#[derive(Clone, Debug)]
pub(super) struct Ledger {
    start: Amounts,
    /// The step up to which the sums reach.
    step: u64,
    unaccounted: Amounts,
    turnover: Amounts,
    /// What the latest step that was balanced added to those two.
    rates: [Amounts; 2],
}

fn numbers(amounts: Amounts) -> [f64; 5] {
    [
        amounts.mass,
        amounts.momentum.x,
        amounts.momentum.y,
        amounts.momentum.z,
        amounts.scalar,
    ]
}

impl Ledger {
    pub fn open(simulation: &mut Simulation) -> Result<Self> {
        let nothing = Amounts::default();
        let start = simulation.totals()?.amounts;
        Ok(Self {
            start,
            step: simulation.steps(),
            unaccounted: nothing,
            turnover: nothing,
            rates: [nothing; 2],
        })
    }

    /// The numbers that a checkpoint keeps.
    pub fn to_numbers(&self) -> Vec<f64> {
        let amounts = [
            self.start,
            self.unaccounted,
            self.turnover,
            self.rates[0],
            self.rates[1],
        ];
        [self.step as f64]
            .into_iter()
            .chain(amounts.into_iter().flat_map(numbers))
            .collect()
    }

    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&step, rest) = numbers.split_first()?;
        let amounts = |[mass, x, y, z, scalar]: [f64; 5]| Amounts {
            mass,
            momentum: DVec3::new(x, y, z),
            scalar,
        };
        let all: [[f64; 5]; 5] = rest.as_chunks().0.try_into().ok()?;
        let [start, unaccounted, turnover, rate, turnover_rate] = all.map(amounts);
        Some(Self {
            start,
            step: step as u64,
            unaccounted,
            turnover,
            rates: [rate, turnover_rate],
        })
    }

    /// Enters the step that has just been taken, from its `opening` and the totals `after` it.
    pub fn enter(
        &mut self,
        simulation: &mut Simulation,
        opening: &Opening,
        after: &Totals,
    ) -> Result<()> {
        let balance = simulation.balance(opening, after)?;
        self.rates = [balance.unaccounted, balance.turnover];
        [self.unaccounted, self.turnover] = self.sums_at(simulation.steps());
        self.step = simulation.steps();
        Ok(())
    }

    fn sums_at(&self, step: u64) -> [Amounts; 2] {
        let steps = step.saturating_sub(self.step) as f64;
        [
            self.unaccounted.plus(steps, self.rates[0]),
            self.turnover.plus(steps, self.rates[1]),
        ]
    }

    /// The budget at `step`, where the fluid has these `totals`. `speed` is the scale of the flow, in cells a step.
    pub fn budget(&self, case: &Case, step: u64, totals: &Totals, speed: f64) -> Budget {
        let model = &case.level.model;
        let faces = &case.level.faces;
        let [sampled, turnover] = self.sums_at(step);
        let exact = totals.amounts.plus(-1.0, self.start);
        let has_faces = faces.iter().next().is_some();
        let has_source = model
            .corrections
            .is_some_and(|stencils| stencils.mass_source != 0.0);
        // What a sponge adds to a gas depends on its temperature before, which is gone.
        let sees_faces =
            !(model.moves_by_passes() && has_faces || model.is_gas() && !faces.sponges.is_empty());
        let mass = if faces.has_opening() || has_source {
            sees_faces.then_some(sampled.mass)
        } else {
            Some(exact.mass)
        };
        let momentum = if has_faces
            || has_source
            || !case.level.bodies.is_empty()
            || model.forcing.is_some()
        {
            sees_faces.then_some(sampled.momentum)
        } else {
            Some(exact.momentum)
        };
        let is_heated = faces.exchanges_heat() || model.scalar.has_heated_surface;
        let scalar = (model.heat == Heat::Scalar).then_some(if is_heated {
            sampled.scalar
        } else {
            exact.scalar
        });
        Budget {
            mass: mass.map(|mass| mass.abs() / (totals.volume + turnover.mass)),
            momentum: momentum
                .map(|momentum| momentum.length() / (totals.volume * speed + turnover.momentum.x)),
            scalar: scalar.map(|scalar| scalar.abs() / (totals.volume + turnover.scalar)),
        }
    }
}

impl Budget {
    /// A warning for the mass, the momentum and the scalar, where its share is too large for rounding.
    pub(super) fn warnings(&self, case: &Case) -> [Option<String>; 3] {
        let storage = case.storage();
        let slack = if storage == Storage::F16 { 10.0 } else { 1.0 };
        let remedy = match storage {
            _ if case.level.units.spacing.is_stretched() => {
                "a stretched mesh does not conserve it, so stretch less, or use even cells"
            }
            Storage::F16 => "f16 rounds it away, so set `compute.storage = \"f32\"`",
            Storage::F32 => {
                "if `compute.storage = \"f64\"` does not cure that, lower `domain.dx`, and please report the case"
            }
            Storage::F64 => "lower `domain.dx`, and please report the case",
        };
        let shares = [
            ("mass", self.mass, 1e-3),
            ("momentum", self.momentum, 1e-2),
            ("scalar", self.scalar, 1e-3),
        ];
        shares.map(|(name, share, limit)| {
            let percent = rounded(100.0 * share.filter(|&share| share > slack * limit)?, 2);
            Some(format!(
                "no face, body, force or sponge accounts for {percent} % of the {name}; {remedy}"
            ))
        })
    }
}
