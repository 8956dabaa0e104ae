//! The cases of `compare --all`.

mod extended;
mod selection;

pub use selection::{Compared, Selection, Skipped};

use crate::case::{CaseBuilder, ModelChoice, models};
use crate::grid::Face;

/// Small, named cases that cover each of [`models`], with a body and either a force or an inlet.
/// Each collision is run with both, and with an eddy viscosity in a rotating frame. The numbers of
/// cells are primes, so that no vector width or workgroup size divides them.
///
/// Further cases cover a scalar on each standard lattice, every other lattice, and each
/// equilibrium, collision and boundary condition that those lattices add.
pub fn comparison_cases() -> Vec<(String, CaseBuilder)> {
    let mut cases = Vec::new();
    for model in models() {
        cases.push((format!("{model}, forced"), forced(&model)));
        if model.is_default || ["bgk", "mrt"].contains(&model.collision.as_str()) {
            cases.push((format!("{model}, tunnel"), tunnel(&model)));
        }
        if model.is_default && model.dimensions > 1 {
            cases.push((format!("{model}, eddies"), eddies(&model)));
        }
    }
    for model in models()
        .iter()
        .filter(|model| model.is_default && model.collision == "bgk")
    {
        cases.push((format!("{model}, heated"), heated(model)));
    }
    extended::add(&mut cases);
    cases
}

/// A scalar with buoyancy, and every boundary condition for a scalar.
fn heated(model: &ModelChoice) -> CaseBuilder {
    let axes = model.dimensions;
    let builder = tunnel(model)
        .set("model.thermal", "scalar")
        .set("fluid.prandtl", 0.7)
        .set("fluid.temperature", 20)
        .set("initial.temperature", "21 + sin(x/5)");
    let builder = builder
        .set("fluid.gravity", &[-0.1, -0.2, 0.1][..axes])
        .set("fluid.expansion", 1e-3)
        .set("boundary.x_min.temperature", "22 + cos(t/9)");
    match axes {
        1 => builder,
        _ => builder
            .set("boundary.y_min.heat_flux", "0.02*sin(x/4)")
            .set("body.0.temperature", 23)
            .set("model.smagorinsky", 0.2),
    }
}

fn base(model: &ModelChoice) -> CaseBuilder {
    let axes = model.dimensions;
    let swirl = [
        "0.03 + 0.02*sin(2*pi*x/37)",
        "0.02*cos(2*pi*x/37)*sin(pi*y/23)",
        "0.015*sin(2*pi*(z/11 + y/23))",
    ];
    let builder = model
        .case([37.0, 23.0, 11.0])
        .viscosity(0.04)
        .initial_velocity(&swirl[..axes])
        .set("initial.density", "1 + 0.01*cos(2*pi*x/37)");
    if axes > 1 {
        builder.ball("ball", &[12.3, 9.1, 4.2][..axes], 3.4)
    } else {
        builder
    }
}

/// A jet from part of a face to an outflow, with an eddy viscosity, in a rotating frame. The
/// initial condition includes the viscous stress. Every option of the collision differs from its
/// default.
fn eddies(model: &ModelChoice) -> CaseBuilder {
    let axes = model.dimensions;
    let options: &[(&str, f64)] = match (model.collision.as_str(), axes) {
        ("bgk", _) => &[],
        ("trt", _) => &[("magic", 0.1)],
        ("mrt", 2) => &[
            ("s_q", 1.3),
            ("a2", -9.0),
            ("a3", 3.5),
            ("g1", 0.7),
            ("g2", 17.0),
            ("g3", 0.6),
            ("g4", -16.0),
        ],
        ("mrt", _) => &[("s_e", 1.3), ("s_m", 1.7)],
        ("regularized", _) => &[("s_bulk", 1.3)],
        _ => &[("s_bulk", 1.3), ("s_3", 1.2), ("s_4", 1.4)],
    };
    let builder = options.iter().fold(base(model), |builder, (key, value)| {
        builder.set(&format!("model.collision.{key}"), *value)
    });
    let builder = if (model.collision.as_str(), axes) == ("mrt", 3) {
        builder.set("model.collision.preset", "tuned")
    } else {
        builder
    };
    builder
        .set("model.smagorinsky", 0.3)
        .set("fluid.rotation", &[0.004, -0.002, 0.003][..2 * axes - 3])
        .set("fluid.acceleration", &[2e-5, -4e-5, 3e-5][..axes])
        .set("initial.stress", true)
        .inlet(Face::XMin, &[0.06, 0.0, 0.0][..axes])
        .set("boundary.x_min.where", "abs(y - 10) < 6")
        .set("boundary.x_max", "outflow")
}

/// A body force between walls across y, one of which slides. The other axes are periodic. In 1D a
/// box serves as the wall.
fn forced(model: &ModelChoice) -> CaseBuilder {
    let axes = model.dimensions;
    let builder = base(model).set("fluid.acceleration", &[1e-4, -4e-5, 6e-5][..axes]);
    match axes {
        1 => builder.cuboid("wall", &[20.0], &[23.0]),
        _ => builder.walls(&[Face::YMin]).moving_wall(
            Face::YMax,
            &["0.05", "0", "0.02*sin(x/5)*cos(t/20)"][..axes],
        ),
    }
}

/// An inlet, an outlet with a sponge, no-slip and free-slip walls, and a body that spins.
fn tunnel(model: &ModelChoice) -> CaseBuilder {
    let axes = model.dimensions;
    let inflow = ["0.04*(1 + 0.2*sin(t/15))", "0.01*sin(y/4)", "0.005"];
    let builder = base(model)
        .inlet(Face::XMin, &inflow[..axes])
        .outlet(Face::XMax)
        .set("boundary.x_max.pressure", 1e-3)
        .set("boundary.x_max.sponge", 9.5)
        .walls(&Face::ALL[2..2 * axes]);
    if axes > 1 {
        builder
            .set("boundary.y_max", "slip")
            .set("body.0.spin", &[0.004, -0.003, 0.005][..2 * axes - 3])
    } else {
        builder
    }
}
