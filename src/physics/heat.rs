//! Whether a fluid has a temperature, and the scale of that temperature.

/// The way in which a model treats temperature.
///
/// Kernels work with the *temperature deviation*. For a gas it is p/ρ minus the lattice's cs². For
/// a scalar it is the temperature minus `fluid.temperature`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heat {
    /// The fluid is isothermal.
    None,
    /// The collision conserves energy. `internal` is the number of internal degrees of freedom of a
    /// molecule.
    Gas { internal: f64 },
    /// The temperature is a scalar that the flow transports, on a second set of populations.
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
    /// Converts a temperature deviation to a temperature in the case's units.
    pub fn temperature_of(&self, delta_temperature: f64) -> f64 {
        self.zero + self.unit * delta_temperature
    }
}
