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

/// A validation of the default set.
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

/// A validation at the published size, which runs only on request.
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
        "The effective width of a channel against the magic number",
        exact::channel,
    ),
    quick(
        "taylor-green",
        "Second-order convergence, and the initial pressure",
        exact::taylor_green,
    ),
    quick(
        "cavity",
        "The lid-driven cavity with four collisions",
        cavity::table,
    ),
    quick(
        "cavity-profiles",
        "Velocity profiles on the centre lines of the cavity",
        cavity::profiles,
    ),
    quick(
        "cavity-limits",
        "Wall position and stability limits in the cavity",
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
        "Drag, lift and vortex shedding of a cylinder in a channel",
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
    quick(
        "sponge",
        "A sponge layer at an outlet absorbs sound",
        walls::sponge,
    ),
    quick(
        "linear-waves",
        "Dissipation and dispersion by von Neumann analysis",
        linear::spectra::dissipation,
    ),
    quick(
        "linear-solver",
        "The solver against the von Neumann analysis, on D2Q9",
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
        "Couette flow on high-order lattices",
        gases::waves::walls,
    ),
    quick(
        "high-order-stability",
        "Stable speeds and temperatures of high-order lattices",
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
        "The structure of a shock, up to Mach 7",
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
        "Natural convection in a square cavity",
        gases::convection::cavity,
    ),
    quick(
        "rayleigh-benard",
        "The onset of Rayleigh-Bénard convection, and its rolls",
        gases::convection::layer,
    ),
    quick(
        "mach-correction",
        "The Mach correction, and the finite-difference stress",
        compressible::corrections,
    ),
    quick(
        "guided",
        "Guided equilibria, with and without the correction",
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

/// The relative L2 error of `pairs`, each of which is a measured and an exact value.
fn relative_error(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (error, size) = pairs.fold((0.0, 0.0), |(error, size), (ours, exact)| {
        (error + (ours - exact).powi(2), size + exact * exact)
    });
    (error / size).sqrt()
}

/// The largest of `values`, or NaN if any of them is NaN.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, |largest, value| {
        if value > largest || value.is_nan() {
            value
        } else {
            largest
        }
    })
}

/// The piecewise linear interpolation of `points` at `x`. The points must ascend in x.
fn interpolate(points: &[[f64; 2]], x: f64) -> f64 {
    let segment = points.windows(2).find(|pair| x <= pair[1][0]);
    segment.map_or(f64::NAN, |pair| {
        pair[0][1] + (pair[1][1] - pair[0][1]) * (x - pair[0][0]) / (pair[1][0] - pair[0][0])
    })
}

/// One component of a field. If any value is not finite, all values are NaN, so that a check of a
/// single cell cannot miss a diverged run.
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

/// The thickness and the position of a shock, in cells.
struct Shock {
    /// The velocity jump divided by the steepest velocity gradient.
    thickness: f64,
    /// The cell coordinate at which the velocity is half of the jump.
    position: f64,
}

/// Measures a shock that runs into gas at rest, from the velocities `u` and their `jump`.
fn shock_profile(u: &[f64], jump: f64) -> Shock {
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
    Shock {
        thickness: jump / steepest,
        position: middle as f64 + (u[middle] - jump / 2.0) / (u[middle] - u[middle + 1]),
    }
}
