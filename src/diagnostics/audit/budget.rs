//! The budgets of mass, momentum and the scalar over a run.

use glam::DVec3;

use crate::case::Case;
use crate::error::Result;
use crate::grid::Storage;
use crate::physics::Heat;
use crate::simulation::{Amounts, BalanceStart, Simulation, Totals};
use crate::text::rounded;

/// The conservation errors of a run: for each conserved quantity, the fraction that no face, body,
/// force or sponge accounts for. A fraction is `None` where the model has no links through which to
/// measure what the faces supply.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Budget {
    /// The error in the mass, divided by the mass of the fluid plus all mass that passed the faces.
    pub mass: Option<f64>,
    /// The error in the momentum, divided by the mass times the highest speed plus the magnitudes
    /// of all impulses on the fluid.
    pub momentum: Option<f64>,
    /// The error in the scalar, if the fluid carries one. It is divided by the mass times the
    /// scalar's range, plus all that passed the faces and the bodies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scalar: Option<f64>,
}

/// The running sums from which a [`Budget`] is computed.
///
/// A quantity that nothing supplies is compared with its initial total. Every other quantity is
/// balanced over single steps, and each balance represents all steps since the previous balance.
#[derive(Clone, Debug)]
pub(super) struct BudgetSums {
    initial: Amounts,
    /// The step up to which the sums reach.
    step: u64,
    unaccounted: Amounts,
    /// The sum of the magnitudes of all that was supplied.
    turnover: Amounts,
    /// What the latest balanced step added to `unaccounted`.
    unaccounted_rate: Amounts,
    /// What the latest balanced step added to `turnover`.
    turnover_rate: Amounts,
}

fn flatten(amounts: Amounts) -> [f64; 5] {
    [
        amounts.mass,
        amounts.momentum.x,
        amounts.momentum.y,
        amounts.momentum.z,
        amounts.scalar,
    ]
}

impl BudgetSums {
    pub fn new(simulation: &mut Simulation) -> Result<Self> {
        let zero = Amounts::default();
        let initial = simulation.totals()?.amounts;
        Ok(Self {
            initial,
            step: simulation.steps(),
            unaccounted: zero,
            turnover: zero,
            unaccounted_rate: zero,
            turnover_rate: zero,
        })
    }

    /// The sums as a list of numbers, which a checkpoint stores.
    pub fn to_numbers(&self) -> Vec<f64> {
        let amounts = [
            self.initial,
            self.unaccounted,
            self.turnover,
            self.unaccounted_rate,
            self.turnover_rate,
        ];
        [self.step as f64]
            .into_iter()
            .chain(amounts.into_iter().flat_map(flatten))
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
        let [
            initial,
            unaccounted,
            turnover,
            unaccounted_rate,
            turnover_rate,
        ] = all.map(amounts);
        Some(Self {
            initial,
            step: step as u64,
            unaccounted,
            turnover,
            unaccounted_rate,
            turnover_rate,
        })
    }

    /// Adds the balance of the step that has just been taken. `balance_start` is the state before
    /// that step, and `after` has the totals after it.
    pub fn add_balance(
        &mut self,
        simulation: &mut Simulation,
        balance_start: &BalanceStart,
        after: &Totals,
    ) -> Result<()> {
        let balance = simulation.balance(balance_start, after)?;
        let steps = self.steps_until(simulation.steps());
        self.unaccounted_rate = balance.unaccounted;
        self.turnover_rate = balance.turnover;
        self.unaccounted = self.unaccounted.plus(steps, self.unaccounted_rate);
        self.turnover = self.turnover.plus(steps, self.turnover_rate);
        self.step = simulation.steps();
        Ok(())
    }

    /// The number of steps from the latest balance to `step`.
    fn steps_until(&self, step: u64) -> f64 {
        step.saturating_sub(self.step) as f64
    }

    /// The budget at `step`, where the fluid has these `totals`. `speed` is the velocity scale of
    /// the flow, in cells per step.
    pub fn budget(&self, case: &Case, step: u64, totals: &Totals, speed: f64) -> Budget {
        let model = &case.level.model;
        let faces = &case.level.faces;
        let steps = self.steps_until(step);
        let sampled = self.unaccounted.plus(steps, self.unaccounted_rate);
        let turnover = self.turnover.plus(steps, self.turnover_rate);
        let exact = totals.amounts.plus(-1.0, self.initial);
        let has_faces = faces.iter().next().is_some();
        let has_source = model
            .corrections
            .is_some_and(|corrections| corrections.mass_source != 0.0);
        // What a sponge adds to a gas depends on the temperature before the step, which is no
        // longer known.
        let can_measure_supply =
            !(model.moves_by_passes() && has_faces || model.is_gas() && !faces.sponges.is_empty());
        let mass = if faces.has_opening() || has_source {
            can_measure_supply.then_some(sampled.mass)
        } else {
            Some(exact.mass)
        };
        let momentum = if has_faces
            || has_source
            || !case.level.bodies.is_empty()
            || model.forcing.is_some()
        {
            can_measure_supply.then_some(sampled.momentum)
        } else {
            Some(exact.momentum)
        };
        let is_heated = faces.exchanges_heat() || model.scalar_range.has_heated_surface;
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
    /// A warning for each of the mass, the momentum and the scalar, if its error is larger than
    /// rounding normally explains.
    pub(super) fn warnings(&self, case: &Case) -> [Option<String>; 3] {
        let storage = case.storage();
        let slack = if storage == Storage::F16 { 10.0 } else { 1.0 };
        let advice = match storage {
            _ if case.level.units.spacing.is_stretched() => {
                "interpolation on a stretched grid is not conservative, so stretch the grid less, \
                 or use a uniform grid"
            }
            Storage::F16 => {
                "the rounding of f16 storage causes this, so set `compute.storage = \"f32\"`"
            }
            Storage::F32 => {
                "the cause may be rounding, so set `compute.storage = \"f64\"`; if the error \
                 remains, lower `domain.dx`, and please report the case"
            }
            Storage::F64 => {
                "the cause may be a coarse grid or a fault in the solver, so lower `domain.dx`, \
                 and please report the case"
            }
        };
        let warning = |name: &str, error: Option<f64>, limit: f64| {
            let error = error.filter(|&error| error > slack * limit)?;
            Some(format!(
                "the {name} is not conserved: no face, body, force or sponge accounts for {} % of \
                 the {name}; {advice}",
                rounded(100.0 * error, 2)
            ))
        };
        [
            warning("mass", self.mass, 1e-3),
            warning("momentum", self.momentum, 1e-2),
            warning("scalar", self.scalar, 1e-3),
        ]
    }
}
