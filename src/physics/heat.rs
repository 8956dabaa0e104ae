//! Whether a fluid has a temperature, and the scale of that temperature.

/// Kernels carry a temperature as its *temperature deviation*: for a gas, p/ρ less the lattice's cs², and for a scalar, its excess over
/// `fluid.temperature`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heat {
    None,
    /// The collision conserves energy. A molecule has so many `internal` degrees of freedom.
    Gas {
        internal: f64,
    },
    /// A second population is carried along by the flow.
    Scalar,
}

/// A temperature in the case's units is `zero + unit * temperature deviation`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TemperatureScale {
    pub zero: f64,
    pub unit: f64,
    /// One lattice unit of heat flux.
    pub flux: f64,
}

impl TemperatureScale {
    pub fn reading(&self, delta_temperature: f64) -> f64 {
        self.zero + self.unit * delta_temperature
    }
}
