//! The fields that an output or a probe can name.

use crate::kernel::FieldId;
use crate::physics::Field;

/// A built-in field, or a scalar that a registered method declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputField {
    BuiltIn(Field),
    /// The value of the scalar whose populations are in this declared field.
    Scalar(FieldId),
}

impl OutputField {
    /// The name of the field in a case file and in output files.
    pub fn name(self) -> &'static str {
        match self {
            Self::BuiltIn(field) => field.name(),
            Self::Scalar(FieldId(name)) => name,
        }
    }

    /// The names of the components. The list is empty if the field has one value in each cell.
    pub fn component_names(self, dimensions: usize) -> &'static [&'static str] {
        match self {
            Self::BuiltIn(field) => field.component_names(dimensions),
            Self::Scalar(_) => &[],
        }
    }

    pub fn built_in(self) -> Option<Field> {
        match self {
            Self::BuiltIn(field) => Some(field),
            Self::Scalar(_) => None,
        }
    }
}

impl From<Field> for OutputField {
    fn from(field: Field) -> Self {
        Self::BuiltIn(field)
    }
}

impl PartialEq<Field> for OutputField {
    fn eq(&self, field: &Field) -> bool {
        self.built_in() == Some(*field)
    }
}
