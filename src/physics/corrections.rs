//! The compressible models, which correct a standard lattice with finite differences.

use super::{FieldSpec, Model, Role, tensor_components};
use crate::geometry::AXES;
use crate::kernel::FieldId;

const CORRECTION: FieldId = FieldId("correction");
const STRAIN: FieldId = FieldId("strain");
const TEMPERATURE_GRADIENT: FieldId = FieldId("temperature_gradient");
const ENTROPY: FieldId = FieldId("entropy");

/// Checkpoints store the names of these variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formulation {
    /// Any collision and Hermite equilibrium, as in Wissocq and Sagaut (2022).
    Plain,
    /// Prasianakis et al. (2009).
    Guided,
    /// The three of Farag et al. (2021).
    Athermal,
    PressureBased,
    DensityBased,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Difference {
    Central,
    Upwind,
    /// A second difference over three cells, and over five.
    Compact,
    Wide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corrections {
    pub formulation: Formulation,
    pub correction: Option<Difference>,
    /// The share of the stress that the populations give. The rest comes from `stress_gradient`.
    pub sigma: f64,
    pub stress_gradient: Difference,
    pub is_traceless: bool,
    pub gamma: f64,
    /// Per volume, and per mass.
    pub mass_source: f64,
    pub heat_source: f64,
}

/// What a cell keeps beside its populations. It is worked out at the end of a step, which leaves every collision local.
#[derive(Clone, Debug)]
pub struct Extras<T> {
    /// A tensor; for the guided model, a force and any source of energy.
    pub correction: Vec<T>,
    pub strain: Vec<T>,
    /// The gradient of p/ρ.
    pub temperature_gradient: Vec<T>,
    /// ln(θ/ρ^(γ - 1)) from the gas at rest, its rate, and for the pressure-based model ρ (1 - θ).
    pub entropy: Vec<T>,
}

impl<T> Extras<T> {
    pub fn joined(self) -> Vec<T> {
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

pub const FORMS: [(&str, Formulation); 5] = [
    ("plain", Formulation::Plain),
    ("guided", Formulation::Guided),
    ("athermal", Formulation::Athermal),
    ("pressure-based", Formulation::PressureBased),
    ("density-based", Formulation::DensityBased),
];

impl Formulation {
    pub fn name(self) -> &'static str {
        FORMS[self as usize].0
    }

    pub fn is_farags(self) -> bool {
        !matches!(self, Self::Plain | Self::Guided)
    }

    /// Whether its temperature comes from an equation for the entropy.
    pub fn has_entropy(self) -> bool {
        matches!(self, Self::PressureBased | Self::DensityBased)
    }
}

impl Corrections {
    /// The β of the stress μ (2 S - β I div u).
    pub fn beta(&self, model: &Model) -> f64 {
        match self.formulation {
            Formulation::Plain | Formulation::Guided => f64::from(model.is_gas()),
            _ if self.is_traceless => 2.0 / model.lattice.dimensions as f64,
            _ => 2.0 / 3.0,
        }
    }
}

impl Model {
    pub fn formulation(&self) -> Formulation {
        self.corrections
            .map_or(Formulation::Plain, |stencils| stencils.formulation)
    }

    /// The parts of the cell state that hold finite differences. A model without corrections has none.
    pub(super) fn correction_fields(&self) -> Vec<FieldSpec> {
        let dimensions = self.lattice.dimensions;
        let form = self.formulation();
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
        let only_if =
            |is_kept: bool, labels: Vec<String>| if is_kept { labels } else { Vec::new() };
        let correction = match form {
            Formulation::Guided => [
                vector("kick"),
                only_if(self.is_gas(), vec!["heating".to_owned()]),
            ]
            .concat(),
            _ => tensor("correction"),
        };
        let entropy = ["entropy", "entropy_rate", "lack"].map(str::to_owned);
        let labels = Extras {
            correction: only_if(
                self.corrections
                    .is_some_and(|stencils| stencils.correction.is_some()),
                correction,
            ),
            strain: only_if(
                self.corrections
                    .is_some_and(|stencils| form != Formulation::Plain || stencils.sigma < 1.0),
                tensor("strain"),
            ),
            temperature_gradient: only_if(
                form != Formulation::Plain && self.is_gas(),
                vector("temperature_gradient"),
            ),
            entropy: only_if(
                form.has_entropy(),
                entropy[..2 + usize::from(form == Formulation::PressureBased)].into(),
            ),
        };
        [
            (CORRECTION, labels.correction),
            (STRAIN, labels.strain),
            (TEMPERATURE_GRADIENT, labels.temperature_gradient),
            (ENTROPY, labels.entropy),
        ]
        .into_iter()
        .filter(|(_, labels)| !labels.is_empty())
        .map(|(id, labels)| FieldSpec::new(id, Role::CellState, labels))
        .collect()
    }

    /// The correction fields among all the `components` of a cell.
    pub fn extras<T: Copy>(&self, components: &[T]) -> Extras<T> {
        let field = |id: FieldId| {
            let range = self.components_of(id);
            if range.is_empty() {
                Vec::new()
            } else {
                components[range].to_vec()
            }
        };
        Extras {
            correction: field(CORRECTION),
            strain: field(STRAIN),
            temperature_gradient: field(TEMPERATURE_GRADIENT),
            entropy: field(ENTROPY),
        }
    }
}
