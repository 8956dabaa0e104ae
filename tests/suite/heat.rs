//! Heat transfer with a scalar temperature: conduction and natural convection.

use boltzforge::{Case, CaseBuilder, Face, Field, Options, heat_transfer};

use crate::support::{BACKENDS, Workspace, advanced, assert_near};

fn slab() -> CaseBuilder {
    Case::builder("D2Q9", &[3.0, 8.0])
        .viscosity(0.1)
        .set("model.thermal", "scalar")
        .set("fluid.diffusivity", 0.2)
        .set("fluid.heat_capacity", 4)
        .set("compute.storage", "f64")
        .set("reference.length", 8)
        .walls(&[Face::YMin, Face::YMax])
        .assign("boundary.y_max={type='wall', temperature=2}")
}

/// Fourier's law, with a conductivity of ρ c α = 0.8.
#[test]
fn conduction_through_a_slab_is_exact() {
    for wall in ["temperature=7", "heat_flux=0.5"] {
        for backend in BACKENDS {
            let builder = slab().assign(&format!("boundary.y_min={{type='wall', {wall}}}"));
            let mut simulation = advanced(builder, &Options::new(backend), 3000);
            let temperature = simulation.field(Field::Temperature).unwrap();
            for (cell, &value) in temperature.values().iter().enumerate() {
                assert_near(value, 7.0 - 5.0 / 8.0 * ((cell / 3) as f64 + 0.5), 1e-8);
            }
            assert_near(
                simulation.field(Field::HeatFlux).unwrap().values()[2 * 10 + 1],
                0.5,
                1e-8,
            );
            let surfaces = heat_transfer(&mut simulation).unwrap();
            for (surface, (flow, temperature)) in surfaces.iter().zip([(1.5, 7.0), (-1.5, 2.0)]) {
                assert_near(surface.heat_flow, flow, 1e-8);
                assert_near(surface.temperature, temperature, 1e-8);
                assert_near(surface.nusselt, 1.0, 1e-8);
            }
            assert_eq!(surfaces.len(), 2);
        }
    }
}

/// The expected Nusselt number is that of De Vahl Davis (1983) at Ra = 1e5.
#[test]
fn the_heated_cavity_reports_its_nusselt_number() {
    let workspace = Workspace::new();
    workspace.call("new heated-cavity").exits(0);
    assert!(
        workspace
            .call("run heated-cavity.toml --out hot")
            .exits(0)
            .stdout
            .contains("Nusselt number 4.5")
    );
    assert_near(
        workspace.rows("hot/history.csv").last().unwrap()["nusselt_x_min"],
        4.519,
        0.01 * 4.519,
    );
}
