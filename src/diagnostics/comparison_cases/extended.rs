//! The comparison cases of the high-order, compressible and off-lattice models. Their names contain
//! the word "beyond".

use crate::case::{Case, CaseBuilder, lattices};
use crate::lattice::Lattice;

pub(super) fn add(cases: &mut Vec<(String, CaseBuilder)>) {
    for lattice in lattices().into_iter().filter_map(Lattice::named) {
        if !lattice.is_standard() {
            cases.push((format!("{} beyond, waves", lattice.name), waves(&lattice)));
        }
    }
    for (name, settings) in VARIANTS {
        if let Some(lattice) = name.split(' ').next().and_then(Lattice::named) {
            let builder = settings
                .iter()
                .flat_map(|group| group.split("; "))
                .fold(waves(&lattice), CaseBuilder::assign);
            cases.push((name.replacen(' ', " beyond, ", 1), builder));
        }
    }
}

const GAS: &str = "model.thermal=energy; initial.temperature='1 + 0.03*sin(2*pi*x/13 + 1)'";
const FORCE_AND_ROTATION: &str = "fluid.acceleration=[2e-4, -1e-4]; fluid.rotation=0.003";
const DISC_AND_PLATE: &str = "body=[{shape='circle', center=[6.2, 5.1], radius=2.2}, \
    {shape='box', min=[10.2, 2], max=[10.4, 8]}]";
const COUETTE: &str =
    "boundary.y_min=wall; boundary.y_max={type='wall', velocity=['0.04*(1 + sin(x/3 - t/9))', 0]}";
const HEATED: &str = "boundary.y_min={type='wall', temperature='1.02 + 0.01*sin(x/2)'}; \
    boundary.y_max={type='wall', velocity=[0.03, 0]}";
const TUNNEL: &str = "boundary.x_min={type='inlet', velocity=[0.04, 0.01]}; boundary.x_max=outlet";
const FIXED_ENDS: &str = "boundary.x_min=fixed; boundary.x_max={type='fixed', density=1.02}";
const FREE_SLIP: &str = "boundary.y_min=slip; boundary.y_max=slip";

const BODY_FORCE: &str = "fluid.acceleration=[2e-4, -1e-4]";
const DISC: &str = "body=[{shape='circle', center=[6.2, 5.1], radius=2.2}]";
const DIFFUSE_WALLS: &str =
    "boundary.y_min=diffuse; boundary.y_max={type='diffuse', velocity=[0.02, 0]}";
const COMPRESSIBLE_GAS: &str = "fluid.temperature=0.4; fluid.viscosity=0.05; \
    initial.temperature='0.4 + 0.02*sin(2*pi*x/13 + 1)'";
const SLOW: &str = "fluid.viscosity=0.006; \
    initial.velocity=['0.006 + 0.003*cos(2*pi*y/11)', '0.002*cos(2*pi*x/13)']";

/// The variants of [`waves`]. Each name is a lattice followed by what is changed. The settings have
/// the syntax of `--set`, and are separated by semicolons.
const VARIANTS: [(&str, &[&str]); 47] = [
    (
        "D1Q3 finite-difference stress",
        &[
            "model.correction=upwind; model.sigma=0; model.stress_gradient=upwind; \
             model.temperature_ratio=0.8; fluid.viscosity=0.01",
        ],
    ),
    (
        "D2Q9 Mach correction",
        &[
            COUETTE,
            FORCE_AND_ROTATION,
            DISC,
            "model.correction=central; model.collision=recursive; model.sigma=0.8; \
             initial.stress=true",
        ],
    ),
    (
        "D3Q19 Mach correction",
        &["model.correction=upwind; model.collision=central-hermite; \
             model.temperature_ratio=0.9; initial.velocity=['0.05 + sin(y)/40', '0.04 + \
             cos(x)/50', '0.03 + sin(x + y)/50']"],
    ),
    (
        "D2Q9 guided",
        &[
            COUETTE,
            BODY_FORCE,
            DISC,
            "model.formulation=guided; fluid.viscosity=0.05",
        ],
    ),
    (
        "D2Q9 guided and cool",
        &[
            TUNNEL,
            FREE_SLIP,
            "model.formulation=guided; model.temperature_ratio=0.8; fluid.viscosity=0.05",
        ],
    ),
    (
        "D2Q9 guided gas",
        &[
            GAS,
            COUETTE,
            BODY_FORCE,
            "model.formulation=guided; fluid.prandtl=2; fluid.viscosity=0.04; initial.stress=true",
        ],
    ),
    (
        "D2Q9 athermal",
        &[
            TUNNEL,
            DISC,
            "model.formulation=athermal; model.collision=bgk; fluid.mass_source=1e-4",
        ],
    ),
    (
        "D2Q9 pressure-based",
        &[
            COMPRESSIBLE_GAS,
            TUNNEL,
            FREE_SLIP,
            DISC,
            "model.formulation=pressure-based; model.sigma=0.9; model.traceless=true; \
             boundary.x_max={type='outlet', sponge=3}",
        ],
    ),
    (
        "D2Q9 density-based",
        &[
            COMPRESSIBLE_GAS,
            FIXED_ENDS,
            COUETTE,
            BODY_FORCE,
            "model.formulation=density-based; fluid.heat_source=1e-5; fluid.mass_source=1e-4; \
             initial.stress=true",
        ],
    ),
    (
        "D3Q19 density-based",
        &[
            COMPRESSIBLE_GAS,
            "model.formulation=density-based; fluid.gamma=1.3",
        ],
    ),
    (
        "D3Q27 pressure-based",
        &[
            COMPRESSIBLE_GAS,
            "model.formulation=pressure-based; model.collision=regularized",
        ],
    ),
    (
        "D2Q9 central interpolation",
        &[
            COUETTE,
            FORCE_AND_ROTATION,
            "model.advection={type='interpolated', stencil='central', ratio=0.5}; \
             model.collision=mrt",
        ],
    ),
    (
        "D2Q9 stretched",
        &[
            TUNNEL,
            FREE_SLIP,
            "domain.size=[26, 11]; domain.stretch.x={cells=13}; boundary.x_min.where='y > 4'",
        ],
    ),
    (
        "D2Q9 renormalized",
        &[
            DIFFUSE_WALLS,
            BODY_FORCE,
            "model.advection={type='renormalized', eta=2}",
        ],
    ),
    (
        "D2Q9 force of the equilibrium",
        &[
            DIFFUSE_WALLS,
            FORCE_AND_ROTATION,
            "model.forcing=equilibrium; model.equilibrium=entropic",
        ],
    ),
    ("D2Q6 walls", &[COUETTE, BODY_FORCE]),
    (
        "D2Q16 two-rate",
        &[
            DIFFUSE_WALLS,
            BODY_FORCE,
            FIXED_ENDS,
            "model.collision={type='two-rate', eta=0.25}",
        ],
    ),
    (
        "D3Q27-basis1 upwind",
        &[
            "model.advection={type='flux', stencil='upwind'}; model.equilibrium=exponential; \
             boundary={y_min='diffuse', y_max='diffuse'}",
        ],
    ),
    (
        "D2V37 interpolated gas",
        &[
            GAS,
            DIFFUSE_WALLS,
            "model.advection=interpolated; fluid.viscosity=0.03; boundary.y_max.temperature=1.05",
        ],
    ),
    (
        "W2D29 finite differences",
        &[
            GAS,
            SLOW,
            FIXED_ENDS,
            "model.advection=finite-difference; boundary.y_min=wall; \
             boundary.y_max={type='wall', velocity=[0.004, 0], temperature=1.02}",
        ],
    ),
    (
        "D1Q7 taylor3",
        &[
            GAS,
            FIXED_ENDS,
            "model.equilibrium=taylor3; fluid.acceleration=[1e-4]",
        ],
    ),
    ("D1Q21 hermite8", &[GAS, "model.equilibrium=hermite8"]),
    (
        "D1Q7 entropic-series",
        &["model.equilibrium=entropic-series; boundary={x_min='wall', x_max='wall'}"],
    ),
    (
        "D1Q11 spectral",
        &[
            GAS,
            "model.collision={type='spectral', preset='maxwell'}; fluid.internal_degrees=2",
        ],
    ),
    (
        "D2Q9 moment-matching",
        &[
            COUETTE,
            FORCE_AND_ROTATION,
            "model.equilibrium=moment-matching",
        ],
    ),
    (
        "D2Q9 diffuse walls",
        &[
            FIXED_ENDS,
            DISC_AND_PLATE,
            "boundary.y_min=diffuse; boundary.y_max={type='diffuse', velocity=[0.04, 0]}",
        ],
    ),
    (
        "D2V17 trt",
        &[
            COUETTE,
            FORCE_AND_ROTATION,
            DISC_AND_PLATE,
            "model.collision=trt; initial.stress=true",
        ],
    ),
    (
        "D2V17 moment-matching",
        &[TUNNEL, FREE_SLIP, "model.equilibrium=moment-matching"],
    ),
    (
        "D2Q21 regularized",
        &[
            COUETTE,
            FORCE_AND_ROTATION,
            "model.collision={type='regularized', second=0.9, third=0.7}",
        ],
    ),
    (
        "D2Q21 diffuse walls",
        &["boundary.y_min=diffuse; boundary.y_max={type='diffuse', velocity=[0.04, 0]}"],
    ),
    (
        "D2Q25-ZOT entropic",
        &[FORCE_AND_ROTATION, "model.equilibrium=entropic"],
    ),
    (
        "D2Q25-ZOT entropic-series",
        &["model.equilibrium=entropic-series"],
    ),
    ("D2V25-W6 reduced4", &[GAS, HEATED, FORCE_AND_ROTATION]),
    (
        "D2V37 walls all round",
        &[
            COUETTE,
            DISC_AND_PLATE,
            "boundary.x_min=wall; boundary.x_max=wall",
        ],
    ),
    ("D2V37 gas in a tunnel", &[GAS, TUNNEL, FREE_SLIP]),
    (
        "D2V37 spectral",
        &[
            GAS,
            HEATED,
            "model.collision=spectral; fluid.prandtl=0.7; fluid.gravity=[0, -0.01]; \
             fluid.expansion=1; initial.stress=true",
        ],
    ),
    (
        "D2V37 internal energy",
        &[
            GAS,
            HEATED,
            FIXED_ENDS,
            DISC_AND_PLATE,
            "model.collision={type='spectral', tau_41=0.8}; fluid.internal_degrees=3; \
             fluid.bulk_viscosity=0.1",
        ],
    ),
    (
        "2D16V chen",
        &[
            GAS,
            "model.equilibrium=chen; domain.size=[13, 1]; \
             initial.velocity=['0.03*sin(2*pi*x/13)', 0.02]",
        ],
    ),
    (
        "D2Q13 buoyancy",
        &[GAS, HEATED, "fluid.gravity=[0, -0.01]; fluid.expansion=1"],
    ),
    ("W2D29 fixed ends", &[GAS, FIXED_ENDS, FORCE_AND_ROTATION]),
    (
        "D3Q27 diffuse walls",
        &["boundary.z_min=diffuse; boundary.z_max={type='diffuse', velocity=[0.04, 0.01, 0]}"],
    ),
    (
        "D3Q39 regularized",
        &[
            "model.collision=regularized; fluid.acceleration=[1e-4, 2e-4, -1e-4]; \
             boundary={y_min='wall', y_max='wall'}",
        ],
    ),
    (
        "D3Q41-ZOT entropic",
        &["model.equilibrium=entropic; body=[{shape='sphere', center=[6, 3, 2], radius=1.7}]"],
    ),
    (
        "D3Q41-ZOT entropic-series",
        &["model.equilibrium=entropic-series"],
    ),
    (
        "D3Q103 spectral",
        &[GAS, "model.collision={type='spectral', preset='shakhov'}"],
    ),
    (
        "D1Q9^3 shifted",
        &[
            GAS,
            FIXED_ENDS,
            "model.shift=[2, 0, 0]; model.collision={type='spectral', preset='maxwell'}; \
             initial.velocity=['1.7 + sin(x)/9', 0.1, 0]",
        ],
    ),
    (
        "D1Q9^3 three axes",
        &[
            GAS,
            "domain.size=[13, 3, 2]; model.equilibrium=hermite4; \
             initial.density='1 + sin(x + 2*y + 3*z)/20'",
        ],
    ),
];

/// Waves in a periodic box, some of whose sides are shorter than a link.
fn waves(lattice: &Lattice) -> CaseBuilder {
    // The default advection scheme scales the lattice's velocities by this ratio.
    let ratio = if lattice.is_hexagonal() {
        2.0
    } else if lattice.is_off_grid() {
        lattice.fastest().recip()
    } else {
        1.0
    };
    let axes = lattice.dimensions;
    let cs2 = lattice.cs2 * ratio * ratio;
    let scale = cs2.sqrt();
    let size = match axes {
        _ if lattice.factor.is_some() => [13.0, 1.0, 1.0],
        _ if lattice.is_hexagonal() => [13.0, 7.0 * 3f64.sqrt(), 1.0],
        3 => [13.0, 7.0, 2.0],
        _ => [13.0, 11.0, 1.0],
    };
    let across = if size[1] > 1.0 && axes > 1 {
        format!("cos(2*pi*y/{})", size[1])
    } else {
        "1".to_owned()
    };
    let swirl = [
        format!("0.05 + 0.03*{across}"),
        "0.03*cos(2*pi*x/13)".to_owned(),
        "0.02*sin(2*pi*x/13)".to_owned(),
    ]
    .map(|u| format!("{scale}*({u})"));
    Case::builder(&lattice.name, &size[..axes])
        .viscosity(0.4 * cs2)
        .initial_velocity(&swirl[..axes])
        .set("initial.density", "1 + 0.02*cos(2*pi*x/13)")
}
