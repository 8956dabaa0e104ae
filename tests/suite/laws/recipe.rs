//! A case as plain numbers in lattice units, and its case file in any axes and units.

use std::fmt::Write;

/// The axes and the units in which a [`Recipe`] is written as a case file.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The axis of the file that each axis of the recipe becomes.
    pub axes: [usize; 3],
    /// Whether each axis of the recipe is mirrored.
    pub mirrored: [bool; 3],
    pub dx: f64,
    pub dt: f64,
    pub density: f64,
    /// The offset that is added to every temperature of a scalar.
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

    /// Returns -1 if the frame is left-handed, which reverses every rotation, and 1 otherwise.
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
pub struct FaceSettings {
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

impl FaceSettings {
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
    /// The radius of a circle or a sphere. Without a radius, the body is a box with `half_sides`.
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
    /// The initial temperature is this value in one part of the domain, and 0 elsewhere.
    pub step: f64,
    /// The acceleration that a temperature of 1 gives.
    pub buoyancy: [f64; 3],
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub lattice: String,
    pub dimensions: usize,
    /// Lines of `[model]` that have no units.
    pub model: Vec<String>,
    /// Lines of `[fluid]` that have no units.
    pub fluid: Vec<String>,
    /// The size of the domain, in units of dx.
    pub size: [f64; 3],
    pub viscosity: f64,
    /// The scale of every velocity.
    pub speed: f64,
    /// For each axis, the low and the high face, unless it is periodic.
    pub faces: [Option<[FaceSettings; 2]>; 3],
    pub bodies: Vec<Body>,
    pub scalar: Option<Scalar>,
    pub acceleration: [f64; 3],
    pub rotation: [f64; 3],
    /// The mean initial velocity.
    pub initial_velocity: [f64; 3],
    /// The relative amplitude of the wave that modulates the initial velocity.
    pub initial_waviness: f64,
}

impl Recipe {
    pub fn faces_mut(&mut self) -> impl Iterator<Item = &mut FaceSettings> {
        self.faces.iter_mut().flatten().flatten()
    }

    pub fn has_face(&self, is_wanted: impl Fn(&FaceSettings) -> bool) -> bool {
        self.faces.iter().flatten().flatten().any(is_wanted)
    }

    pub fn has_setting(&self, words: &str) -> bool {
        self.model.iter().any(|line| line.contains(words))
    }

    /// Whether no fluid can enter or leave.
    pub fn is_closed(&self) -> bool {
        !self.has_face(|face| !["wall", "slip", "diffuse"].contains(&face.kind))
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

    /// A formula for the position along an axis of the recipe, as a fraction of the size.
    fn fraction(&self, axis: usize) -> String {
        let fraction = format!(
            "{}/{:?}",
            ["x", "y", "z"][self.frame.axes[axis]],
            self.recipe.size[axis] * self.frame.dx
        );
        if self.frame.mirrored[axis] {
            format!("(1 - {fraction})")
        } else {
            fraction
        }
    }

    /// A formula for a periodic wave with no symmetry.
    fn wave(&self) -> String {
        let terms: Vec<_> = (0..self.recipe.dimensions)
            .map(|axis| format!("{}*{}", [1, 2, -1][axis], self.fraction(axis)))
            .collect();
        format!("sin(2*pi*({}) + 1)", terms.join(" + "))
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

    fn face(&self, face: &FaceSettings) -> String {
        let frame = self.frame;
        let mut keys = vec![format!("type = {:?}", face.kind)];
        if face.velocity != [0.0; 3] || ["inlet", "fixed"].contains(&face.kind) {
            keys.push(format!(
                "velocity = {}",
                self.velocity(face.velocity, face.waviness)
            ));
            keys.extend(
                face.ramp
                    .map(|ramp| format!("ramp = {:?}", ramp * frame.dt)),
            );
        }
        if face.pressure != 0.0 {
            keys.push(format!(
                "pressure = {:?}",
                face.pressure * frame.density * (frame.dx / frame.dt).powi(2)
            ));
        }
        keys.extend(
            face.sponge
                .map(|cells| format!("sponge = {:?}", cells * frame.dx)),
        );
        keys.extend(
            face.temperature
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
        if body.is_inverted {
            lines.push("invert = true".to_owned());
        }
        lines.extend(body.wall.map(|wall| format!("wall = {wall:?}")));
        if body.spin != [0.0; 3] {
            lines.push(format!("spin = {}", self.rotation(body.spin)));
        }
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
            self.velocity(recipe.initial_velocity, recipe.initial_waviness)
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
            "[domain]\n\
             size = {}\n\
             dx = {:?}\n\
             [run]\n\
             dt = {:?}\n\
             history_every = 1000\n\
             [model]\n\
             lattice = {:?}\n\
             {}\n\
             [fluid]\n\
             {}\n\
             [initial]\n\
             {}\n\
             [boundary]\n",
            self.list(frame.arranged(recipe.size.map(|size| size * frame.dx))),
            frame.dx,
            frame.dt,
            recipe.lattice,
            model.join("\n"),
            fluid.join("\n"),
            initial.join("\n")
        );
        for (axis, faces) in recipe.faces.iter().enumerate() {
            for (end, face) in faces.iter().flatten().enumerate() {
                let end = ["min", "max"][end ^ usize::from(frame.mirrored[axis])];
                writeln!(
                    text,
                    "{}_{end} = {}",
                    ["x", "y", "z"][frame.axes[axis]],
                    self.face(face)
                )
                .unwrap();
            }
        }
        for body in &recipe.bodies {
            writeln!(text, "{}", self.body(body)).unwrap();
        }
        text
    }
}
