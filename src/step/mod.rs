//! Builds the program that a back end runs: the buffers of the declared fields, and the stages of
//! one time step.

mod loads;
mod memory;
mod stages;

pub use loads::{LoadGroup, load_reductions};
pub use memory::{layouts, scratch_fields};

use crate::backend::{Stage, Sweep};
use crate::boundary::near_wall::NearWall;
use crate::boundary::{self, Links};
use crate::domain::Domain;
use crate::geometry::Solids;
use crate::kernel::FieldId;
use crate::model;
use crate::physics::{Level, Operation, POPULATIONS, WALL_POTENTIAL};

/// Builds the stages of a time step for one subdomain.
pub struct StepBuilder<'a> {
    pub level: &'a Level,
    pub domain: &'a Domain,
    pub solids: &'a Solids,
    /// The links that enter the fluid from outside.
    pub links: &'a [Links],
    /// Whether one pass applies the boundary conditions to all links of a cell at a face.
    pub bundles_links: bool,
}

impl StepBuilder<'_> {
    /// The stages of one time step. For most models these are one sweep that streams and collides,
    /// and then [`Self::boundary_stages`].
    pub fn stages(&self) -> Vec<Stage> {
        let mut stages = Vec::new();
        for operation in model::step(&self.level.model, self.level.storage()) {
            match operation {
                Operation::Sweep(pass) => {
                    let sweep = Sweep::over_every_cell(*pass, self.domain);
                    stages.push(Stage::Sweep(Box::new(sweep)));
                }
                Operation::Tabulated(pass) => stages.extend(self.on_every_cell(*pass)),
                Operation::NearBodies(pass) => stages.extend(self.near_bodies(*pass)),
                Operation::FillHalo(field) => stages.extend(self.halo_stages(field)),
                Operation::Stream => {
                    self.add_sponges(stages.last_mut());
                    stages.extend(self.boundary_stages());
                }
            }
        }
        stages
    }

    /// Turns the post-collision populations into the pre-collision populations of the next step,
    /// wherever plain streaming does not do that.
    fn boundary_stages(&self) -> Vec<Stage> {
        let Self {
            level,
            solids,
            links,
            ..
        } = *self;
        let near_wall = NearWall::find(level, solids, links);
        let mut stages = Vec::new();
        stages.extend(self.wall_potential(&near_wall));
        stages.extend(self.exchange(POPULATIONS));
        if level.has_wall_potential() {
            stages.extend(self.exchange(WALL_POTENTIAL));
        }
        stages.extend(self.link_conditions());
        stages.extend(self.on_cells(boundary::copy_back_passes(level, links)));
        stages.extend(self.on_cells(boundary::outlet_damping(level, links)));
        for scalar in level.model.scalars() {
            stages.extend(self.on_cells(boundary::conduction(level, solids, scalar)));
        }
        if level.treats_near_wall_cells() {
            stages.push(self.near_wall_treatment(&near_wall));
        }
        stages
    }

    /// Makes a scratch field valid in the halo and in the ghost cells, so that the next pass can
    /// read its neighbours.
    fn halo_stages(&self, id: FieldId) -> Vec<Stage> {
        let Self { level, solids, .. } = *self;
        let mut stages = Vec::new();
        stages.extend(self.on_cells(boundary::imposed_value_passes(level, solids, id)));
        stages.extend(self.exchange(id));
        for field in scratch_fields(&level.model)
            .iter()
            .filter(|field| field.id == id)
        {
            stages.extend(self.on_cells(boundary::ghost_cell_passes(level, solids, field)));
        }
        stages
    }
}
