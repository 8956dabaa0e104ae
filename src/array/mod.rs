//! A field that comes from a NumPy file.

mod bytes;
pub mod npy;

pub use bytes::Bytes;
use npy::Npy;

/// The values of a field in every cell. [`Self::get`] converts them to lattice units.
#[derive(Clone, Debug)]
pub struct Array {
    pub values: Npy,
    /// The value in the file that corresponds to 0 in lattice units.
    pub zero: f64,
    /// The difference in the file that corresponds to one lattice unit.
    pub unit: f64,
    pub components: usize,
}

impl Array {
    /// One component in lattice units, or `None` if the field does not have that component.
    pub fn get(&self, cell: usize, component: usize) -> Option<f64> {
        (component < self.components)
            .then(|| (self.values.get(cell * self.components + component) - self.zero) / self.unit)
    }
}
