//! The interface of a link-wise boundary condition.

use std::fmt::Debug;

use super::{Level, Model, Populations, Scalar};
use crate::kernel::{Graph, Port, TimeLevel, Value};

/// A boundary condition that gives the population on each link which enters the fluid from outside.
///
/// A condition reads only post-collision populations of fluid cells. Conditions therefore cannot
/// affect each other, and they may run in any order and with any streaming pattern.
pub trait BoundaryCondition: Debug + Send + Sync {
    /// The prefix of the names of the condition's kernels.
    fn name(&self) -> &'static str;

    /// The pre-collision population f - w of the flow on the link.
    fn population<'g>(&self, link: &Link<'g>) -> Value<'g>;

    /// The pre-collision population of a scalar on the link. `flow` is the result of
    /// [`Self::population`].
    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, flow: Value<'g>) -> Value<'g>;

    /// The names of the numbers that the condition keeps for each link. [`Link::data`] loads them.
    /// A condition with such numbers cannot also use the coordinates of the cell in its kernel.
    fn data_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// The value of the number with this name, for one link.
    fn data(&self, _level: &Level, _site: &LinkSite, name: &str) -> f64 {
        unreachable!("the boundary condition declares `{name}`, and must give its value")
    }
}

/// The location of one link, from which a condition computes its data.
#[derive(Clone, Copy, Debug)]
pub struct LinkSite {
    /// The fluid cell that the link enters.
    pub cell: [usize; 3],
    pub direction: usize,
    /// The point at which the link meets a body. A link from a face has no such point.
    pub on_body: Option<BodyLink>,
}

/// The point at which a link meets a body.
#[derive(Clone, Copy, Debug)]
pub struct BodyLink {
    pub body: u16,
    /// The distance from the fluid cell to the wall, as a fraction of the link.
    pub fraction: f64,
    /// The mass that the moving surface carries into the cell across the middle of the link.
    pub flux: f64,
    /// Whether the next cell along the link, away from the wall, is fluid.
    pub has_second_fluid_cell: bool,
}

/// The population inside the domain that replaces one from a ghost cell outside a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Donor {
    /// The offset of the cell inside the domain that is next to the ghost cell.
    pub offset: [i32; 3],
    /// The direction of the link, mirrored at each free-slip face that it crosses.
    pub direction: usize,
}

/// A link whose kernel is being generated.
pub struct Link<'g> {
    pub graph: &'g Graph,
    pub level: &'g Level,
    /// The model without its forces, for equilibria at the boundary.
    pub unforced: &'g Model,
    pub memory: Populations<'g>,
    /// The direction in which the link enters its cell.
    pub direction: usize,
    /// For a link through an outlet or a free-slip face, the donor. For other links, the link
    /// itself.
    pub donor: Donor,
    pub data_names: Vec<&'static str>,
}

impl<'g> Link<'g> {
    pub fn opposite(&self) -> usize {
        self.level.model.links[self.direction].opposite
    }

    /// The post-collision population f* - w of the cell at `offset`.
    pub fn post_collision(&self, direction: usize, offset: [i32; 3]) -> Value<'g> {
        self.memory
            .post_collision(TimeLevel::New, direction, offset)
    }

    /// The post-collision population that leaves the cell along the link, and that bounce-back
    /// returns.
    pub fn outgoing(&self) -> Value<'g> {
        self.post_collision(self.opposite(), [0; 3])
    }

    /// Loads one of the numbers of [`BoundaryCondition::data_names`].
    pub fn data(&self, name: &str) -> Value<'g> {
        let column = self.data_names.iter().position(|known| *known == name);
        let column =
            column.unwrap_or_else(|| panic!("the boundary condition must declare `{name}`"));
        self.graph.load(Port::Input(column)).named(name)
    }
}

/// A link of one scalar. All values of the scalar are measured from the origin of its range.
pub struct ScalarLink<'a, 'g> {
    pub flow: &'a Link<'g>,
    pub scalar: Scalar,
}

impl<'g> ScalarLink<'_, 'g> {
    /// The scalar's post-collision population g* of the cell at `offset`.
    pub fn post_collision(&self, direction: usize, offset: [i32; 3]) -> Value<'g> {
        let first = self.flow.level.model.components_of(self.scalar.field).start;
        self.flow.post_collision(first + direction, offset)
    }

    /// The scalar's post-collision population that leaves the cell along the link.
    pub fn outgoing(&self) -> Value<'g> {
        self.post_collision(self.flow.opposite(), [0; 3])
    }
}
