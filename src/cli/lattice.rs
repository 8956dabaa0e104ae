//! `boltzforge lattice`: constructs, verifies and draws a velocity set.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::positive;
use super::{Console, Status};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::lattice::{Design, Lattice, Solution, shell, spellings};
use crate::output::{Axis, Chart, Line, Stroke, draw_charts, encode_png};
use crate::text::{number, rounded, suggest};

/// Pruning tries every subset of the shells, so their number must be limited.
const MAX_PRUNED_SHELLS: usize = 12;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("set").required(true))]
pub struct Arguments {
    /// A lattice from `list`
    #[arg(group = "set")]
    name: Option<String>,
    /// Find weights for these shells, as in "0,0 1,0 1,1 2,2 3,0"; in 1D, "0 1 3"
    #[arg(long, group = "set", value_name = "GENERATORS", value_parser = design)]
    shells: Option<Design>,
    /// The squared speed of sound, which selects one root or one member of a family of weights
    #[arg(long, value_name = "T", conflicts_with = "name", value_parser = positive)]
    cs2: Option<f64>,
    /// Take the tensor product of a 1D set, in 2 or 3 dimensions
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u8).range(2..=3))]
    power: Option<u8>,
    /// Remove as many velocities as possible without lowering the degree of the quadrature
    #[arg(long)]
    prune: bool,
    /// Draw the velocities into this PNG file
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
}

fn design(text: &str) -> Result<Design, String> {
    let component = |text: &str| {
        text.parse()
            .ok()
            .filter(|c: &i32| (-Design::LONGEST_LINK..=Design::LONGEST_LINK).contains(c))
    };
    let shells: Option<Vec<Vec<i32>>> = text
        .split([' ', ';'])
        .filter(|shell| !shell.is_empty())
        .map(|shell| shell.split(',').map(component).collect())
        .collect();
    let is_valid = |shells: &Vec<Vec<i32>>| {
        (1..=Design::MAX_SHELLS).contains(&shells.len())
            && shells
                .iter()
                .all(|shell| shell.len() == shells[0].len().min(3))
    };
    let shells = shells.filter(is_valid).ok_or(format!(
        "give up to {} shells with spaces between them, each of 1 to 3 whole numbers of up to \
         {}, as in \"0,0 1,0 1,1\"",
        Design::MAX_SHELLS,
        Design::LONGEST_LINK
    ))?;
    Ok(Design::new(
        shells[0].len(),
        shells
            .iter()
            .map(|shell| [0, 1, 2].map(|axis| shell.get(axis).copied().unwrap_or(0))),
    ))
}

impl Arguments {
    fn solve(&self) -> Result<Solution> {
        let name = self.name.as_deref().unwrap_or_default();
        let named = || {
            Lattice::named(name).ok_or_else(|| {
                Error::input(
                    format!("there is no lattice called {name:?}"),
                    suggest(name, &spellings()),
                )
            })
        };
        Ok(match &self.shells {
            Some(design) => design.solve(self.cs2),
            None => Solution {
                lattices: vec![named()?],
                ..Solution::default()
            },
        })
    }

    /// Applies `--power` and `--prune` to a lattice.
    fn derive(&self, mut lattice: Lattice) -> Result<Lattice> {
        if (lattice.family.is_some() || lattice.is_off_grid())
            && (self.power.is_some() || self.prune)
            || lattice.dimensions > 1 && self.power.is_some()
        {
            return Err(Error::input(
                format!(
                    "this tensor product or pruning is not possible for {}",
                    lattice.name
                ),
                "start from Gaussian weights on the grid, and for --power from a 1D set",
            ));
        }
        if let Some(power) = self.power {
            lattice = lattice.power(power.into());
        }
        if !self.prune {
            return Ok(lattice);
        }
        match lattice.shells().len() {
            ..=MAX_PRUNED_SHELLS => Ok(lattice.pruned()),
            shells => Err(Error::input(
                format!("{shells} shells are too many to prune"),
                format!("start from {MAX_PRUNED_SHELLS} or fewer"),
            )),
        }
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let Solution {
        lattices,
        range,
        equation,
    } = arguments.solve()?;
    let lattices = lattices
        .into_iter()
        .map(|lattice| arguments.derive(lattice))
        .collect::<Result<Vec<_>>>()?;
    let terms: Vec<String> = equation
        .iter()
        .enumerate()
        .rev()
        .map(|(power, k)| {
            format!(
                "{} T^{power}",
                rounded(k / equation[equation.len() - 1], 10)
            )
        })
        .collect();
    if !terms.is_empty() {
        console.line(format!(
            "cs² is a root of {}\n",
            terms.join(" + ").replace("+ -", "- ").replace(" T^0", "")
        ))?;
    }
    match range {
        Some([low, high]) if lattices.is_empty() && arguments.cs2.is_some() => {
            return Err(Error::input(
                "these shells have no positive weights at that cs²",
                format!(
                    "set --cs2 between {} and {}, or leave out --cs2",
                    number(low),
                    number(high)
                ),
            ));
        }
        Some([low, high]) => console.line(format!(
            "The weights are positive for any cs² from {} to {}; --cs2 picks one.\n",
            number(low),
            number(high)
        ))?,
        None if lattices.is_empty() => {
            return Err(Error::input(
                "these shells have no single set of positive weights",
                "add or remove a shell, or leave out --cs2",
            ));
        }
        None => {}
    }
    let described = lattices
        .iter()
        .map(|lattice| describe(lattice, console))
        .collect::<Result<Vec<_>>>()?;
    if let Some(path) = &arguments.picture {
        draw(
            lattices.first().ok_or_else(|| {
                Error::input("a family cannot be drawn", "pick a member with --cs2")
            })?,
            path,
        )?;
    }
    console
        .document(&json!({ "lattices": described, "cs2_range": range, "equation": equation }))
        .map(|()| Status::Success)
}

fn describe(lattice: &Lattice, console: &Console) -> Result<Value> {
    let dimensions = lattice.dimensions;
    let shells = lattice.shells();
    let defect = (0..lattice.degree)
        .step_by(2)
        .map(|degree| lattice.defect(degree))
        .fold(0.0, f64::max);
    let next = lattice.defect(lattice.degree + 1);
    let generators: Vec<&[i32]> = shells
        .iter()
        .map(|(generator, _)| &generator[..dimensions])
        .collect();
    console.table(&[
        (
            "lattice",
            format!(
                "{}: {} velocities, of up to {} along an axis",
                lattice.name,
                lattice.q(),
                rounded(lattice.fastest(), 6)
            ),
        ),
        ("cs²", lattice.cs2.to_string()),
        (
            "degree",
            format!(
                "{} (the largest error is {}, and {} at the next degree)",
                lattice.degree,
                rounded(defect, 2),
                rounded(next, 2)
            ),
        ),
        (
            "in a case",
            if Lattice::named(&lattice.name).is_some_and(|named| named == *lattice) {
                format!("lattice = {:?}", lattice.name)
            } else {
                format!(
                    "lattice = {{ shells = {generators:?}, cs2 = {} }}",
                    lattice.cs2
                )
            },
        ),
    ])?;
    let row = |(generator, weight): &([i32; 3], f64)| {
        vec![
            format!(
                "[{}]",
                (0..dimensions)
                    .map(|axis| rounded(lattice.speed(axis, generator[axis]), 9))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            shell(*generator, dimensions)
                .into_iter()
                .filter_map(|member| lattice.find(member))
                .count()
                .to_string(),
            format!("{weight:e}"),
        ]
    };
    console.columns(
        &[
            vec![["shell", "velocities", "weight"].map(str::to_owned).into()],
            shells.iter().map(row).collect(),
        ]
        .concat(),
    )?;
    console.line("")?;
    let shells: Vec<_> = generators
        .iter()
        .zip(&shells)
        .map(|(generator, (_, weight))| {
            let velocity: Vec<f64> = (0..dimensions)
                .map(|axis| lattice.speed(axis, generator[axis]))
                .collect();
            json!({ "generator": generator, "velocity": velocity, "weight": weight })
        })
        .collect();
    Ok(json!({
        "name": lattice.name,
        "dimensions": dimensions,
        "q": lattice.q(),
        "cs2": lattice.cs2,
        "degree": lattice.degree,
        "defect": defect,
        "shells": shells,
    }))
}

/// Draws the velocities, with one colour for each shell. A 3D lattice is drawn in an oblique view.
/// In 1D, each velocity is a vertical line whose height is its weight.
fn draw(lattice: &Lattice, path: &Path) -> Result<()> {
    let dimensions = lattice.dimensions;
    let reach = lattice.fastest() * if dimensions == 3 { 1.5 } else { 1.15 };
    let shell_lines = |(color, (generator, weight)): (usize, ([i32; 3], f64))| {
        let speeds: Vec<_> = (0..dimensions)
            .map(|axis| rounded(lattice.speed(axis, generator[axis]), 4))
            .collect();
        let label = format!("[{}]  w = {}", speeds.join(", "), rounded(weight, 4));
        let members = shell(generator, dimensions)
            .into_iter()
            .filter_map(|member| lattice.find(member));
        members.enumerate().map(move |(index, member)| {
            let [x, y, z] = lattice.directions[member].velocity;
            let tip = [x - 0.38 * z, y - 0.26 * z];
            let size = reach / 70.0;
            let ring = (0..=12)
                .map(|step| (f64::from(step) * std::f64::consts::TAU / 12.0).sin_cos())
                .map(|(sin, cos)| [tip[0] + size * cos, tip[1] + size * sin]);
            let points = if dimensions == 1 {
                vec![[x, 0.0], [x, weight]]
            } else {
                [[0.0; 2], tip].into_iter().chain(ring).collect()
            };
            Line {
                label: if index == 0 {
                    label.clone()
                } else {
                    String::new()
                },
                points,
                color: Some(color),
                stroke: Stroke::Solid,
            }
        })
    };
    let lines = lattice
        .shells()
        .into_iter()
        .enumerate()
        .rev()
        .flat_map(shell_lines)
        .collect();
    let y_axis = if dimensions == 1 {
        Axis::named("weight")
    } else {
        Axis::named(if dimensions == 2 {
            "cy"
        } else {
            "cy, with cz drawn obliquely"
        })
        .within([-reach, reach])
    };
    let chart = Chart {
        axes: [Axis::named("cx").within([-reach, reach]), y_axis],
        lines,
        shading: None,
    };
    let title = format!(
        "{}: degree {}, cs² = {}",
        lattice.name,
        lattice.degree,
        number(lattice.cs2)
    );
    write_whole(path, |file| {
        encode_png(&draw_charts(&title, &[chart], [640, 640]), file)
    })
}
