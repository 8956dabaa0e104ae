//! The registry of validations.

mod advection;
mod cavity;
mod compressible;
mod drag;
mod exact;
mod gases;
mod identities;
mod jet;
mod linear;
mod node;
mod robustness;
mod step;
mod strain;
mod turbulence;
mod walls;
mod waves;

use super::source::Source;
use super::trial::if_finite;
use super::{Trial, Validation};
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;

const LUO: Source = Source::published("Luo et al. (2011)");
const COREIXAS: Source = Source::published("Coreixas et al. (2020)");
const YU_DECAY: Source = Source::published("Yu, Girimaji and Luo (2005)");
const YU_JET: Source = Source::published("Yu, Luo and Girimaji (2006)");

const fn quick(
    name: &'static str,
    title: &'static str,
    measure: fn(&mut Trial<'_>) -> Result<()>,
) -> Validation {
    Validation {
        name,
        title,
        is_long: false,
        measure,
    }
}

const fn long(
    name: &'static str,
    title: &'static str,
    measure: fn(&mut Trial<'_>) -> Result<()>,
) -> Validation {
    Validation {
        name,
        title,
        is_long: true,
        measure,
    }
}

pub const REGISTRY: &[Validation] = &[
    quick(
        "identities",
        "Collisions that must be equal",
        identities::measure,
    ),
    quick("node", "One collision of one cell", node::measure),
    quick(
        "channel",
        "The width of a channel against the magic number",
        exact::channel,
    ),
    quick(
        "taylor-green",
        "Second-order convergence, and a start with fitted pressure",
        exact::taylor_green,
    ),
    quick(
        "cavity",
        "The lid-driven cavity with four collisions",
        cavity::table,
    ),
    quick(
        "cavity-profiles",
        "The cavity's centre lines",
        cavity::profiles,
    ),
    quick(
        "cavity-limits",
        "The cavity's wall position and stability",
        cavity::limits,
    ),
    quick(
        "step",
        "Reattachment behind a backward-facing step",
        step::measure,
    ),
    quick(
        "shear-wave",
        "The viscosity of a moving fluid",
        waves::shear,
    ),
    quick(
        "square-wave",
        "The overshoot of a square shear wave",
        waves::square,
    ),
    quick(
        "inertial-wave",
        "A wave in a rotating frame",
        waves::inertial,
    ),
    quick(
        "vortex",
        "A convected vortex on a coarse grid",
        robustness::vortex,
    ),
    quick(
        "shear-layer",
        "A double shear layer on a coarse grid",
        robustness::shear_layer,
    ),
    quick(
        "strain",
        "Second-order convergence of the local strain rate",
        strain::measure,
    ),
    quick(
        "decay",
        "Decaying isotropic turbulence on 64³",
        turbulence::decay,
    ),
    quick(
        "rotation",
        "Slower decay in a rotating frame",
        turbulence::rotation,
    ),
    quick("jet", "A square jet on coarse grids", jet::coarse),
    quick(
        "cylinder",
        "Drag, lift and shedding of a cylinder in a channel",
        drag::cylinders,
    ),
    quick(
        "sphere",
        "The drag of a sphere from an STL file",
        drag::sphere,
    ),
    quick(
        "sphere-array",
        "The permeability of an array of spheres",
        walls::sphere_array,
    ),
    quick(
        "taylor-couette",
        "Second-order convergence at curved, spinning walls",
        walls::taylor_couette,
    ),
    quick("sponge", "An outlet without an echo", walls::sponge),
    quick(
        "linear-waves",
        "Dissipation and dispersion by linear analysis",
        linear::spectra::dissipation,
    ),
    quick(
        "linear-solver",
        "The solver follows the analysis, on D2Q9",
        linear::spectra::against_the_solver,
    ),
    quick(
        "linear-equations",
        "Equivalent equations and hyperviscosity",
        linear::equations::measure,
    ),
    quick(
        "linear-growth",
        "Stable and unstable waves",
        linear::stability::waves,
    ),
    quick(
        "linear-domains",
        "Domains of linear stability",
        linear::stability::domains,
    ),
    quick(
        "lattices",
        "High-order lattices, and the moments of the entropic equilibrium",
        gases::quadrature::construction,
    ),
    quick(
        "shock-tubes",
        "Thermal and isothermal shock tubes",
        gases::shocks::tubes,
    ),
    quick(
        "high-order-transport",
        "Galilean invariance, viscosity and diffusivity",
        gases::waves::transport,
    ),
    quick(
        "high-order-vortices",
        "Taylor-Green vortices on high-order lattices",
        gases::waves::vortices,
    ),
    quick(
        "high-order-walls",
        "Couette flow with long links",
        gases::waves::walls,
    ),
    quick(
        "high-order-stability",
        "Stable speeds and temperatures",
        gases::stability::measure,
    ),
    quick(
        "thermal-tables",
        "Moments and waves of the tabulated thermal models",
        gases::tables::transport,
    ),
    quick(
        "thermal-shocks",
        "Weak shocks with the tabulated thermal models",
        gases::tables::shocks,
    ),
    quick(
        "spectral-waves",
        "Linear modes of the spectral collision",
        gases::waves::spectral,
    ),
    quick(
        "shock-structure",
        "The inside of a shock, up to Mach 7",
        gases::shocks::structure,
    ),
    quick(
        "knudsen-minimum",
        "A rarefied gas between plates",
        gases::rarefied::channel,
    ),
    quick(
        "knudsen-isotropy",
        "A shear wave at a Knudsen number of 0.2",
        gases::rarefied::isotropy,
    ),
    quick(
        "heated-cavity",
        "Natural convection in a square",
        gases::convection::cavity,
    ),
    quick(
        "rayleigh-benard",
        "The onset of convection, and its rolls",
        gases::convection::layer,
    ),
    quick(
        "mach-correction",
        "The Mach correction, and the stress from differences",
        compressible::corrections,
    ),
    quick(
        "guided",
        "Guided equilibria, bare and corrected",
        compressible::guided,
    ),
    quick(
        "compressible",
        "The athermal, pressure-based and density-based models",
        compressible::unified,
    ),
    quick(
        "interpolated-streaming",
        "Interpolated streaming, and hexagonal lattices",
        advection::interpolation::waves,
    ),
    quick(
        "finite-differences",
        "A thermal gas by finite differences",
        advection::differences::measure,
    ),
    quick(
        "diffuse-walls",
        "A rarefied gas between diffuse walls",
        advection::microflows::measure,
    ),
    long(
        "cylinder-full",
        "The cylinder on fine grids",
        drag::cylinders_full,
    ),
    long(
        "sphere-full",
        "The sphere on a fine grid",
        drag::sphere_full,
    ),
    long("jet-full", "The square jet on 200 × 100 × 100", jet::full),
    long(
        "taylor-green-full",
        "The Taylor-Green vortex at Re 1600 on 256³",
        turbulence::taylor_green,
    ),
    long(
        "cavity-full",
        "The cavity at Re 1000 on 129², 257² and 513²",
        cavity::refined,
    ),
    long(
        "vortex-full",
        "The convected vortex on 256² and 512²",
        robustness::vortex_full,
    ),
    long(
        "shear-layer-full",
        "The double shear layer on 256²",
        robustness::shear_layer_full,
    ),
    long(
        "decay-full",
        "Decaying isotropic turbulence on 128³",
        turbulence::decay_full,
    ),
];

/// The L2 norm of the differences in `pairs`, over that of their second members.
fn relative_error(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (error, size) = pairs.fold((0.0, 0.0), |(error, size), (ours, exact)| {
        (error + (ours - exact).powi(2), size + exact * exact)
    });
    (error / size).sqrt()
}

/// The largest of `values`, or NaN if one is.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, |largest, value| {
        if value > largest || value.is_nan() {
            value
        } else {
            largest
        }
    })
}

/// The value at `x` on the broken line through `points`, which ascend in x.
fn interpolate(points: &[[f64; 2]], x: f64) -> f64 {
    let segment = points.windows(2).find(|pair| x <= pair[1][0]);
    segment.map_or(f64::NAN, |pair| {
        pair[0][1] + (pair[1][1] - pair[0][1]) * (x - pair[0][0]) / (pair[1][0] - pair[0][0])
    })
}

/// One component of a field. It is NaN everywhere if it is not finite somewhere, so that no probe misses a broken run.
fn values(simulation: &mut Simulation, field: Field, component: usize) -> Result<Vec<f64>> {
    let data = simulation.field(field)?;
    let factor = if_finite(data.values(), 1.0);
    Ok(data
        .values()
        .iter()
        .skip(component)
        .step_by(data.components())
        .map(|value| factor * value)
        .collect())
}

/// For a shock that runs into gas at rest: the `jump` of `u` over its steepest slope, and the index at which u is half of it.
fn shock_profile(u: &[f64], jump: f64) -> [f64; 2] {
    let middle = u
        .iter()
        .rposition(|&u| u > jump / 2.0)
        .unwrap_or(0)
        .min(u.len() - 2);
    let steepest = largest(
        u[middle.saturating_sub(20)..]
            .windows(2)
            .map(|pair| pair[0] - pair[1]),
    );
    [
        jump / steepest,
        middle as f64 + (u[middle] - jump / 2.0) / (u[middle] - u[middle + 1]),
    ]
}
