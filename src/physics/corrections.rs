//! The compressible models, which correct a standard lattice with finite differences.

use super::{FieldSpec, Model, Role, tensor_components};
use crate::geometry::AXES;
use crate::kernel::FieldId;

const CORRECTION: FieldId = FieldId("correction");
const STRAIN: FieldId = FieldId("strain");
const TEMPERATURE_GRADIENT: FieldId = FieldId("temperature_gradient");
const ENTROPY: FieldId = FieldId("entropy");

/// The formulation of a compressible model. Checkpoints store the names of these variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formulation {
    /// Any collision and Hermite equilibrium, as in Wissocq and Sagaut (2022).
    Plain,
    /// The guided equilibrium of Prasianakis et al. (2009).
    Guided,
    /// The athermal model of Farag et al. (2021).
    Athermal,
    /// The pressure-based model of Farag et al. (2021).
    PressureBased,
    /// The density-based model of Farag et al. (2021).
    DensityBased,
}

/// The values of `model.formulation`, in the order of the variants.
pub const FORMULATIONS: [(&str, Formulation); 5] = [
    ("plain", Formulation::Plain),
    ("guided", Formulation::Guided),
    ("athermal", Formulation::Athermal),
    ("pressure-based", Formulation::PressureBased),
    ("density-based", Formulation::DensityBased),
];

impl Formulation {
    pub fn name(self) -> &'static str {
        FORMULATIONS[self as usize].0
    }

    /// Whether this is one of the three models that Farag et al. (2021) unify.
    pub fn is_unified(self) -> bool {
        !matches!(self, Self::Plain | Self::Guided)
    }

    /// Whether the temperature comes from an equation for the entropy.
    pub fn has_entropy(self) -> bool {
        matches!(self, Self::PressureBased | Self::DensityBased)
    }
}

/// A finite-difference stencil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Difference {
    Central,
    Upwind,
    /// A second difference over three cells.
    Compact,
    /// A second difference over five cells.
    Wide,
}

/// The options of the finite-difference corrections.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corrections {
    pub formulation: Formulation,
    /// The stencil of the correction term, if the model has that term.
    pub correction: Option<Difference>,
    /// The HRR blending factor: the fraction of the stress that comes from the populations. The
    /// rest comes from finite differences with the stencil `stress_gradient`.
    pub sigma: f64,
    pub stress_gradient: Difference,
    pub is_traceless: bool,
    /// The ratio of the specific heats.
    pub gamma: f64,
    /// The source of mass, per unit volume.
    pub mass_source: f64,
    /// The source of heat, per unit mass.
    pub heat_source: f64,
}

impl Corrections {
    /// The β of the stress μ (2 S - β I div u).
    pub fn beta(&self, model: &Model) -> f64 {
        match self.formulation {
            Formulation::Plain | Formulation::Guided if model.is_gas() => 1.0,
            Formulation::Plain | Formulation::Guided => 0.0,
            _ if self.is_traceless => 2.0 / model.lattice.dimensions as f64,
            _ => 2.0 / 3.0,
        }
    }
}

/// The values that a cell of a compressible model stores in addition to its populations. They are
/// computed at the end of a step, so that every collision is local.
#[derive(Clone, Debug)]
pub struct CorrectionValues<T> {
    /// The correction tensor. In the guided model it is a force, followed by the source of energy
    /// if the fluid is a gas.
    pub correction: Vec<T>,
    pub strain: Vec<T>,
    /// The gradient of p/ρ.
    pub temperature_gradient: Vec<T>,
    /// The entropy ln(θ/ρ^(γ - 1)) relative to the gas at rest, its rate of change, and ρ (1 - θ)
    /// in the pressure-based model.
    pub entropy: Vec<T>,
}

impl<T> CorrectionValues<T> {
    /// All values, in the order in which the cell state stores them.
    pub fn into_components(self) -> Vec<T> {
        [
            self.correction,
            self.strain,
            self.temperature_gradient,
            self.entropy,
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

impl Model {
    pub fn formulation(&self) -> Formulation {
        self.corrections
            .map_or(Formulation::Plain, |corrections| corrections.formulation)
    }

    /// The parts of the cell state that hold finite differences. A model without corrections has
    /// none.
    pub(super) fn correction_specs(&self) -> Vec<FieldSpec> {
        let Some(corrections) = self.corrections else {
            return Vec::new();
        };
        let dimensions = self.lattice.dimensions;
        let formulation = corrections.formulation;
        let vector = |name: &str| {
            AXES[..dimensions]
                .iter()
                .map(|axis| format!("{name}_{axis}"))
                .collect::<Vec<_>>()
        };
        let tensor = |name: &str| {
            tensor_components(dimensions)
                .iter()
                .map(|&[a, b]| format!("{name}_{}{}", AXES[a], AXES[b]))
                .collect()
        };
        let mut fields = Vec::new();
        let mut add =
            |id, labels: Vec<String>| fields.push(FieldSpec::new(id, Role::CellState, labels));
        if corrections.correction.is_some() {
            if formulation == Formulation::Guided {
                let mut labels = vector("correction_force");
                if self.is_gas() {
                    labels.push("energy_source".to_owned());
                }
                add(CORRECTION, labels);
            } else {
                add(CORRECTION, tensor("correction"));
            }
        }
        if formulation != Formulation::Plain || corrections.sigma < 1.0 {
            add(STRAIN, tensor("strain"));
        }
        if formulation != Formulation::Plain && self.is_gas() {
            add(TEMPERATURE_GRADIENT, vector("temperature_gradient"));
        }
        if formulation.has_entropy() {
            let mut labels = vec!["entropy".to_owned(), "entropy_rate".to_owned()];
            if formulation == Formulation::PressureBased {
                labels.push("pressure_deficit".to_owned());
            }
            add(ENTROPY, labels);
        }
        fields
    }

    /// Selects the values of the correction fields from all the `components` of a cell.
    pub fn correction_values<T: Copy>(&self, components: &[T]) -> CorrectionValues<T> {
        let field = |id: FieldId| {
            let range = self.components_of(id);
            if range.is_empty() {
                Vec::new()
            } else {
                components[range].to_vec()
            }
        };
        CorrectionValues {
            correction: field(CORRECTION),
            strain: field(STRAIN),
            temperature_gradient: field(TEMPERATURE_GRADIENT),
            entropy: field(ENTROPY),
        }
    }
}
