//! The subdomain of one rank, in lattice units. In most runs it is the whole grid.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::backend::{Deferred, ExactSum, Program};
use crate::case::Case;
use crate::comm::Communicator;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region, Solids};
use crate::physics::{CellState, WALL_POTENTIAL_SECTION};
use crate::reference::Reference;
use crate::simulation::columns::Columns;
use crate::simulation::compiled::Compiled;
use crate::simulation::fourier::{FourierModes, shell};
use crate::simulation::heat_flow::SurfaceLink;
use crate::simulation::quantity::{Quantity, Variable};
use crate::simulation::solver::Solver;
use crate::simulation::{Backend, Plan, initial, voxels};

pub struct Subdomain {
    pub decomposition: Decomposition,
    pub solids: Arc<Solids>,
    pub solver: Box<dyn Solver>,
    /// The values of [`Quantity::Earlier`]. This is empty until the residual has been measured.
    earlier: Vec<f64>,
    /// The links from heated bodies, sorted by body. They are found when a heat flow is first
    /// measured.
    pub heated_links: Option<Vec<SurfaceLink>>,
}

/// How much the flow in one subdomain has changed since the last measurement.
#[derive(Default, Serialize, Deserialize)]
pub struct FlowChange {
    pub velocity: ChangeSums,
    pub temperature: ChangeSums,
}

/// The numerator and the denominator of the residual of one variable.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct ChangeSums {
    /// Σ |now - before| over the fluid cells.
    pub change: ExactSum,
    /// Σ |now| over the fluid cells.
    pub magnitude: ExactSum,
}

impl ChangeSums {
    /// Adds one cell, and replaces `before` by `now`. The magnitude counts from `origin`, and is at
    /// least `min_magnitude`.
    fn add(&mut self, now: &[f64], before: &mut [f64], origin: f64, min_magnitude: f64) {
        let squared_changes = now.iter().zip(&*before).map(|(a, b)| (a - b).powi(2));
        self.change.add(squared_changes.sum::<f64>().sqrt());
        let squares = now.iter().map(|value| (value - origin).powi(2));
        self.magnitude
            .add(squares.sum::<f64>().sqrt().max(min_magnitude));
        before.copy_from_slice(now);
    }
}

impl Subdomain {
    /// Allocates the subdomain without setting its state. Tests use `edit` to inject a fault into
    /// the program.
    pub fn new(
        case: &Case,
        plan: &Plan,
        comm: &Communicator,
        edit: impl FnOnce(&mut Program),
    ) -> Result<Self> {
        let decomposition =
            Decomposition::new(comm.clone(), Region::whole(case.level.size), plan.parts);
        let solids = Arc::new(voxels::solids_around(case, decomposition.own())?);
        let solver: Box<dyn Solver> = match plan.backend {
            Backend::Reference => Box::new(Reference::new(
                &case.level,
                &case.twins,
                Arc::clone(&solids),
            )),
            _ => Box::new(Compiled::new(
                &case.level,
                plan,
                comm,
                plan.domain(case, comm.rank),
                &solids,
                edit,
            )?),
        };
        Ok(Self {
            decomposition,
            solids,
            solver,
            earlier: Vec::new(),
            heated_links: None,
        })
    }

    /// Sets the initial condition. Returns the first cell whose state is invalid, as `[z, y, x]`.
    pub fn initialize(&mut self, case: &Case) -> Result<Option<[usize; 3]>> {
        let solids = &self.solids;
        let grid = self.decomposition.grid;
        let invalid_cell = parking_lot::Mutex::new(None);
        let model = &case.level.model;
        let max_speed = case.level.model.max_speed();
        let given = |cell @ [x, y, z]: [usize; 3]| {
            let at_rest = || CellState {
                density: 1.0,
                velocity: [0.0; 3],
                delta_temperature: model.rest_delta_temperature(),
                strain: [0.0; 6],
            };
            let state = if solids.is_solid(cell) {
                at_rest()
            } else {
                case.level.initial.prescribed_state(model, grid, cell)
            };
            let is_valid = state.density > 0.0
                && state.density.is_finite()
                && state.velocity.iter().all(|u| u.abs() <= max_speed);
            if !is_valid
                || model
                    .check_temperature_range(state.delta_temperature)
                    .is_some()
            {
                let mut first = invalid_cell.lock();
                *first = first.iter().copied().chain([[z, y, x]]).min();
            }
            state
        };
        let fields = case
            .level
            .initial
            .needs_fields()
            .then(|| initial::fields(case, &self.decomposition, solids, given))
            .transpose()?;
        self.solver.initialize(&case.level, &|cell| match fields
            .as_ref()
            .map(|fields| fields.at(cell))
        {
            Some(values) => CellState {
                density: values[initial::DENSITY],
                velocity: [0, 1, 2].map(|axis| values[initial::VELOCITY + axis]),
                delta_temperature: if case.level.initial.delta_temperature.is_some() {
                    given(cell).delta_temperature
                } else {
                    model.rest_delta_temperature()
                },
                strain: values[initial::STRAIN..].try_into().unwrap_or_default(),
            },
            None => given(cell),
        })?;
        self.earlier = Vec::new();
        self.initialize_wall_potential(case, 0)?;
        Ok(invalid_cell.into_inner())
    }

    /// Gives the wall potential its initial value. `steps` is the number of finished steps.
    pub fn initialize_wall_potential(&mut self, case: &Case, steps: u64) -> Result<()> {
        let Some(section) = Quantity::saved_as(&case.level, WALL_POTENTIAL_SECTION) else {
            return Ok(());
        };
        let potential = initial::wall_potential::solve(case, &self.decomposition, &self.solids)?;
        let mut rest = potential
            .iter()
            .map(|&(index, value)| (self.decomposition.grid.cell(index), value))
            .peekable();
        for piece in self.decomposition.own().pieces(1 << 20) {
            let mut values = vec![0.0; 2 * piece.volume()];
            while let Some((cell, value)) = rest.next_if(|&(cell, _)| piece.contains(cell)) {
                values[2 * piece.index(cell)] = value;
            }
            self.solver
                .write(&case.level, section, steps, piece, &values)?;
        }
        Ok(())
    }

    fn region(&self) -> PeriodicRegion {
        PeriodicRegion::of(self.decomposition.own(), self.decomposition.grid)
    }

    pub fn has_earlier(&self) -> bool {
        !self.earlier.is_empty()
    }

    pub fn read(
        &mut self,
        case: &Case,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        if quantity != Quantity::Earlier {
            return self.solver.read(&case.level, quantity, region);
        }
        let values = self.region().extract(&self.earlier, region);
        Ok(Box::new(|| Ok(values)))
    }

    pub fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        if quantity != Quantity::Earlier {
            return self
                .solver
                .write(&case.level, quantity, steps, region, values);
        }
        let width = quantity.columns(&case.level);
        self.earlier.resize(self.region().volume() * width, 0.0);
        self.region().paste(&mut self.earlier, region, values);
        Ok(())
    }

    /// Reads `quantity` in the whole subdomain, with zeros in the solid cells.
    fn read_fluid(&mut self, case: &Case, quantity: Quantity) -> Result<Columns> {
        let own = self.decomposition.own();
        let width = quantity.columns(&case.level);
        let mut values = self.solver.read(&case.level, quantity, own)?()?;
        for (_, values) in own
            .cells()
            .zip(values.chunks_mut(width))
            .filter(|(cell, _)| self.solids.is_solid(*cell))
        {
            values.fill(0.0);
        }
        Ok(Columns {
            region: self.region(),
            width,
            values,
        })
    }

    /// Compares the flow with the earlier flow, and then stores it as the new earlier flow.
    pub fn measure_change(&mut self, case: &Case) -> Result<FlowChange> {
        let level = &case.level;
        let moments = self.read_fluid(case, Quantity::Moments)?;
        let thermal = if case.capabilities.has_heat {
            Some(self.read_fluid(case, Quantity::Thermal)?)
        } else {
            None
        };
        let velocity_columns = Quantity::Moments.columns_of(level, Variable::Velocity);
        let temperature_column = Quantity::Thermal.column_of(level, Variable::DeltaTemperature);
        let earlier_velocity = Quantity::Earlier.columns_of(level, Variable::Velocity);
        let width = Quantity::Earlier.columns(level);
        self.earlier.resize(self.region().volume() * width, 0.0);
        // The magnitude of a scalar counts from its origin, so that the zero of the temperature
        // scale does not matter.
        let range = level.model.scalar_range;
        let origin = range.origin();
        let min_magnitude = (range.initial[1] - range.initial[0]) / 4.0;
        let at_rest = level.model.rest_delta_temperature();

        let mut sums = FlowChange::default();
        for (cell, before) in self
            .decomposition
            .own()
            .cells()
            .zip(self.earlier.chunks_mut(width))
        {
            if self.solids.is_solid(cell) {
                continue;
            }
            let (velocity_before, temperature_before) = before.split_at_mut(earlier_velocity.end);
            let velocity = &moments.at(cell)[velocity_columns.clone()];
            sums.velocity.add(velocity, velocity_before, 0.0, 0.0);
            if let Some(thermal) = &thermal {
                let temperature = thermal.at(cell)[temperature_column] - at_rest;
                sums.temperature
                    .add(&[temperature], temperature_before, origin, min_magnitude);
            }
        }
        Ok(sums)
    }

    /// The kinetic energy that the Fourier modes of this rank add to each shell of wave numbers.
    pub fn shell_energies(&mut self, case: &Case) -> Result<Vec<f64>> {
        let moments = self.read_fluid(case, Quantity::Moments)?;
        let grid = self.decomposition.grid;
        let mut energies = vec![0.0; shell(grid, grid.size.map(|cells| cells / 2)) + 1];
        for column in Quantity::Moments.columns_of(&case.level, Variable::Velocity) {
            let fourier_modes = FourierModes::of(&self.decomposition, moments.column(column))?;
            for (mode, amplitude) in self
                .decomposition
                .own()
                .cells()
                .zip(fourier_modes.amplitudes)
            {
                energies[shell(grid, mode)] += amplitude.norm_sqr() / 2.0;
            }
        }
        Ok(energies)
    }
}
