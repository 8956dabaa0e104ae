//! Measurements on a simulation: agreement with the reference back end, performance, the residual,
//! divergence, conservation budgets, force coefficients, heat transfer, permeability, and the
//! statistics of turbulence, vortices and jets.

mod audit;
mod benchmark;
mod coefficients;
mod comparison;
mod comparison_cases;
mod divergence;
mod heat;
mod jet;
mod permeability;
mod residual;
mod turbulence;
mod vortices;
mod wind;

pub(crate) use audit::Audit;
pub use audit::{Budget, Reached};
pub use benchmark::{Scene, benchmark_case, measure_rate};
pub(crate) use coefficients::ForceRecord;
pub use coefficients::{Coefficients, Spread};
pub use comparison::{Comparison, compare, compare_with, reference_after};
pub use comparison_cases::{Compared, Selection, Skipped, comparison_cases};
pub use divergence::Divergence;
pub use heat::{HeatTransfer, heat_transfer};
pub(crate) use heat::{PendingHeatTransfer, heated_surfaces};
pub(crate) use jet::Jet;
pub use jet::{JetStation, jet_stations};
pub use permeability::{Permeability, permeability};
pub(crate) use residual::Residual;
pub(crate) use turbulence::PendingTurbulence;
pub use turbulence::{Turbulence, decay_exponent, spectrum, turbulence};
pub(crate) use vortices::PlaneFlow;
pub use vortices::{Vortex, vortices};
pub(crate) use wind::Wind;
