//! The individual stages of a time step. A function returns `None` if its stage would have nothing
//! to do.

use super::StepBuilder;
use crate::backend::{ListPass, Stage};
use crate::boundary::near_wall::{NearWall, advance_potential_pass, near_wall_pass};
use crate::boundary::{self, NearBodies};
use crate::kernel::{FieldId, Pass};

fn list_stage(lists: Vec<ListPass>) -> Option<Stage> {
    (!lists.is_empty()).then_some(Stage::Lists(lists))
}

impl StepBuilder<'_> {
    /// A pass whose input columns follow from the coordinates of its cells.
    fn list(&self, pass: Pass, cells: &[usize]) -> ListPass {
        ListPass::new(pass, cells, self.domain, |_| None)
    }

    /// Runs each pass on its cells, which are ascending indices into the grid.
    pub(super) fn on_cells(&self, passes: Vec<(Pass, Vec<usize>)>) -> Option<Stage> {
        list_stage(
            passes
                .into_iter()
                .map(|(pass, cells)| self.list(pass, &cells))
                .collect(),
        )
    }

    pub(super) fn on_every_cell(&self, pass: Pass) -> Option<Stage> {
        let cells = self
            .domain
            .own
            .cells()
            .map(|cell| self.domain.grid.index(cell));
        self.on_cells(vec![(pass, cells.collect())])
    }

    pub(super) fn near_bodies(&self, pass: Pass) -> Option<Stage> {
        if !self.solids.has_bodies() {
            return None;
        }
        let near = NearBodies::find(self.level, self.solids);
        let inputs = pass.columns().inputs;
        list_stage(vec![ListPass::new(
            pass,
            &near.cells,
            self.domain,
            |items| Some(near.input_columns(items, inputs)),
        )])
    }

    /// The halo exchange of a field between blocks, between subdomains and across periodic faces.
    pub(super) fn exchange(&self, field: FieldId) -> Option<Stage> {
        let is_periodic = self.domain.periodic[..self.level.dimensions()].contains(&true);
        (self.domain.counts() != [1; 3] || is_periodic).then_some(Stage::Exchange { field })
    }

    /// Makes the sponge layers the epilogues of the sweep that collides. Every model that takes a
    /// sponge has that sweep as the `last` stage before it streams.
    pub(super) fn add_sponges(&self, mut last: Option<&mut Stage>) {
        for (pass, cells) in boundary::sponges(self.level, self.solids) {
            let Some(Stage::Sweep(collision)) = &mut last else {
                unreachable!("a model that does not stream right after it collides has no sponge")
            };
            collision.add_epilogue(self.list(pass, &cells));
        }
    }

    /// The wall potential advances before the halo exchange copies it.
    pub(super) fn wall_potential(&self, near_wall: &NearWall) -> Option<Stage> {
        let advance = || Stage::Lists(vec![self.list(advance_potential_pass(), &near_wall.cells)]);
        self.level.has_wall_potential().then(advance)
    }

    /// Applies the boundary condition of every link that enters the fluid from outside.
    pub(super) fn link_conditions(&self) -> Option<Stage> {
        let level = self.level;
        let mut lists = Vec::new();
        for links in self.links.iter().filter(|links| links.have_own_pass()) {
            if !(self.bundles_links && links.can_be_merged(level)) {
                lists.push(ListPass::new(
                    links.pass(level),
                    &links.cells,
                    self.domain,
                    |items| links.input_columns(level, items),
                ));
            }
        }
        let bundles = if self.bundles_links {
            boundary::merged_face_passes(level, self.links)
        } else {
            Vec::new()
        };
        for (pass, cells) in bundles
            .into_iter()
            .chain(boundary::normal_line_passes(level, self.links))
        {
            lists.push(self.list(pass, &cells));
        }
        list_stage(lists)
    }

    /// A subdomain without near-wall cells has this stage too, because all subdomains must have the
    /// same stages.
    pub(super) fn near_wall_treatment(&self, near_wall: &NearWall) -> Stage {
        let columns = |items: &[usize]| Some(near_wall.input_columns(self.level, items));
        Stage::Lists(vec![ListPass::new(
            near_wall_pass(self.level),
            &near_wall.cells,
            self.domain,
            columns,
        )])
    }
}
