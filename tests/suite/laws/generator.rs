//! Generates random, valid and asymmetric cases for all models. Add every new feature here.

use boltzforge::{Backend, Case, CaseBuilder, Options, Simulation, lattices, models};

use super::random::Random;
use super::recipe::{Body, FaceSettings, Frame, Recipe, Scalar};

/// Lines of `[model]` for the models with finite-difference corrections or off-lattice advection.
const SCHEMES: [&[&str]; 10] = [
    &["correction = 'central'", "collision = 'recursive'"],
    &[
        "correction = 'central'",
        "collision = 'regularized'",
        "sigma = 0.9",
    ],
    &["formulation = 'guided'"],
    &["formulation = 'guided'", "thermal = 'energy'"],
    &["formulation = 'athermal'"],
    &["formulation = 'pressure-based'"],
    &["formulation = 'density-based'"],
    &["advection = { type = 'interpolated', ratio = 0.5 }"],
    &["advection = { type = 'flux', ratio = 0.5 }"],
    &["advection = 'finite-difference'"],
];
const STANDARD: [&str; 5] = ["D1Q3", "D2Q9", "D3Q15", "D3Q19", "D3Q27"];
/// This lattice is left out, because one case with its 4913 velocities would take minutes. D1Q9^3
/// runs the same code.
const LARGEST: &str = "D1Q17^3";

impl Recipe {
    /// Whether the recipe has one of the models of `boltzforge::models`, which support every
    /// feature.
    pub fn is_standard(&self) -> bool {
        self.has_setting("equilibrium")
    }

    /// Whether the solver accepts the recipe without a warning about its stability or its open
    /// faces.
    pub fn is_valid(&self) -> bool {
        let is_harmless = |warning: &String| {
            ![
                "unstable",
                "diverge",
                "amplify",
                "pockets",
                "with tau below",
            ]
            .iter()
            .any(|word| warning.contains(word))
        };
        // The linear analysis is slow, and `model` has already run it. A run of one step skips it.
        let started = CaseBuilder::from_toml(&self.to_toml(&Frame::PLAIN))
            .and_then(|builder| builder.steps(1).build())
            .and_then(|case| Simulation::new(&case, &Options::new(Backend::Cpu).threads(1)));
        // A gas takes its pressures as absolute, so the small ones of `openings` would be a vacuum.
        let is_slow = Case::from_toml(&self.to_toml(&Frame::PLAIN))
            .is_ok_and(|case| case.scales().mach < 1.0);
        is_slow && started.is_ok_and(|simulation| simulation.warnings().iter().all(is_harmless))
    }
}

/// The first valid case that `seed` gives. The model is kept while its features are drawn again, so
/// that a model which refuses many features appears as often as the others.
pub fn generate(seed: u64) -> Recipe {
    let random = &mut Random(seed);
    loop {
        let Some(bare) = model(random) else { continue };
        if let Some(recipe) = (0..12)
            .map(|_| with_features(bare.clone(), random))
            .find(Recipe::is_valid)
        {
            return recipe;
        }
    }
}

/// A model on a periodic grid, with a viscosity and a speed that suit it.
fn model(random: &mut Random) -> Option<Recipe> {
    let mut fluid = Vec::new();
    let (lattice, model) = match random.below(10) {
        0 | 1 => {
            let others: Vec<_> = lattices()
                .into_iter()
                .filter(|name| !STANDARD.contains(name) && *name != LARGEST)
                .collect();
            (
                random.pick(&others).to_owned(),
                random.pick(&[vec![], vec!["thermal = 'energy'".to_owned()]]),
            )
        }
        2 | 3 => {
            let lines = random.pick(&SCHEMES);
            if lines[0].contains("-based") {
                fluid.push("temperature = 0.4".to_owned());
            }
            (
                random
                    .pick(&["D1Q3", "D2Q9", "D2Q9", "D2Q9", "D3Q19"])
                    .to_owned(),
                lines.iter().map(|&line| line.to_owned()).collect(),
            )
        }
        _ => {
            let lattice = random.pick(&[
                "D1Q3", "D2Q9", "D2Q9", "D2Q9", "D2Q9", "D3Q15", "D3Q19", "D3Q19", "D3Q27",
            ]);
            let choice = random.pick(
                &models()
                    .into_iter()
                    .filter(|model| model.lattice == lattice)
                    .collect::<Vec<_>>(),
            );
            (
                choice.lattice,
                vec![
                    format!("collision = {:?}", choice.collision),
                    format!("equilibrium = {:?}", choice.equilibrium),
                ],
            )
        }
    };
    let mut recipe = Recipe {
        lattice,
        dimensions: 0,
        model,
        fluid,
        size: [1.0; 3],
        viscosity: 1e-3,
        speed: 0.0,
        faces: Default::default(),
        bodies: Vec::new(),
        scalar: None,
        acceleration: [0.0; 3],
        rotation: [0.0; 3],
        initial_velocity: [1e-3, 0.0, 0.0],
        initial_waviness: 0.0,
    };
    // The public API gives the dimensions, the viscosity and the speed of sound of a lattice only
    // through a valid case, so each kind of grid is tried in turn.
    let scales = [(1, 1.0), (2, 1.0), (2, 0.75f64.sqrt()), (3, 1.0)]
        .into_iter()
        .find_map(|(dimensions, row)| {
            let [fewest, most] = [[17.0, 40.0], [13.0, 22.0], [9.0, 12.0]][dimensions - 1];
            recipe.dimensions = dimensions;
            recipe.size = [0, 1, 2].map(|axis| {
                if axis < dimensions {
                    random.between(fewest, most).round()
                } else {
                    1.0
                }
            });
            if row != 1.0 {
                recipe.size[1] = 2.0 * (recipe.size[1] / 2.0).round() * row;
            }
            Some(
                Case::from_toml(&recipe.to_toml(&Frame::PLAIN))
                    .ok()?
                    .scales(),
            )
        })?;
    let [least, most] = if recipe.is_standard() {
        [0.02, 4.0]
    } else {
        [0.1, 0.6]
    };
    recipe.viscosity *= random.logarithmic(least, most) / (scales.tau - 0.5);
    // The speed also keeps the Reynolds number of a cell below 4, and the viscous pressures small.
    let sound = scales.lattice_speed / scales.mach;
    recipe.speed = (random.between(0.02, 0.1) * sound)
        .min(4.0 * recipe.viscosity)
        .min(0.005 * sound * sound / recipe.viscosity);
    recipe.initial_velocity = [recipe.speed, 0.0, 0.0];
    Case::from_toml(&recipe.to_toml(&Frame::PLAIN))
        .ok()?
        .instability()
        .is_none()
        .then_some(recipe)
}

fn with_features(mut recipe: Recipe, random: &mut Random) -> Recipe {
    let dimensions = recipe.dimensions;
    let speed = recipe.speed;
    let open_axis = random.chance(0.45).then(|| random.below(dimensions));
    for axis in 0..dimensions {
        recipe.faces[axis] = if open_axis == Some(axis) {
            Some(openings(&recipe, axis, random))
        } else {
            random
                .chance(0.7)
                .then(|| [0, 1].map(|_| wall(&recipe, axis, random)))
        };
    }
    recipe.bodies = (0..random.pick(&[0, 1, 1, 2]))
        .map(|_| body(&recipe, random))
        .collect();
    recipe.initial_velocity = random.vector(dimensions, 0.3 * speed);
    recipe.initial_waviness = 1.0;
    // The force is too weak to accelerate the fluid beyond `speed`, even without friction.
    let force = 5e-5 * speed;
    if random.chance(0.4) {
        recipe.acceleration = random.vector(dimensions, force);
    }
    if dimensions > 1 && random.chance(0.15) {
        recipe.rotation = random.rotation(dimensions, 2e-3);
    }
    if recipe.is_standard() {
        if random.chance(0.15) {
            recipe.model.push("smagorinsky = 0.15".to_owned());
        }
        if random.chance(0.15) {
            recipe.model.push("forcing = 'first-order'".to_owned());
        }
    }
    if recipe.is_standard() && random.chance(0.5) {
        let buoyancy = if random.chance(0.3) {
            random.vector(dimensions, force)
        } else {
            [0.0; 3]
        };
        recipe.scalar = Some(Scalar {
            diffusivity: random.logarithmic(1e-3 * speed, 1.0),
            step: 1.0,
            buoyancy,
        });
        let probability = random.pick(&[0.0, 0.5]);
        let mut temperature = || {
            random
                .chance(probability)
                .then(|| random.between(-0.5, 1.5))
        };
        let heatable = recipe
            .faces_mut()
            .filter(|face| ["wall", "inlet", "fixed"].contains(&face.kind));
        for face in heatable {
            face.temperature = temperature();
        }
        for body in recipe.bodies.iter_mut() {
            body.temperature = temperature();
        }
    }
    recipe
}

fn wall(recipe: &Recipe, axis: usize, random: &mut Random) -> FaceSettings {
    let mut face =
        FaceSettings::of(random.pick(&["wall", "wall", "wall", "wall", "slip", "slip", "diffuse"]));
    if face.kind != "slip" && random.chance(0.5) {
        face.velocity = random.vector(recipe.dimensions, 0.6 * recipe.speed);
        face.velocity[axis] = 0.0;
        face.waviness = random.pick(&[0.0, 0.4]);
        face.ramp = random.chance(0.5).then_some(100.0);
    }
    face
}

fn openings(recipe: &Recipe, axis: usize, random: &mut Random) -> [FaceSettings; 2] {
    let from_the_low_face = random.chance(0.5);
    let mut entry = FaceSettings::of(random.pick(&["inlet", "inlet", "inlet", "outlet", "fixed"]));
    let mut exit = FaceSettings::of(if entry.kind == "fixed" {
        "fixed"
    } else {
        "outlet"
    });
    if entry.kind == "outlet" {
        if !recipe.has_setting("energy") && recipe.fluid.is_empty() {
            entry.pressure = 5e-5 * recipe.speed * recipe.size[axis];
        }
    } else {
        entry.velocity = random.vector(recipe.dimensions, 0.1 * recipe.speed);
        entry.velocity[axis] = recipe.speed * if from_the_low_face { 0.4 } else { -0.4 };
        entry.waviness = random.pick(&[0.0, 0.4]);
    }
    if entry.kind == "inlet" {
        entry.ramp = random.chance(0.5).then_some(100.0);
        match random.below(5) {
            0 => exit.sponge = Some(3.5),
            1 if !recipe.has_setting("energy") => exit.kind = "outflow",
            _ => {}
        }
    }
    if from_the_low_face {
        [entry, exit]
    } else {
        [exit, entry]
    }
}

/// A random body, which may touch a face or cross it.
fn body(recipe: &Recipe, random: &mut Random) -> Body {
    let dimensions = recipe.dimensions;
    let largest = 0.27
        * recipe.size[..dimensions]
            .iter()
            .copied()
            .fold(f64::MAX, f64::min);
    let radius = (dimensions > 1 && random.chance(0.7)).then(|| random.between(1.6, largest));
    let spin = radius
        .filter(|_| random.chance(0.5))
        .map(|radius| random.rotation(dimensions, recipe.speed / radius));
    Body {
        center: recipe.size.map(|size| size * random.between(0.08, 0.92)),
        radius,
        half_sides: [0; 3].map(|_| random.between(0.7, largest)),
        is_inverted: false,
        wall: random.pick(&[
            None,
            None,
            Some("bouzidi"),
            Some("central"),
            Some("staircase"),
        ]),
        spin: spin.unwrap_or_default(),
        temperature: None,
    }
}
