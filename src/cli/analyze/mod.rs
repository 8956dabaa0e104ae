//! `boltzforge analyze`.

mod studies;

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use glam::DVec3;
use serde_json::{Map, Value, json};

use super::arguments::{Settings, count, positive};
use super::{Console, Status};
use crate::analysis::{Scan, direction, flow_directions};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::grid::GridSpacing;
use crate::output::{draw_charts, encode_png};
use crate::text::rounded;
use crate::{Case, CaseBuilder};
use studies::{Setup, Study, Table, Tool};

const MOST_MODELS: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// Take the model, the viscosity, the peak speed and the box of this case
    case: Option<PathBuf>,
    /// What to work out; repeatable, or with commas [default: all; from 15 velocities on, all but domain and temperature]
    #[arg(long, value_name = "TOOL", value_delimiter = ',', ignore_case = true)]
    show: Vec<Tool>,
    /// Draw each as a PNG file in this directory
    #[arg(long, value_name = "DIR")]
    plot: Option<PathBuf>,
    /// [default: D2Q9]
    #[arg(long, conflicts_with = "case")]
    lattice: Option<String>,
    /// A name or a TOML table, perhaps followed by :EQUILIBRIUM; repeatable, to compare models [default: bgk]
    #[arg(long)]
    collision: Vec<String>,
    /// For each collision that names none
    #[arg(long)]
    equilibrium: Option<String>,
    /// In lattice units [default: 0.001]
    #[arg(long, value_name = "NU", value_parser = positive)]
    viscosity: Option<f64>,
    /// Of the uniform flow [default: 0.1]
    #[arg(long, value_parser = mach)]
    mach: Option<f64>,
    /// Degrees from x towards y, and then perhaps towards z [default: 0; for a case, the least stable]
    #[arg(long, value_name = "A[,B]", value_parser = angles, allow_hyphen_values = true)]
    flow_angle: Option<DVec3>,
    /// The same for the waves [default: along the flow]
    #[arg(long, value_name = "A[,B]", value_parser = angles, allow_hyphen_values = true)]
    wave_angle: Option<DVec3>,
    /// Cells along each side of the box whose waves are tried [default: 64 for growth, 32 for limits; in 3D 16 and 8]
    #[arg(long, value_name = "N", value_parser = count)]
    size: Option<u64>,
    /// For limits, try only waves along the flow, every 0.005 in k, for flows every 1.8 degrees
    #[arg(long)]
    parallel: bool,
    #[command(flatten)]
    settings: Settings,
}

fn mach(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|mach| (0.0..=1.5).contains(mach))
        .ok_or("give a number from 0 to 1.5".to_owned())
}

fn angles(text: &str) -> Result<DVec3, String> {
    let (first, second) = text.split_once(',').unwrap_or((text, "0"));
    let found = first
        .trim()
        .parse()
        .ok()
        .zip(second.trim().parse().ok())
        .map(|(first, second)| direction(first, second));
    found
        .filter(|direction| direction.is_finite())
        .ok_or("give degrees, as in 45 or 45,35".to_owned())
}

impl Arguments {
    /// What each model starts from.
    fn base(&self, case: Option<&Case>) -> CaseBuilder {
        let lattice = self.lattice.as_deref().unwrap_or("D2Q9");
        let dimensions =
            crate::lattice::Lattice::named(lattice).map_or(2, |lattice| lattice.dimensions);
        let is_hexagonal = ["D2Q6", "D2Q7"]
            .iter()
            .any(|name| name.eq_ignore_ascii_case(lattice));
        let cell = if is_hexagonal {
            GridSpacing::HEXAGONAL
        } else {
            GridSpacing::SQUARE
        }
        .0
        .map(|spacing| spacing.first);
        let base = case.map_or_else(
            || {
                self.settings
                    .apply(Case::builder(lattice, &cell[..dimensions]).viscosity(1e-3))
            },
            Case::bare,
        );
        self.viscosity
            .into_iter()
            .fold(base, CaseBuilder::viscosity)
    }

    fn models(&self, case: Option<&Case>) -> Result<Vec<(String, Case)>> {
        if self.collision.len() > MOST_MODELS {
            return Err(Error::input(
                format!("more than {MOST_MODELS} models cannot be told apart"),
                "compare fewer at a time",
            ));
        }
        let own = (case.is_some() || self.collision.is_empty()).then_some(None);
        let build = |choice: Option<&String>| {
            let (collision, equilibrium) = choice
                .map(|choice| {
                    choice
                        .rsplit_once(':')
                        .map_or((&choice[..], None), |(a, b)| (a, Some(b)))
                })
                .unzip();
            let builder = collision
                .iter()
                .fold(self.base(case), |builder, collision| {
                    builder
                        .unset("model.equilibrium")
                        .assign(&format!("model.collision={collision}"))
                });
            let model = equilibrium
                .flatten()
                .or(self.equilibrium.as_deref())
                .into_iter()
                .fold(builder, CaseBuilder::equilibrium)
                .build()?;
            let plain = |text: &str| {
                text.replace(['{', '}', '"', '\'', ' '], "")
                    .replace("type=", "")
                    .replace(',', " ")
            };
            Ok((
                format!(
                    "{} {}",
                    collision.map_or(model.model().collision, plain),
                    model.model().variant().1
                ),
                model,
            ))
        };
        own.into_iter()
            .chain(self.collision.iter().map(Some))
            .map(build)
            .collect()
    }

    fn setup(&self, case: Option<&Case>) -> Result<Setup> {
        let models = self.models(case)?;
        let model = &models[0].1.level.model;
        let dimensions = models[0].1.level.model.analysed_axes();
        let sound = model.sound_speed_squared().sqrt();
        let speed = self
            .mach
            .map(|mach| mach * sound)
            .or(case.map(|case| case.scales.lattice_speed))
            .unwrap_or(0.1 * sound);
        let largest = [65_536, 512, 32][dimensions - 1];
        if self.size.is_some_and(|size| !(2..=largest).contains(&size)) {
            return Err(Error::input(
                format!("--size must be from 2 to {largest} in {dimensions}D"),
                "for a larger box, analyse a case: that samples its waves",
            ));
        }
        let cube = |usual: [usize; 3]| {
            [0, 1, 2].map(|axis| {
                if axis < dimensions {
                    self.size
                        .map_or(usual[dimensions - 1], |size| size as usize)
                } else {
                    1
                }
            })
        };
        let cells = case
            .filter(|_| self.size.is_none())
            .map_or(cube([256, 64, 16]), |case| {
                [0, 1, 2].map(|axis| {
                    if axis < dimensions {
                        case.level.size[axis]
                    } else {
                        1
                    }
                })
            });
        let flow = self
            .flow_angle
            .or_else(|| {
                case.map(|_| crate::analysis::worst_wave(model, speed, cells, f64::INFINITY).1)
            })
            .unwrap_or(DVec3::X);
        let normal = self.wave_angle.unwrap_or(flow);
        if [flow, normal].iter().any(|vector| {
            vector.to_array()[dimensions..]
                .iter()
                .any(|component| component.abs() > 1e-9)
        }) {
            return Err(Error::input(
                format!(
                    "an angle leaves the {dimensions}D space of {}",
                    model.lattice.name
                ),
                "give one angle in 2D, and 0 or 180 in 1D",
            ));
        }
        let (limit_scan, directions) = if self.parallel {
            (Scan::Parallel(0.005), 26)
        } else {
            (
                Scan::Box(cube([256, 32, 8])),
                if dimensions == 3 { 2 } else { 4 },
            )
        };
        Ok(Setup {
            velocity: speed * flow,
            normal,
            cells,
            limit_scan,
            limit_directions: flow_directions(dimensions, directions),
            models,
        })
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let case = arguments
        .case
        .as_ref()
        .map(|path| arguments.settings.load(path)?.build())
        .transpose()?;
    let setup = arguments.setup(case.as_ref())?;
    // A limit takes thousands of eigenvalues, which in 3D would keep a first look waiting.
    let model = &setup.models[0].1.level.model;
    let is_quick = |tool: Tool| match tool {
        Tool::Domain | Tool::Temperature => model.components.len() < 15,
        _ => tool != Tool::Continuous || model.has_continuous_equation(),
    };
    let is_wanted = |tool: &&Tool| {
        if arguments.show.is_empty() {
            is_quick(**tool)
        } else {
            arguments.show.contains(tool)
        }
    };
    let mut document = json!({
        "lattice": setup.models[0].1.model().lattice,
        "models": setup.models.iter().map(|(label, _)| label).collect::<Vec<_>>(),
        "viscosity": setup.models[0].1.level.model.viscosity,
        "mach": setup.mach(),
        "velocity": setup.velocity.to_array(),
        "wave_direction": setup.normal.to_array(),
        "box": setup.cells,
        "warning": case.as_ref().and_then(Case::instability),
    });
    for tool in Tool::value_variants().iter().filter(is_wanted) {
        let study = tool.apply(&setup)?;
        console.line(format!("== {} ==", study.title))?;
        for table in &study.tables {
            print(table, setup.models.len(), console)?;
            let record = |row: &Vec<Value>| {
                table
                    .columns
                    .iter()
                    .map(|&name| name.to_owned())
                    .zip(row.iter().cloned())
                    .collect::<Map<_, _>>()
            };
            document[table.name] = table.rows.iter().map(record).collect();
        }
        arguments
            .plot
            .iter()
            .try_for_each(|directory| draw(&study, *tool, directory, console))?;
    }
    console.line("All is in lattice units. Walls, forces, an eddy viscosity and other non-linear effects are outside this analysis.")?;
    for warning in case.iter().filter_map(Case::instability) {
        console.note(format!("warning: {warning}"));
    }
    console.document(&document).map(|()| Status::Success)
}

fn print(table: &Table, models: usize, console: &Console) -> Result<()> {
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        number => number
            .as_f64()
            .map_or("-".to_owned(), |number| rounded(number, 6)),
    };
    // Each curve has a multiple of 16 points, so such a stride takes the same ones of each.
    let stride = (table.rows.len() / models)
        .div_ceil(table.shown_rows)
        .max(1);
    let stride = if stride > 8 { 16 } else { stride };
    let header = table
        .columns
        .iter()
        .map(|name| name.replace('_', " "))
        .collect();
    let rows: Vec<Vec<String>> = std::iter::once(header)
        .chain(
            table
                .rows
                .iter()
                .skip(stride - 1)
                .step_by(stride)
                .map(|row| row.iter().map(text).collect()),
        )
        .collect();
    console.line(&table.title)?;
    console.columns(&rows)?;
    console.line("")
}

fn draw(study: &Study, tool: Tool, directory: &Path, console: &Console) -> Result<()> {
    let path = directory.join(format!("{tool:?}.png").to_lowercase());
    std::fs::create_dir_all(directory).map_err(|cause| Error::write(directory, cause))?;
    write_whole(&path, |file| {
        encode_png(
            &draw_charts(&study.title, &study.charts, study.chart_size),
            file,
        )
    })?;
    console.note(format!("drew {}", path.display()));
    Ok(())
}
