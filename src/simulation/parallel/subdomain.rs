//! One device's part of the grid, in lattice units. In most runs that is all of it.

use std::sync::Arc;

use crate::backend::{Deferred, ExactSum, Program};
use crate::case::Case;
use crate::comm::Communicator;
use crate::domain::Share;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region, Solids};
use crate::physics::{CellState, WALL_POTENTIAL_SECTION};
use crate::reference::Reference;
use crate::simulation::columns::Columns;
use crate::simulation::compiled::Compiled;
use crate::simulation::fourier::{Waves, shell};
use crate::simulation::heat_flow::Contact;
use crate::simulation::quantity::Quantity;
use crate::simulation::solver::Solver;
use crate::simulation::{Backend, Plan, start, voxels};

pub struct Subdomain {
    pub share: Share,
    pub solids: Arc<Solids>,
    pub solver: Box<dyn Solver>,
    /// [`Quantity::Earlier`], once there is any.
    earlier: Vec<f64>,
    /// The links from heated bodies, once a heat flow has been measured.
    pub contacts: Option<Vec<Contact>>,
}

/// For the velocity and for the temperature deviation: the sum of the changes in size, and that of the sizes.
pub type Change = [[ExactSum; 2]; 2];

impl Subdomain {
    /// It has no state yet. Tests use `edit` to plant a fault.
    pub fn new(
        case: &Case,
        plan: &Plan,
        comm: &Communicator,
        edit: impl FnOnce(&mut Program),
    ) -> Result<Self> {
        let share = Share::new(comm.clone(), Region::whole(case.level.size), plan.parts);
        let solids = Arc::new(voxels::solids_around(case, share.own())?);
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
            share,
            solids,
            solver,
            earlier: Vec::new(),
            contacts: None,
        })
    }

    /// Sets the initial state. Returns the first cell in which that is not sound, as `[z, y, x]`.
    pub fn start(&mut self, case: &Case) -> Result<Option<[usize; 3]>> {
        let solids = &self.solids;
        let grid = self.share.grid;
        let bad_cell = parking_lot::Mutex::new(None);
        let model = &case.level.model;
        let top_speed = case.level.model.top_speed();
        let given = |cell @ [x, y, z]: [usize; 3]| {
            let at_rest = || CellState {
                density: 1.0,
                velocity: [0.0; 3],
                delta_temperature: model.delta_temperature(),
                strain: [0.0; 6],
            };
            let start = if solids.is_solid(cell) {
                at_rest()
            } else {
                case.level.initial.given(model, grid, cell)
            };
            let is_sound = start.density > 0.0
                && start.density.is_finite()
                && start.velocity.iter().all(|u| u.abs() <= top_speed);
            if !is_sound
                || model
                    .check_temperature_range(start.delta_temperature)
                    .is_some()
            {
                let mut first = bad_cell.lock();
                *first = first.iter().copied().chain([[z, y, x]]).min();
            }
            start
        };
        let fields = case
            .level
            .initial
            .needs_fields()
            .then(|| start::fields(case, &self.share, solids, given))
            .transpose()?;
        self.solver.start(
            &case.level,
            &|cell| match fields.as_ref().map(|fields| fields.at(cell)) {
                Some(values) => CellState {
                    density: values[0],
                    velocity: [values[1], values[2], values[3]],
                    delta_temperature: if case.level.initial.delta_temperature.is_some() {
                        given(cell).delta_temperature
                    } else {
                        model.delta_temperature()
                    },
                    strain: values[start::STRAIN..].try_into().unwrap_or_default(),
                },
                None => given(cell),
            },
        )?;
        self.earlier = Vec::new();
        self.start_wall_potential(case, 0)?;
        Ok(bad_cell.into_inner())
    }

    /// Gives the wall potential the value that it has at the start, once so many `steps` are finished.
    pub fn start_wall_potential(&mut self, case: &Case, steps: u64) -> Result<()> {
        let Some(section) = Quantity::saved_as(&case.level, WALL_POTENTIAL_SECTION) else {
            return Ok(());
        };
        let potential = start::wall_potential::solve(case, &self.share, &self.solids)?;
        let mut rest = potential
            .iter()
            .map(|&(index, value)| (self.share.grid.cell(index), value))
            .peekable();
        for piece in self.share.own().pieces(1 << 20) {
            let mut values = vec![0.0; 2 * piece.volume()];
            while let Some((cell, value)) = rest.next_if(|&(cell, _)| piece.contains(cell)) {
                values[2 * piece.index(cell)] = value;
            }
            self.solver
                .write(&case.level, section, steps, piece, &values)?;
        }
        Ok(())
    }

    fn window(&self) -> PeriodicRegion {
        PeriodicRegion::of(self.share.own(), self.share.grid)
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
        let values = self.window().extract(&self.earlier, region);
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
        self.earlier
            .resize(self.window().volume() * quantity.columns(&case.level), 0.0);
        self.window().paste(&mut self.earlier, region, values);
        Ok(())
    }

    /// In all its cells, and zero in the solid ones.
    fn fluid(&mut self, case: &Case, quantity: Quantity) -> Result<Columns> {
        let own = self.share.own();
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
            window: self.window(),
            width,
            values,
        })
    }

    /// How far the flow is from the earlier one, whose place it then takes.
    pub fn measure_change(&mut self, case: &Case) -> Result<Change> {
        let moments = self.fluid(case, Quantity::Moments)?;
        let dimensions = case.dimensions();
        let width = Quantity::Earlier.columns(&case.level);
        let thermal = case
            .capabilities
            .has_heat
            .then(|| self.fluid(case, Quantity::Thermal))
            .transpose()?;
        self.earlier.resize(self.window().volume() * width, 0.0);
        let mut sums = Change::default();
        for (cell, before) in self
            .share
            .own()
            .cells()
            .zip(self.earlier.chunks_mut(width))
            .filter(|(cell, _)| !self.solids.is_solid(*cell))
        {
            let delta_temperature = thermal
                .as_ref()
                .map(|thermal| thermal.at(cell)[0] - case.level.model.delta_temperature());
            let both = [&moments.at(cell)[1..], delta_temperature.as_slice()]
                .into_iter()
                .zip(before.chunks_mut(dimensions));
            // The size of a scalar counts from its origin, so that the zero of its scale does not matter.
            let range = case.level.model.scalar;
            let origins = [0.0, case.level.model.scalar.origin()];
            let least_sizes = [0.0, (range.start[1] - range.start[0]) / 4.0];
            for (kind, ((now, before), [change, size])) in both.zip(&mut sums).enumerate() {
                change.add(
                    now.iter()
                        .zip(&*before)
                        .map(|(a, b)| (a - b).powi(2))
                        .sum::<f64>()
                        .sqrt(),
                );
                size.add(
                    now.iter()
                        .map(|value| (value - origins[kind]).powi(2))
                        .sum::<f64>()
                        .sqrt()
                        .max(least_sizes[kind]),
                );
                before.copy_from_slice(now);
            }
        }
        Ok(sums)
    }

    /// The kinetic energy that its modes add to each shell of wave numbers.
    pub fn shell_energies(&mut self, case: &Case) -> Result<Vec<f64>> {
        let moments = self.fluid(case, Quantity::Moments)?;
        let grid = self.share.grid;
        let mut energies = vec![0.0; shell(grid, grid.size.map(|cells| cells / 2)) + 1];
        for column in 1..moments.width {
            let waves = Waves::of(&self.share, moments.column(column))?;
            for (mode, amplitude) in self.share.own().cells().zip(waves.amplitudes) {
                energies[shell(grid, mode)] += amplitude.norm_sqr() / 2.0;
            }
        }
        Ok(energies)
    }
}
