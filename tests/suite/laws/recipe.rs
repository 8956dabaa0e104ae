//! A case as plain numbers in lattice units, and its case file in any axes and units.

use std::fmt::Write;

/// How a case file shows a [`Recipe`].
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The axis of the file that each axis of the recipe becomes.
    pub axes: [usize; 3],
    /// Whether each axis of the recipe is mirrored.
    pub mirrored: [bool; 3],
    pub dx: f64,
    pub dt: f64,
    pub density: f64,
    /// What is added to every temperature of a scalar.
    pub zero: f64,
}

impl Frame {
    pub const PLAIN: Self = Self {
        axes: [0, 1, 2],
        mirrored: [false; 3],
        dx: 1.0,
        dt: 1.0,
        density: 1.0,
        zero: 0.0,
    };

    pub fn sign(&self, axis: usize) -> f64 {
        if self.mirrored[axis] { -1.0 } else { 1.0 }
    }

    /// -1 if the frame turns a right hand into a left one, which reverses every rotation.
    pub fn handedness(&self) -> f64 {
        let is_cyclic = self.axes[1] == (self.axes[0] + 1) % 3;
        (0..3).map(|axis| self.sign(axis)).product::<f64>() * if is_cyclic { 1.0 } else { -1.0 }
    }

    /// The values that belong to the axes of the recipe, in the order of the file.
    pub fn arranged<T: Clone>(&self, values: [T; 3]) -> [T; 3] {
        let mut arranged = values.clone();
        for (&axis, value) in self.axes.iter().zip(values) {
            arranged[axis] = value;
        }
        arranged
    }

    pub fn vector(&self, vector: [f64; 3], unit: f64) -> [f64; 3] {
        self.arranged([0, 1, 2].map(|axis| self.sign(axis) * unit * vector[axis] + 0.0))
    }
}

#[derive(Clone, Debug)]
pub struct Side {
    /// The `type` of the face.
    pub kind: &'static str,
    pub velocity: [f64; 3],
    /// How much the velocity varies along the face.
    pub waviness: f64,
    pub ramp: Option<f64>,
    pub pressure: f64,
    pub sponge: Option<f64>,
    pub temperature: Option<f64>,
}

impl Side {
    pub fn of(kind: &'static str) -> Self {
        Self {
            kind,
            velocity: [0.0; 3],
            waviness: 0.0,
            ramp: None,
            pressure: 0.0,
            sponge: None,
            temperature: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Body {
    pub center: [f64; 3],
    /// A radius, or else half the sides of a box.
    pub radius: Option<f64>,
    pub half_sides: [f64; 3],
    pub is_inverted: bool,
    pub wall: Option<&'static str>,
    pub spin: [f64; 3],
    pub temperature: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Scalar {
    pub diffusivity: f64,
    /// The start is this much on one side of a plane, and 0 on the other.
    pub step: f64,
    /// The acceleration that a temperature of 1 gives.
    pub buoyancy: [f64; 3],
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub lattice: String,
    pub dimensions: usize,
    /// Lines of `[model]`, and of `[fluid]`, that have no units.
    pub model: Vec<String>,
    pub fluid: Vec<String>,
    /// In units of dx.
    pub size: [f64; 3],
    pub viscosity: f64,
    /// The scale of every velocity.
    pub speed: f64,
    /// For each axis, the low and the high face, unless it is periodic.
    pub sides: [Option<[Side; 2]>; 3],
    pub bodies: Vec<Body>,
    pub scalar: Option<Scalar>,
    pub acceleration: [f64; 3],
    pub rotation: [f64; 3],
    /// The start is this velocity, times 1 plus a wave of this size.
    pub start: [f64; 3],
    pub start_waviness: f64,
}

impl Recipe {
    pub fn each_side(&mut self) -> impl Iterator<Item = &mut Side> {
        self.sides.iter_mut().flatten().flatten()
    }

    pub fn has_side(&self, is_wanted: impl Fn(&Side) -> bool) -> bool {
        self.sides.iter().flatten().flatten().any(is_wanted)
    }

    pub fn has_setting(&self, words: &str) -> bool {
        self.model.iter().any(|line| line.contains(words))
    }

    /// Whether no fluid can enter or leave.
    pub fn is_closed(&self) -> bool {
        !self.has_side(|side| !["wall", "slip", "diffuse"].contains(&side.kind))
    }

    pub fn to_toml(&self, frame: &Frame) -> String {
        Writer {
            recipe: self,
            frame,
        }
        .case()
    }
}

struct Writer<'a> {
    recipe: &'a Recipe,
    frame: &'a Frame,
}

impl Writer<'_> {
    fn list<T: std::fmt::Debug>(&self, values: [T; 3]) -> String {
        format!("{:?}", &values[..self.recipe.dimensions])
    }

    fn point(&self, point: [f64; 3]) -> String {
        let along = |axis: usize| {
            if self.frame.mirrored[axis] {
                self.recipe.size[axis] - point[axis]
            } else {
                point[axis]
            }
        };
        self.list(
            self.frame
                .arranged([0, 1, 2].map(|axis| along(axis) * self.frame.dx)),
        )
    }

    fn rotation(&self, rotation: [f64; 3]) -> String {
        let vector = self
            .frame
            .vector(rotation, self.frame.handedness() / self.frame.dt);
        if self.recipe.dimensions == 2 {
            format!("{:?}", vector[2])
        } else {
            format!("{vector:?}")
        }
    }

    /// A formula for the share of the way along an axis of the recipe.
    fn share(&self, axis: usize) -> String {
        let share = format!(
            "{}/{:?}",
            ["x", "y", "z"][self.frame.axes[axis]],
            self.recipe.size[axis] * self.frame.dx
        );
        if self.frame.mirrored[axis] {
            format!("(1 - {share})")
        } else {
            share
        }
    }

    /// A formula for a periodic wave with no symmetry.
    fn wave(&self) -> String {
        let shares: Vec<_> = (0..self.recipe.dimensions)
            .map(|axis| format!("{}*{}", [1, 2, -1][axis], self.share(axis)))
            .collect();
        format!("sin(2*pi*({}) + 1)", shares.join(" + "))
    }

    fn velocity(&self, velocity: [f64; 3], waviness: f64) -> String {
        let component = |u: f64| {
            if u == 0.0 || waviness == 0.0 {
                format!("{u:?}")
            } else {
                format!("{u:?}*(1 + {waviness:?}*{})", self.wave())
            }
        };
        self.list(
            self.frame
                .vector(velocity, self.frame.dx / self.frame.dt)
                .map(component),
        )
    }

    fn side(&self, side: &Side) -> String {
        let frame = self.frame;
        let mut keys = vec![format!("type = {:?}", side.kind)];
        if side.velocity != [0.0; 3] || ["inlet", "fixed"].contains(&side.kind) {
            keys.push(format!(
                "velocity = {}",
                self.velocity(side.velocity, side.waviness)
            ));
            keys.extend(
                side.ramp
                    .map(|ramp| format!("ramp = {:?}", ramp * frame.dt)),
            );
        }
        if side.pressure != 0.0 {
            keys.push(format!(
                "pressure = {:?}",
                side.pressure * frame.density * (frame.dx / frame.dt).powi(2)
            ));
        }
        keys.extend(
            side.sponge
                .map(|cells| format!("sponge = {:?}", cells * frame.dx)),
        );
        keys.extend(
            side.temperature
                .map(|temperature| format!("temperature = {:?}", temperature + frame.zero)),
        );
        format!("{{ {} }}", keys.join(", "))
    }

    fn body(&self, body: &Body) -> String {
        let frame = self.frame;
        let mut lines = vec![
            "[[body]]".to_owned(),
            format!("center = {}", self.point(body.center)),
        ];
        lines.push(match body.radius {
            Some(radius) => format!(
                "shape = {:?}\nradius = {:?}",
                ["circle", "sphere"][self.recipe.dimensions - 2],
                radius * frame.dx
            ),
            None => format!(
                "shape = \"box\"\nsize = {}",
                self.list(frame.arranged(body.half_sides.map(|half| 2.0 * half * frame.dx)))
            ),
        });
        lines.extend(body.is_inverted.then(|| "invert = true".to_owned()));
        lines.extend(body.wall.map(|wall| format!("wall = {wall:?}")));
        lines.extend(
            (body.spin != [0.0; 3]).then(|| format!("spin = {}", self.rotation(body.spin))),
        );
        lines.extend(
            body.temperature
                .map(|temperature| format!("temperature = {:?}", temperature + frame.zero)),
        );
        lines.join("\n")
    }

    fn case(&self) -> String {
        let recipe = self.recipe;
        let frame = self.frame;
        let diffusion = frame.dx * frame.dx / frame.dt;
        let acceleration = frame.dx / frame.dt / frame.dt;
        let mut model = recipe.model.clone();
        let mut fluid = recipe.fluid.clone();
        let mut initial = vec![format!(
            "velocity = {}",
            self.velocity(recipe.start, recipe.start_waviness)
        )];
        fluid.push(format!(
            "viscosity = {:?}\ndensity = {:?}",
            recipe.viscosity * diffusion,
            frame.density
        ));
        if recipe.acceleration != [0.0; 3] {
            fluid.push(format!(
                "acceleration = {}",
                self.list(frame.vector(recipe.acceleration, acceleration))
            ));
        }
        if recipe.rotation != [0.0; 3] {
            fluid.push(format!("rotation = {}", self.rotation(recipe.rotation)));
        }
        if let Some(scalar) = &recipe.scalar {
            model.push("thermal = \"scalar\"".to_owned());
            fluid.push(format!(
                "diffusivity = {:?}\ntemperature = {:?}",
                scalar.diffusivity * diffusion,
                frame.zero
            ));
            initial.push(format!(
                "temperature = \"{:?} + {:?}*({} > 0.2)\"",
                frame.zero,
                scalar.step,
                self.wave()
            ));
            if scalar.buoyancy != [0.0; 3] {
                fluid.push(format!(
                    "expansion = 1\ngravity = {}",
                    self.list(frame.vector(scalar.buoyancy, -acceleration))
                ));
            }
        }
        let mut text = format!(
            "[domain]\nsize = {}\ndx = {:?}\n[run]\ndt = {:?}\nhistory_every = 1000\n[model]\nlattice = {:?}\n{}\n[fluid]\n{}\n[initial]\n{}\n[boundary]\n",
            self.list(frame.arranged(recipe.size.map(|size| size * frame.dx))),
            frame.dx,
            frame.dt,
            recipe.lattice,
            model.join("\n"),
            fluid.join("\n"),
            initial.join("\n")
        );
        for (axis, sides) in recipe.sides.iter().enumerate() {
            for (end, side) in sides.iter().flatten().enumerate() {
                let end = ["min", "max"][end ^ usize::from(frame.mirrored[axis])];
                writeln!(
                    text,
                    "{}_{end} = {}",
                    ["x", "y", "z"][frame.axes[axis]],
                    self.side(side)
                )
                .unwrap();
            }
        }
        recipe
            .bodies
            .iter()
            .fold(text, |text, body| text + &self.body(body) + "\n")
    }
}
