//! The reference back end: every scheme as a textbook loop in f64, to be read beside the papers.
//!
//! The reference shares the case, the lattice tables and the geometry with the generated kernels,
//! and nothing else. Its formulas use whole populations f, where the kernels use the deviations
//! f - w. Its moments come from dense matrices.

#![warn(clippy::wildcard_enum_match_arm)]

mod compressible;
mod high_order;
mod kinetics;
mod matrix;
mod off_lattice;
mod outputs;
pub mod scalar;
mod sponge;
mod standard;
mod streaming;
mod tensor;
mod twins;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use crate::geometry::{Region, Solids, center};
use crate::grid::Face;
use crate::physics::{
    AVERAGES_SECTION, CellState, Level, WALL_POTENTIAL_SECTION, tensor_components,
};
use compressible::{Compressible, Differences};
use kinetics::Kinetics;
use off_lattice::Advector;
use streaming::Streaming;

pub use outputs::{Load, Supply};
pub use twins::{ConditionTwin, FaceLink, FlowCollision, MethodTwin, Twins};

/// The state of a whole level on the reference back end.
pub struct Reference {
    level: Level,
    solids: Arc<Solids>,
    kinetics: Box<dyn Kinetics>,
    /// The kinetics without forces, for the boundary conditions.
    unforced: Box<dyn Kinetics>,
    /// The deviations f - w, cell by cell, as a checkpoint holds them.
    deviations: Vec<f64>,
    /// The components of the cell state that do not stream, such as the corrections of a
    /// compressible model, cell by cell.
    correction_values: Vec<f64>,
    /// The whole populations between collision and streaming.
    post_collision: Vec<f64>,
    /// The force and the torque on each body in the last step.
    loads: Vec<Load>,
    /// The auxiliary fields, cell by cell, by the name of their checkpoint section.
    auxiliary: BTreeMap<&'static str, Vec<f64>>,
    twins: Twins,
    /// For each cell of a sponge, the face of the sponge and what it supplied in the last step.
    sponge_supplies: Vec<(Face, Supply)>,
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
            correction_values: vec![0.0; level.cells() * Self::correction_value_count(level)],
            post_collision: vec![0.0; values],
            loads: vec![Load::default(); level.bodies.len()],
            auxiliary: level.saved_sections()[1..]
                .iter()
                .map(|section| (section.name, vec![0.0; level.cells() * section.width()]))
                .collect(),
            twins: twins.clone(),
            sponge_supplies: Vec::new(),
            steps: 0,
        }
    }

    /// The number of components of a cell that do not stream.
    fn correction_value_count(level: &Level) -> usize {
        if level.model.stores_moments() {
            0
        } else {
            level.model.components.len() - level.model.links.len()
        }
    }

    /// The range of `self.correction_values` that belongs to `cell`.
    fn correction_range(&self, cell: [usize; 3]) -> std::ops::Range<usize> {
        let count = Self::correction_value_count(&self.level);
        self.index(cell) * count..(self.index(cell) + 1) * count
    }

    /// Stores the state of `cell`. `values` has the deviations f - w, and then any correction
    /// values.
    fn store(&mut self, cell: [usize; 3], values: &[f64]) {
        let q = self.level.model.links.len();
        let index = self.index(cell);
        let range = self.correction_range(cell);
        self.deviations[index * q..][..q].copy_from_slice(&values[..q]);
        self.correction_values[range].copy_from_slice(&values[q..]);
    }

    /// Stores the state of `cell`. `values` has the whole populations, and then any correction
    /// values.
    fn store_whole(&mut self, cell: [usize; 3], mut values: Vec<f64>) {
        let model = &self.level.model;
        for (i, value) in values[..model.links.len()].iter_mut().enumerate() {
            *value -= model.at_rest(i);
        }
        self.store(cell, &values);
    }

    /// Returns to step 0, with the initial condition that `state` gives for each cell.
    pub fn initialize(&mut self, state: impl Fn([usize; 3]) -> CellState) {
        for cell in Region::whole(self.level.size).cells() {
            let model = &self.level.model;
            let state = state(cell);
            let flow = self.kinetics.initialize(&state);
            let mut components = flow.clone();
            for (method, twin) in model.coupled.iter().zip(&self.twins.methods) {
                let formulas = method.initial_formulas().iter();
                let own: Vec<_> = formulas
                    .map(|formula| formula.at(center(cell).to_array(), 0.0))
                    .collect();
                components.extend(twin.initialize(model, &state, &own, &flow));
            }
            self.store_whole(cell, components);
        }
        for values in self.auxiliary.values_mut() {
            values.fill(0.0);
        }
        self.steps = 0;
    }

    /// Sets the count of finished steps, and the values that a checkpoint `section` holds for
    /// `cell`.
    pub fn write_section(&mut self, section: &str, steps: u64, cell: [usize; 3], values: &[f64]) {
        let index = self.index(cell);
        match self.auxiliary.get_mut(section) {
            Some(all) => all[index * values.len()..][..values.len()].copy_from_slice(values),
            None => self.store(cell, &self.kinetics.unpack(values)),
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
                &self.correction_values[self.correction_range(cell)],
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

    /// Takes the parameters of `level`, and keeps the state.
    pub fn set_level(&mut self, level: &Level) {
        self.level = level.clone();
        self.kinetics = kinetics::of(&level.model);
        self.unforced = kinetics::of(&level.model.unforced());
    }

    /// The compression of `cell` with the post-collision populations `f`: ρ - 1, or (p - p0)/c² for
    /// a gas.
    fn compression(&self, cell: [usize; 3], f: &[f64]) -> f64 {
        let model = &self.level.model;
        if !model.is_gas() {
            return f[..model.lattice.q()].iter().sum::<f64>() - 1.0;
        }
        let state = self.kinetics.measure(
            &[
                &f[..model.links.len()],
                &self.correction_values[self.correction_range(cell)],
            ]
            .concat(),
        );
        (state.density * kinetics::temperature(model, &state) - model.pressure_over_density())
            / model.sound_speed_squared()
    }

    /// Calls `work` with the streaming step that starts from the `post_collision` populations.
    fn with_streaming<T>(
        &self,
        post_collision: &[f64],
        work: impl FnOnce(&Streaming<'_>) -> T,
    ) -> T {
        work(&Streaming {
            level: &self.level,
            solids: &self.solids,
            kinetics: &*self.unforced,
            post_collision,
            step: self.steps,
            compression: &|cell| {
                self.compression(
                    cell,
                    &post_collision[self.index(cell) * self.level.model.links.len()..],
                )
            },
            diffusivity: &|scalar, f| {
                scalar::diffusivity(&self.level.model, scalar, self.relaxation_time(f))
            },
            twins: &self.twins,
        })
    }

    /// Advances the level by one time step.
    pub fn step(&mut self) {
        let mut post_collision = std::mem::take(&mut self.post_collision);
        self.collide_all(&mut post_collision);
        self.stream(&post_collision);
        self.update_corrections();
        self.post_collision = post_collision;
        self.steps += 1;
    }

    /// Collides every cell and applies the sponges. The populations go to `post_collision`.
    fn collide_all(&mut self, post_collision: &mut [f64]) {
        let grid = Region::whole(self.level.size);
        let width = self.level.model.links.len();
        let results: Vec<_> = post_collision
            .par_chunks_mut(width)
            .enumerate()
            .with_min_len(20_000 / width)
            .filter_map(|(index, f)| {
                let mut populations = self.collide(grid.cell(index));
                let correction_values = populations.split_off(width);
                f.copy_from_slice(&populations);
                let supply = self.apply_sponge(grid.cell(index), f);
                (supply.is_some() || !correction_values.is_empty()).then_some((
                    index,
                    supply,
                    correction_values,
                ))
            })
            .collect();
        self.sponge_supplies.clear();
        for (index, supply, correction_values) in results {
            self.sponge_supplies.extend(supply);
            self.correction_values[index * correction_values.len()..][..correction_values.len()]
                .copy_from_slice(&correction_values);
        }
    }

    /// Streams or advects the `post_collision` populations, with their boundary conditions.
    fn stream(&mut self, post_collision: &[f64]) {
        let level = &self.level;
        if let Some(advection) = &level.model.advection {
            let after = post_collision
                .chunks(level.model.links.len())
                .map(<[f64]>::to_vec)
                .collect();
            let advector = Advector {
                level,
                advection,
                kinetics: &*self.unforced,
                step: self.steps,
            };
            let moved = advector.run(&self.all_cells(), after);
            for (cell, f) in Region::whole(level.size).cells().zip(moved) {
                self.store_whole(cell, f);
            }
        } else {
            let mut deviations = std::mem::take(&mut self.deviations);
            let mut potential = self.auxiliary.remove(WALL_POTENTIAL_SECTION);
            self.loads = self.with_streaming(post_collision, |streaming| {
                let values = potential.as_deref_mut().unwrap_or_default();
                streaming.run(&mut deviations, values.as_chunks_mut().0)
            });
            self.deviations = deviations;
            self.auxiliary
                .extend(potential.map(|values| (WALL_POTENTIAL_SECTION, values)));
        }
    }

    /// Computes the finite-difference corrections of a compressible model for the next collision.
    fn update_corrections(&mut self) {
        let model = &self.level.model;
        if let Some((corrections, local)) = model.corrections.zip(model.local.as_ref()) {
            let method = Compressible::new(model, local, corrections);
            let differences = Differences::new(&self.level, &self.solids, &method, self.steps);
            self.correction_values = differences
                .new_correction_values(&self.all_cells())
                .concat();
        }
    }

    /// Takes a step, and a sample if the averages are due for one.
    pub fn step_and_sample(&mut self) {
        self.step();
        if self
            .level
            .average
            .is_some_and(|average| average.includes(self.steps))
        {
            self.sample();
        }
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
            for a in 0..dimensions {
                mean[a] = ((n - 1.0) * mean[a] + u[a]) / n;
            }
            for (covariance, &[a, b]) in covariances.iter_mut().zip(tensor_components(dimensions)) {
                *covariance = ((n - 1.0) * *covariance + (u[a] - before[a]) * (u[b] - mean[b])) / n;
            }
            self.write_section(AVERAGES_SECTION, self.steps, cell, &averages);
        }
    }

    fn index(&self, cell: [usize; 3]) -> usize {
        Region::whole(self.level.size).index(cell)
    }

    /// The pre-collision state of `cell`: the whole populations, and then any correction values.
    fn at(&self, cell: [usize; 3]) -> Vec<f64> {
        let whole = self
            .deviations(cell)
            .iter()
            .enumerate()
            .map(|(i, deviation)| deviation + self.level.model.at_rest(i));
        whole
            .chain(
                self.correction_values[self.correction_range(cell)]
                    .iter()
                    .copied(),
            )
            .collect()
    }

    /// The pre-collision state of every cell.
    fn all_cells(&self) -> Vec<Vec<f64>> {
        Region::whole(self.level.size)
            .cells()
            .map(|cell| self.at(cell))
            .collect()
    }

    fn deviations(&self, cell: [usize; 3]) -> &[f64] {
        let q = self.level.model.links.len();
        &self.deviations[self.index(cell) * q..][..q]
    }
}
