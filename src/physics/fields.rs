//! The declared fields. Memory, halo exchange, checkpoints and outputs all work from these
//! declarations.

use std::ops::Range;

use super::{Field, Heat, Level, Model};
use crate::kernel::FieldId;
use crate::lattice::{Direction, exponents};

/// The populations of the flow, or its Hermite moments. The buffer that holds the whole cell state
/// has this name too.
pub const POPULATIONS: FieldId = FieldId("populations");
/// The populations of the internal energy of a polyatomic gas.
const INTERNAL_ENERGY: FieldId = FieldId("internal_energy");
/// The populations of the scalar temperature.
pub const TEMPERATURE: FieldId = FieldId("scalar");
/// The time mean of the velocity, and then its covariances.
pub const AVERAGES: FieldId = FieldId("averages");
/// The velocity at the last measurement of the residual, and then any temperature deviation.
pub const EARLIER_FLOW: FieldId = FieldId("earlier_flow");
/// The potential φ that moves mass along curved walls.
pub const WALL_POTENTIAL: FieldId = FieldId("wall_potential");
/// The rate of change of φ. It is a field of its own, because a cell writes it while its neighbours
/// read φ.
pub const POTENTIAL_RATE: FieldId = FieldId("potential_rate");

/// The checkpoint sections of the built-in fields. Released files have these names.
pub const CELL_STATE_SECTION: &str = "populations";
pub const AVERAGES_SECTION: &str = "averages";
pub const WALL_POTENTIAL_SECTION: &str = "wall potential";

/// How long the values of a field live.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A part of the cell state, which every collision reads and writes. All such fields share one
    /// buffer, stream together, and form one section of a checkpoint.
    CellState,
    /// A field that is kept between steps in a buffer of its own. A checkpoint saves it in the
    /// named section.
    Auxiliary { section: &'static str },
    /// A field that a measurement keeps for the next measurement, in a buffer of its own. No step
    /// uses it, and it has no values before the first measurement.
    Measured,
    /// A field that one pass writes and a later pass of the same step reads.
    Scratch,
}

/// One number that a field has in each cell.
#[derive(Clone, Debug)]
pub struct Component {
    pub label: String,
    /// The offset, in cells, by which the value moves in one step.
    pub offset: [i32; 3],
    /// The index of the component that moves the opposite way.
    pub opposite: usize,
    /// The value in a fluid at rest. Memory holds the difference from this value.
    pub at_rest: f64,
}

/// The declaration of a field.
#[derive(Clone, Debug)]
pub struct FieldSpec {
    pub id: FieldId,
    pub components: Vec<Component>,
    /// The lattice direction of each component, if the components are populations.
    pub directions: Vec<Direction>,
    /// The width of the halo along each axis: the largest distance, in cells, at which a pass reads
    /// the field.
    pub halo: [usize; 3],
    pub role: Role,
}

impl FieldSpec {
    /// A field whose values stay in their cells.
    pub fn new(id: FieldId, role: Role, labels: impl IntoIterator<Item: Into<String>>) -> Self {
        let component = |(index, label): (usize, String)| Component {
            label,
            offset: [0; 3],
            opposite: index,
            at_rest: 0.0,
        };
        let components = labels
            .into_iter()
            .map(Into::into)
            .enumerate()
            .map(component)
            .collect();
        Self {
            id,
            components,
            directions: Vec::new(),
            halo: [0; 3],
            role,
        }
    }

    /// A part of the cell state with one population for each direction of the model's lattice. The
    /// label of a population is `prefix` and the label of its direction. Its value at rest is
    /// `at_rest` of the direction.
    pub fn populations(
        id: FieldId,
        model: &Model,
        prefix: &str,
        at_rest: impl Fn(&Direction) -> f64,
    ) -> Self {
        let lattice = &model.lattice;
        // Off-lattice populations stay in their cells, and passes move their values.
        let streams = model.advection.is_none();
        let component = |(index, direction): (usize, &Direction)| Component {
            label: format!("{prefix}{}", lattice.label(index)),
            offset: if streams { direction.offset } else { [0; 3] },
            opposite: if streams { direction.opposite } else { index },
            at_rest: at_rest(direction),
        };
        Self {
            id,
            components: lattice
                .directions
                .iter()
                .enumerate()
                .map(component)
                .collect(),
            directions: lattice.directions.clone(),
            halo: [0; 3],
            role: Role::CellState,
        }
    }

    pub fn with_halo(self, halo: [usize; 3]) -> Self {
        Self { halo, ..self }
    }
}

/// A section of a checkpoint, and the fields that it holds, cell by cell.
#[derive(Clone, Debug)]
pub struct SavedSection {
    pub name: &'static str,
    pub fields: Vec<FieldSpec>,
}

impl SavedSection {
    /// The number of values for each cell.
    pub fn width(&self) -> usize {
        self.fields.iter().map(|field| field.components.len()).sum()
    }
}

impl Level {
    /// Every field that is kept from one step to the next, starting with the cell state.
    pub fn persistent_fields(&self) -> Vec<FieldSpec> {
        let mut fields = self.model.cell_state.clone();
        if self.average.is_some() {
            let labels = |field: Field, prefix: &'static str| {
                let names = field.component_names(self.dimensions());
                names.iter().map(move |name| format!("{prefix}_{name}"))
            };
            let labels = labels(Field::MeanVelocity, "mean")
                .chain(labels(Field::ReynoldsStress, "covariance"));
            fields.push(FieldSpec::new(
                AVERAGES,
                Role::Auxiliary {
                    section: AVERAGES_SECTION,
                },
                labels,
            ));
        }
        if self.has_wall_potential() {
            let role = Role::Auxiliary {
                section: WALL_POTENTIAL_SECTION,
            };
            let halo = [0, 1, 2].map(|axis| usize::from(axis < self.dimensions()));
            fields.push(FieldSpec::new(WALL_POTENTIAL, role, [WALL_POTENTIAL.0]).with_halo(halo));
            fields.push(FieldSpec::new(POTENTIAL_RATE, role, [POTENTIAL_RATE.0]));
        }
        if self.keeps_earlier_flow {
            let velocity = Field::Velocity.component_names(self.dimensions());
            let temperature = (self.model.heat != Heat::None).then_some(&"temperature");
            let labels = velocity.iter().chain(temperature);
            let labels = labels.map(|name| format!("earlier_{name}"));
            fields.push(FieldSpec::new(EARLIER_FLOW, Role::Measured, labels));
        }
        fields
    }

    /// The sections that a checkpoint holds for the persistent fields. The first section is the
    /// cell state.
    pub fn saved_sections(&self) -> Vec<SavedSection> {
        let mut sections: Vec<SavedSection> = Vec::new();
        for field in self.persistent_fields() {
            let name = match field.role {
                Role::CellState => CELL_STATE_SECTION,
                Role::Auxiliary { section } => section,
                Role::Measured | Role::Scratch => continue,
            };
            match sections.iter_mut().find(|section| section.name == name) {
                Some(section) => section.fields.push(field),
                None => sections.push(SavedSection {
                    name,
                    fields: vec![field],
                }),
            }
        }
        sections
    }
}

impl Model {
    /// The parts of the cell state that the flow itself needs.
    fn flow_fields(&self) -> Vec<FieldSpec> {
        let mut fields = vec![FieldSpec::populations(POPULATIONS, self, "", |direction| {
            direction.weight
        })];
        if let Heat::Gas { internal } = self.heat
            && internal > 0.0
        {
            let at_rest = |direction: &Direction| direction.weight * internal * self.lattice.cs2;
            let mut energy = FieldSpec::populations(INTERNAL_ENERGY, self, "heat_", at_rest);
            // The boundary conditions of a gas use the state at rest as the weights of these
            // populations.
            for direction in &mut energy.directions {
                direction.weight = at_rest(direction);
            }
            fields.push(energy);
        }
        fields.extend(self.correction_specs());
        fields
    }

    /// Collects the fields of the cell state, and numbers their components and directions
    /// consecutively.
    pub(super) fn pack_cell_state(&mut self) {
        let coupled = self.coupled.iter().flat_map(|method| method.fields(self));
        let mut fields = self.flow_fields();
        fields.extend(coupled.filter(|field| field.role == Role::CellState));
        self.links.clear();
        self.components.clear();
        for field in &fields {
            let first = self.components.len();
            assert!(
                field.directions.is_empty() || self.links.len() == first,
                "populations come first in the cell state"
            );
            self.links
                .extend(field.directions.iter().map(|link| Direction {
                    opposite: first + link.opposite,
                    ..*link
                }));
            self.components
                .extend(field.components.iter().map(|component| Component {
                    opposite: first + component.opposite,
                    ..component.clone()
                }));
        }
        if self.stores_moments() {
            let labels = exponents(3, self.order())
                .into_iter()
                .map(|[p, q, r]| format!("a{p}{q}{r}"));
            fields = vec![FieldSpec::new(POPULATIONS, Role::CellState, labels)];
            self.components.clone_from(&fields[0].components);
        }
        self.cell_state = fields;
    }

    /// The indices of a field among the components of the cell state. The range is empty if the
    /// model does not have the field.
    pub fn components_of(&self, id: FieldId) -> Range<usize> {
        let mut first = 0;
        for field in &self.cell_state {
            let end = first + field.components.len();
            if field.id == id {
                return first..end;
            }
            first = end;
        }
        first..first
    }

    /// The value at rest of the population of a link, which is subtracted from it before it is
    /// stored.
    pub fn at_rest(&self, link: usize) -> f64 {
        if self.stores_moments() {
            self.links[link].weight
        } else {
            self.components[link].at_rest
        }
    }
}
