//! The subdomain of one rank, in lattice units. In most runs it is the whole grid.

use std::sync::Arc;

use crate::backend::{Deferred, Program};
use crate::case::Case;
use crate::comm::Communicator;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region, Solids};
use crate::physics::{CellState, WALL_POTENTIAL_SECTION};
use crate::reference::Reference;
use crate::simulation::change::EarlierFlow;
use crate::simulation::columns::Columns;
use crate::simulation::compiled::Compiled;
use crate::simulation::fourier::{FourierModes, shell};
use crate::simulation::heat_flow::HeatedBodies;
use crate::simulation::quantity::{Quantity, Variable};
use crate::simulation::solver::Solver;
use crate::simulation::{Backend, Plan, initial, voxels};

pub struct Subdomain {
    pub decomposition: Decomposition,
    pub solids: Arc<Solids>,
    pub solver: Box<dyn Solver>,
    pub earlier: EarlierFlow,
    /// The links from heated bodies. They are found when a heat flow is first measured.
    pub heated_bodies: Option<HeatedBodies>,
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
        let earlier = if case.level.keeps_earlier_flow && plan.backend != Backend::Reference {
            EarlierFlow::InSolver { is_set: false }
        } else {
            EarlierFlow::OnHost(Vec::new())
        };
        Ok(Self {
            decomposition,
            solids,
            solver,
            earlier,
            heated_bodies: None,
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
        self.earlier.forget();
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

    pub fn read(
        &mut self,
        case: &Case,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        if let (Quantity::Earlier, EarlierFlow::OnHost(earlier)) = (quantity, &self.earlier) {
            let values = self.region().extract(earlier, region);
            return Ok(Box::new(|| Ok(values)));
        }
        self.solver.read(&case.level, quantity, region)
    }

    pub fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        let own = self.region();
        if quantity == Quantity::Earlier {
            match &mut self.earlier {
                EarlierFlow::InSolver { is_set } => *is_set = true,
                EarlierFlow::OnHost(earlier) => {
                    earlier.resize(own.volume() * quantity.columns(&case.level), 0.0);
                    own.paste(earlier, region, values);
                    return Ok(());
                }
            }
        }
        self.solver
            .write(&case.level, quantity, steps, region, values)
    }

    /// Reads `quantity` in the whole subdomain, with zeros in the solid cells.
    pub fn read_fluid(&mut self, case: &Case, quantity: Quantity) -> Result<Columns> {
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
