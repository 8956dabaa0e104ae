//! A field that comes from a NumPy file.

mod bytes;
pub mod npy;

pub use bytes::Bytes;
use npy::Npy;

/// In lattice units, cell by cell.
#[derive(Clone, Debug)]
pub struct Array {
    pub values: Npy,
    /// What is 0 and what is 1 more in lattice units.
    pub scale: [f64; 2],
    pub components: usize,
}

impl Array {
    pub fn get(&self, cell: usize, component: usize) -> Option<f64> {
        (component < self.components).then(|| {
            (self.values.get(cell * self.components + component) - self.scale[0]) / self.scale[1]
        })
    }
}
