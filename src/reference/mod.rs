//! The same schemes as textbook f64 loops, to be read beside the papers.
//!
//! It shares the case, the lattice tables and the geometry with the generated kernels, and nothing
//! else. Every formula has whole populations, and moments come from dense matrices.

mod advection;
mod basis;
mod collision;
mod compressible;
mod cumulant;
mod differences;
mod equilibrium;
mod expansions;
mod high_order;
mod kinetics;
mod long_links;
mod matrix;
mod near_wall;
mod orthogonal;
mod renormalized;
pub mod scalar;
mod scalar_faces;
mod sides;
mod spectral;
mod sponge;
mod streaming;
mod stress;
mod twins;

pub use twins::{ConditionTwin, FaceLink, FlowCollision, MethodTwin, Twins};

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::{Region, Solids, center};
use crate::grid::Face;
use crate::physics::{
    AVERAGES_SECTION, CellState, Equilibrium, Heat, Level, Scalar, WALL_POTENTIAL_SECTION,
    tensor_components,
};
use collision::Collider;
use kinetics::Kinetics;

pub struct Reference {
    level: Level,
    solids: Arc<Solids>,
    kinetics: Box<dyn Kinetics>,
    /// The same without forces, for the boundaries.
    unforced: Box<dyn Kinetics>,
    /// f - w, cell by cell, as a checkpoint holds them.
    deviations: Vec<f64>,
    /// What a model that takes differences keeps beside them, cell by cell.
    extras: Vec<f64>,
    /// The whole populations between collision and streaming.
    collided: Vec<f64>,
    /// The momentum and the angular momentum that each body took up in the last step.
    loads: Vec<[DVec3; 2]>,
    /// The auxiliary fields, cell by cell, by the name of their checkpoint section.
    auxiliary: BTreeMap<&'static str, Vec<f64>>,
    twins: Twins,
    /// What the sponges added to each of their cells in the last step.
    sponged: Vec<(Face, [f64; 5])>,
    steps: u64,
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Reference {
    pub fn new(level: &Level, twins: &Twins, solids: Arc<Solids>) -> Self {
        let values = level.cells() * level.model.links.len();
        Self {
            level: level.clone(),
            solids,
            kinetics: kinetics::of(&level.model),
            unforced: kinetics::of(&level.model.unforced()),
            deviations: vec![0.0; values],
            extras: vec![0.0; level.cells() * Self::extra_count(level)],
            collided: vec![0.0; values],
            loads: vec![[DVec3::ZERO; 2]; level.bodies.len()],
            auxiliary: level.saved_sections()[1..]
                .iter()
                .map(|section| (section.name, vec![0.0; level.cells() * section.width()]))
                .collect(),
            twins: twins.clone(),
            sponged: Vec::new(),
            steps: 0,
        }
    }

    fn extra_count(level: &Level) -> usize {
        if level.model.keeps_moments() {
            0
        } else {
            level.model.components.len() - level.model.links.len()
        }
    }

    fn extras(&self, cell: [usize; 3]) -> std::ops::Range<usize> {
        let count = Self::extra_count(&self.level);
        self.index(cell) * count..(self.index(cell) + 1) * count
    }

    /// `values` are f - w, and then any extras.
    fn put(&mut self, cell: [usize; 3], values: &[f64]) {
        let q = self.level.model.links.len();
        let index = self.index(cell);
        let place = self.extras(cell);
        self.deviations[index * q..][..q].copy_from_slice(&values[..q]);
        self.extras[place].copy_from_slice(&values[q..]);
    }

    fn put_whole(&mut self, cell: [usize; 3], mut values: Vec<f64>) {
        (0..self.level.model.links.len()).for_each(|i| values[i] -= self.level.model.at_rest(i));
        self.put(cell, &values);
    }

    /// Goes to step 0, with what `state` gives each cell.
    pub fn start(&mut self, state: impl Fn([usize; 3]) -> CellState) {
        for cell in Region::whole(self.level.size).cells() {
            let model = &self.level.model;
            let state = state(cell);
            let flow = self.kinetics.start(&state);
            let mut components = flow.clone();
            for (method, twin) in model.coupled.iter().zip(&self.twins.methods) {
                let formulas = method.initial_formulas().iter();
                let own: Vec<_> = formulas
                    .map(|formula| formula.at(center(cell).to_array(), 0.0))
                    .collect();
                components.extend(twin.initialize(model, &state, &own, &flow));
            }
            self.put_whole(cell, components);
        }
        for values in self.auxiliary.values_mut() {
            values.fill(0.0);
        }
        self.steps = 0;
    }

    /// Sets the count of finished steps, and the values that a checkpoint `section` holds for `cell`.
    pub fn write_section(&mut self, section: &str, steps: u64, cell: [usize; 3], values: &[f64]) {
        let index = self.index(cell);
        match self.auxiliary.get_mut(section) {
            Some(all) => all[index * values.len()..][..values.len()].copy_from_slice(values),
            None => self.put(cell, &self.kinetics.unpack(values)),
        }
        self.steps = steps;
    }

    /// The values that a checkpoint `section` holds for `cell`.
    pub fn read_section(&self, section: &str, cell: [usize; 3]) -> Vec<f64> {
        match self.auxiliary.get(section) {
            Some(all) => {
                let width = all.len() / self.level.cells();
                all[self.index(cell) * width..][..width].to_vec()
            }
            None => [
                &self.kinetics.pack(self.deviations(cell)),
                &self.extras[self.extras(cell)],
            ]
            .concat(),
        }
    }

    /// The relaxation time of a cell with the pre-collision state `f`.
    fn relaxation_time(&self, f: &[f64]) -> f64 {
        self.kinetics
            .relaxation_time(f)
            .unwrap_or(self.level.model.tau())
    }

    /// The post-collision state of `cell`, for the flow and every coupled method.
    fn collide(&self, cell: [usize; 3]) -> Vec<f64> {
        let f = self.at(cell);
        let populations = self.kinetics.collide(&f);
        if self.twins.methods.is_empty() {
            return populations;
        }
        let flow = FlowCollision {
            velocity: self.kinetics.measure(&f).velocity,
            tau: self.relaxation_time(&f),
            populations: &populations,
        };
        let coupled = self
            .twins
            .methods
            .iter()
            .flat_map(|twin| twin.collide(&self.level.model, &f, &flow));
        populations.iter().copied().chain(coupled).collect()
    }

    pub fn set_case(&mut self, level: &Level) {
        (self.level, self.kinetics, self.unforced) = (
            level.clone(),
            kinetics::of(&level.model),
            kinetics::of(&level.model.unforced()),
        );
    }

    /// ρ - 1 of the populations `f` that `cell` sends, or for a gas (p - p0)/c².
    fn compression(&self, cell: [usize; 3], f: &[f64]) -> f64 {
        let model = &self.level.model;
        if !model.is_gas() {
            return f[..model.lattice.q()].iter().sum::<f64>() - 1.0;
        }
        let state = self
            .kinetics
            .measure(&[&f[..model.links.len()], &self.extras[self.extras(cell)]].concat());
        (state.density * kinetics::temperature(model, &state) - model.pressure_over_density())
            / model.sound_speed_squared()
    }

    fn with_streaming<T>(
        &self,
        collided: &[f64],
        work: impl FnOnce(&streaming::Streaming<'_>) -> T,
    ) -> T {
        work(&streaming::Streaming {
            level: &self.level,
            solids: &self.solids,
            kinetics: &*self.unforced,
            collided,
            step: self.steps,
            compression: &|cell| {
                self.compression(
                    cell,
                    &collided[self.index(cell) * self.level.model.links.len()..],
                )
            },
            diffusivity: &|scalar, f| {
                scalar::diffusivity(&self.level.model, scalar, self.relaxation_time(f))
            },
            twins: &self.twins,
        })
    }

    pub fn step(&mut self) {
        let grid = Region::whole(self.level.size);
        let mut collided = std::mem::take(&mut self.collided);
        let width = self.level.model.links.len();
        let results: Vec<_> = collided
            .par_chunks_mut(width)
            .enumerate()
            .with_min_len(20_000 / width)
            .filter_map(|(index, f)| {
                let mut populations = self.collide(grid.cell(index));
                let resting = populations.split_off(width);
                f.copy_from_slice(&populations);
                let sponged = self.damp(grid.cell(index), f);
                (sponged.is_some() || !resting.is_empty()).then_some((index, sponged, resting))
            })
            .collect();
        self.sponged.clear();
        for (index, sponged, resting) in results {
            self.sponged.extend(sponged);
            self.extras[index * resting.len()..][..resting.len()].copy_from_slice(&resting);
        }
        let level = &self.level;
        let kinetics = &*self.unforced;
        let step = self.steps;
        let all = |own: &Self| grid.cells().map(|cell| own.at(cell)).collect::<Vec<_>>();
        if let Some(advection) = &level.model.advection {
            let after = collided
                .chunks(level.model.links.len())
                .map(<[f64]>::to_vec)
                .collect();
            let moved = advection::Advector {
                level,
                advection,
                kinetics,
                step,
            }
            .run(&all(self), after);
            for (cell, f) in grid.cells().zip(moved) {
                self.put_whole(cell, f);
            }
        } else {
            let mut deviations = std::mem::take(&mut self.deviations);
            let mut potential = self.auxiliary.remove(WALL_POTENTIAL_SECTION);
            self.loads = self.with_streaming(&collided, |streaming| {
                let values = potential.as_deref_mut().unwrap_or_default();
                streaming.run(&mut deviations, values.as_chunks_mut().0)
            });
            self.deviations = deviations;
            self.auxiliary
                .extend(potential.map(|values| (WALL_POTENTIAL_SECTION, values)));
        }
        let model = &self.level.model;
        if let Some((stencils, plain)) = model.corrections.zip(model.local.as_ref()) {
            let cell = compressible::Corrected::new(model, plain, stencils);
            self.extras =
                differences::Differences::new(&self.level, &self.solids, &cell, self.steps)
                    .renew(&all(self))
                    .concat();
        }
        (self.collided, self.steps) = (collided, self.steps + 1);
    }

    /// Adds the present velocity to the averages. With n samples, the mean m and the covariance C:
    /// n m' = (n - 1) m + u, and n C' = (n - 1) C + (u - m)(u - m').
    pub fn sample(&mut self) {
        let dimensions = self.level.dimensions();
        let n = self
            .level
            .average
            .map_or(0, |average| average.samples(self.steps)) as f64;
        for cell in Region::whole(self.level.size).cells() {
            let u = self.kinetics.measure(&self.at(cell)).velocity;
            let mut averages = self.read_section(AVERAGES_SECTION, cell);
            let (mean, covariances) = averages.split_at_mut(dimensions);
            let before = mean.to_vec();
            (0..dimensions).for_each(|a| mean[a] = ((n - 1.0) * mean[a] + u[a]) / n);
            for (covariance, &[a, b]) in covariances.iter_mut().zip(tensor_components(dimensions)) {
                *covariance = ((n - 1.0) * *covariance + (u[a] - before[a]) * (u[b] - mean[b])) / n;
            }
            self.write_section(AVERAGES_SECTION, self.steps, cell, &averages);
        }
    }

    fn index(&self, cell: [usize; 3]) -> usize {
        Region::whole(self.level.size).index(cell)
    }

    /// The whole populations, and then any extras.
    fn at(&self, cell: [usize; 3]) -> Vec<f64> {
        let whole = self
            .deviations(cell)
            .iter()
            .enumerate()
            .map(|(i, deviation)| deviation + self.level.model.at_rest(i));
        whole
            .chain(self.extras[self.extras(cell)].iter().copied())
            .collect()
    }

    fn deviations(&self, cell: [usize; 3]) -> &[f64] {
        let q = self.level.model.links.len();
        &self.deviations[self.index(cell) * q..][..q]
    }

    /// ρ - 1, then the velocity.
    pub fn moments(&self, cell: [usize; 3]) -> Vec<f64> {
        let state = self.kinetics.measure(&self.at(cell));
        [
            &[state.density - 1.0],
            &state.velocity[..self.level.dimensions()],
        ]
        .concat()
    }

    /// The temperature deviation, the pressure less that at rest, and the Mach number.
    pub fn thermal(&self, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let state = self.kinetics.measure(&self.at(cell));
        let temperature = kinetics::temperature(model, &state);
        let mach = (dot(state.velocity, state.velocity) / (model.gamma() * temperature)).sqrt();
        vec![
            state.delta_temperature,
            state.density * temperature - model.pressure_over_density(),
            mach,
        ]
    }

    /// The dissipation 2 ν S:S, then the strain rate S.
    pub fn strain(&self, cell: [usize; 3]) -> Vec<f64> {
        let transport = self.kinetics.transport(&self.at(cell));
        [vec![transport.dissipation], transport.strain.listed()].concat()
    }

    /// The viscous stress, then the heat flux.
    pub fn fluxes(&self, cell: [usize; 3]) -> Vec<f64> {
        let transport = self.kinetics.transport(&self.at(cell));
        [
            &transport.stress.listed(),
            &transport.heat_flux[..self.level.dimensions()],
        ]
        .concat()
    }

    /// The scalar less its origin, and ρ κ.
    pub fn conduction(&self, temperature: Scalar, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let f = self.at(cell);
        let kappa = scalar::diffusivity(model, temperature, self.relaxation_time(&f));
        vec![
            scalar::value(model, temperature, &f),
            self.kinetics.measure(&f).density * kappa,
        ]
    }

    /// The value of each scalar.
    pub fn scalars(&self, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let f = self.at(cell);
        model
            .scalars()
            .map(|scalar| scalar::value(model, scalar, &f) + scalar.range.origin())
            .collect()
    }

    /// ρ - 1, the momentum, the sum that buoyancy acts on, and ρ times the scalar. The last two are in units of its range.
    pub fn totals(&self, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let state = self.kinetics.measure(&self.at(cell));
        let reference_density = if model.equilibrium == Equilibrium::Incompressible {
            1.0
        } else {
            state.density
        };
        let momentum = state.velocity.map(|u| reference_density * u);
        let scalar = if model.heat == Heat::Scalar {
            state.density * (state.delta_temperature - model.scalar.origin())
        } else {
            0.0
        };
        let of_heat = [reference_density * state.delta_temperature, scalar]
            .map(|value| value / model.scalar.unit());
        [
            &[state.density - 1.0],
            &momentum[..self.level.dimensions()],
            &of_heat,
        ]
        .concat()
    }

    /// The mass, the momentum and the scalar that each face and its sponge gave the fluid in the last step.
    pub fn supplies(&self) -> [[f64; 5]; 6] {
        let mut supplies = if self.level.model.moves_by_passes() {
            [[0.0; 5]; 6]
        } else {
            self.with_streaming(&self.collided, |streaming| {
                streaming.face_supplies(&self.deviations)
            })
        };
        for (face, added) in &self.sponged {
            for (supply, added) in supplies[*face as usize].iter_mut().zip(added) {
                *supply += added;
            }
        }
        supplies
    }

    pub fn loads(&self) -> Vec<[DVec3; 2]> {
        self.loads.clone()
    }
}
