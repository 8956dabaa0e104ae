//! Property tests of every model in the registry, on the generated kernels and on the reference
//! back end.

use std::f64::consts::TAU;

use crate::case::{CaseBuilder, ModelChoice, models};
use crate::lattice::Lattice;
use crate::physics::Field;
use crate::simulation::{Backend, Options, Simulation, random_number};

const ROUNDING: f64 = 1e-14;

fn simulation_of(builder: CaseBuilder, backend: Backend) -> Simulation {
    let case = builder.set("compute.storage", "f64").build().unwrap();
    Simulation::new(&case, &Options::new(backend).threads(1)).unwrap()
}

/// Runs `check` on one cell of each model, with and without an eddy viscosity, on both back ends.
fn each_cell(check: impl Fn(&str, &Lattice, &mut Simulation)) {
    for (model, backend) in models()
        .iter()
        .flat_map(|model| [(model, Backend::Cpu), (model, Backend::Reference)])
    {
        for constant in [0.0, 0.2].into_iter().take(model.dimensions.min(2)) {
            let builder = model
                .case([1.0; 3])
                .viscosity(0.03)
                .initial_velocity(&[0.07, -0.04, 0.02][..model.dimensions])
                .set("initial.density", 1.03);
            let mut cell = simulation_of(
                if constant > 0.0 {
                    builder.set("model.smagorinsky", constant)
                } else {
                    builder
                },
                backend,
            );
            check(
                &format!("{model}, Cs {constant}, {backend:?}"),
                &cell.case.level.model.lattice.clone(),
                &mut cell,
            );
        }
    }
}

fn noise(lattice: &Lattice) -> Vec<f64> {
    lattice
        .directions
        .iter()
        .zip(0..)
        .map(|(d, i)| d.weight * (0.2 * (random_number(3, &[i]) - 0.5) + 0.15 * d.velocity[0]))
        .collect()
}

fn collided(cell: &mut Simulation, populations: &[f64]) -> Vec<f64> {
    cell.restore(populations).unwrap();
    cell.advance(1).unwrap();
    cell.populations().unwrap()
}

fn are_close(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < ROUNDING)
}

#[test]
fn a_collision_conserves_mass_and_momentum() {
    each_cell(|name, lattice, cell| {
        let moment = |f: &[f64], axis: usize| {
            f.iter()
                .zip(&lattice.directions)
                .map(|(f, d)| f * d.velocity.get(axis).unwrap_or(&1.0))
                .sum::<f64>()
        };
        let before = noise(lattice);
        let after = collided(cell, &noise(lattice));
        assert!(!are_close(&before, &after), "{name}");
        assert!(
            are_close(
                &[0, 1, 2, 3].map(|axis| moment(&before, axis)),
                &[0, 1, 2, 3].map(|axis| moment(&after, axis))
            ),
            "{name}"
        );
    });
}

#[test]
fn the_equilibrium_is_a_fixed_point_with_its_density_and_velocity() {
    each_cell(|name, lattice, cell| {
        let equilibrium = cell.populations().unwrap();
        assert!(
            are_close(
                cell.field(Field::Velocity).unwrap().values(),
                &[0.07, -0.04, 0.02][..lattice.dimensions]
            ),
            "{name}"
        );
        assert!(
            are_close(cell.field(Field::Density).unwrap().values(), &[1.03]),
            "{name}"
        );
        assert!(
            are_close(&collided(cell, &equilibrium), &equilibrium),
            "{name}"
        );
    });
}

/// A reflection, a quarter turn and a cyclic permutation of the axes generate every symmetry of a
/// cubic lattice.
#[test]
fn a_collision_commutes_with_the_symmetries_of_its_lattice() {
    let symmetries: [fn([i32; 3]) -> [i32; 3]; 3] = [
        |[x, y, z]| [-x, y, z],
        |[x, y, z]| [-y, x, z],
        |[x, y, z]| [y, z, x],
    ];
    each_cell(|name, lattice, cell| {
        for symmetry in &symmetries[..lattice.dimensions] {
            let moved = |f: &[f64]| {
                lattice
                    .directions
                    .iter()
                    .map(|d| f[lattice.find(symmetry(d.offset)).unwrap()])
                    .collect::<Vec<_>>()
            };
            let f = noise(lattice);
            assert!(
                are_close(&collided(cell, &moved(&f)), &moved(&collided(cell, &f))),
                "{name}"
            );
        }
    });
}

const CELLS: f64 = 96.0;

/// The decay rate of the energy of a wave, after the initial transient. The energy includes the
/// acoustic energy in the pressure.
fn decay_rate(builder: CaseBuilder, backend: Backend) -> f64 {
    let mut simulation = simulation_of(builder, backend);
    let mut energy_after = |steps| {
        simulation.advance(steps).unwrap();
        let [pressure, density] =
            [Field::Pressure, Field::Density].map(|field| simulation.field(field).unwrap());
        let stored: f64 = pressure
            .values()
            .iter()
            .zip(density.values())
            .map(|(p, rho)| p * (rho - 1.0))
            .sum();
        simulation.statistics().unwrap().kinetic_energy
            + stored / (2.0 * simulation.fluid_cells as f64)
    };
    (energy_after(200) / energy_after(2000)).ln() / 2000.0
}

/// A shear wave loses its energy at the rate 2 ν k². In 1D the wave is a sound wave, whose energy
/// decays at the same rate.
#[test]
fn a_wave_decays_with_the_viscosity_that_was_set() {
    for model in models() {
        let wave = format!("1e-5*sin(2*pi*x/{CELLS})");
        let velocity = if model.dimensions == 1 {
            vec![&wave[..]]
        } else {
            ["0", &wave, "0"][..model.dimensions].to_vec()
        };
        let rate = decay_rate(
            model
                .case([CELLS, 1.0, 1.0])
                .viscosity(0.05)
                .initial_velocity(&velocity[..]),
            Backend::Cpu,
        );
        let measured = rate / (2.0 * (TAU / CELLS).powi(2));
        assert!((measured / 0.05 - 1.0).abs() < 5e-3, "{model}: {measured}");
    }
}

fn planar(collision: &str) -> CaseBuilder {
    let model: ModelChoice = models()
        .into_iter()
        .find(|model| model.lattice == "D2Q9" && model.collision == collision && model.is_default)
        .unwrap();
    model.case([CELLS, 1.0, 1.0]).viscosity(0.05)
}

/// Sound loses its energy at the rate (ν + ζ) k², where ζ = cs² (1/s - 1/2) in 2D for the rate s of
/// the trace.
#[test]
fn sound_decays_with_the_bulk_viscosity() {
    for collision in [
        "mrt",
        "regularized",
        "recursive",
        "raw-moment",
        "hermite",
        "central-moment",
        "central-hermite",
        "cumulant",
    ] {
        let key = if collision == "mrt" {
            "model.collision.s_e"
        } else {
            "model.collision.s_bulk"
        };
        let rate = decay_rate(
            planar(collision)
                .set(key, 1.25)
                .initial_velocity([format!("1e-5*sin(2*pi*x/{CELLS})"), "0".to_owned()]),
            Backend::Cpu,
        );
        assert!(
            (rate / (TAU / CELLS).powi(2) / (0.05 + 0.1) - 1.0).abs() < 1e-2,
            "{collision}: {rate}"
        );
    }
}

/// With a2 = -10 and c1 = -1.5, the sound speed is given by cs² = (2 + a2/8)/3 = 1/4. The viscosity
/// is the one that was set, along the axes and along the diagonals.
#[test]
fn the_mrt_family_has_its_published_sound_speed_and_an_isotropic_viscosity() {
    let family = || planar("mrt").assign("model.collision={type='mrt', a2=-10, c1=-1.5, s_q=1.5}");
    for backend in [Backend::Cpu, Backend::Reference] {
        let mut sound = simulation_of(
            family().set("initial.density", format!("1 + 1e-5*cos(2*pi*x/{CELLS})")),
            backend,
        );
        sound.advance(48).unwrap();
        // After a quarter of a period, the density passes through 1.
        assert!((sound.statistics().unwrap().max_density - 1.0).abs() < 2e-7);
    }
    let along = format!("1e-5*sin(2*pi*x/{CELLS})");
    let across = format!("1e-5*sin(2*pi*(x + y)/{CELLS})");
    let axial = decay_rate(family().initial_velocity(["0", &along]), Backend::Cpu);
    let diagonal = decay_rate(
        family()
            .set("domain.size.1", CELLS)
            .initial_velocity([format!("-{across}"), across]),
        Backend::Cpu,
    );
    for measured in [axial, diagonal / 2.0].map(|rate| rate / (2.0 * (TAU / CELLS).powi(2))) {
        assert!((measured / 0.05 - 1.0).abs() < 5e-3, "{measured}");
    }
}
