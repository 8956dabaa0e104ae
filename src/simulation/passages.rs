//! Whether the fluid has a way through the domain: from each inlet to an outlet, and across a porous sample.

use std::collections::BTreeMap;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::voxels::short_links;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::geometry::{AXES, BoundaryRuns, Components, LocalComponents, Region, Solids};
use crate::grid::Face;
use crate::physics::{Condition, Drive};
use crate::text::rounded;

/// Inflow and outflow balance if what is left of them is less than this share of their sum.
const BALANCE: f64 = 0.05;
const LOOK: &str = "`boltzforge check --picture FILE` shows the solid cells";

/// Where some fluid meets the open faces, in lattice units.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Contact {
    /// For each face.
    areas: [f64; 6],
    /// What the inlets bring in, less what they take out.
    net_inflow: f64,
    /// What they bring in, and what they take out.
    gross_flow: f64,
}

impl Contact {
    fn add(&mut self, other: &Self) {
        for (area, more) in self.areas.iter_mut().zip(other.areas) {
            *area += more;
        }
        self.net_inflow += other.net_inflow;
        self.gross_flow += other.gross_flow;
    }

    fn touches(&self, face: Face) -> bool {
        self.areas[face as usize] > 0.0
    }

    /// Whether its inlets fill it or drain it without end.
    fn is_trapped(&self, case: &Case) -> bool {
        !exits(case).any(|face| self.touches(face))
            && self.net_inflow.abs() > BALANCE * self.gross_flow
    }
}

fn is_open(condition: &Condition) -> bool {
    matches!(
        condition,
        Condition::Inlet { .. } | Condition::Outlet { .. } | Condition::Fixed { .. }
    )
}

fn open_faces(case: &Case) -> impl Iterator<Item = Face> {
    case.level
        .faces
        .iter()
        .filter(|(_, condition)| is_open(condition))
        .map(|(face, _)| face)
}

/// The faces that pass as much fluid as comes to them.
fn exits(case: &Case) -> impl Iterator<Item = Face> {
    open_faces(case)
        .filter(|&face| !matches!(case.level.faces.get(face), Some(Condition::Inlet { .. })))
}

/// What one subdomain knows of the ways through.
#[derive(Serialize, Deserialize)]
pub struct LocalPassages {
    /// Without bodies, all the fluid is one component.
    boundary: Option<BoundaryRuns>,
    /// By the label of their fluid.
    contacts: BTreeMap<usize, Contact>,
}

impl LocalPassages {
    pub fn find(case: &Case, solids: &Solids) -> Self {
        let is_driven =
            open_faces(case).next().is_some() || case.level.model.acceleration().is_some();
        let components = (is_driven && solids.has_bodies())
            .then(|| LocalComponents::find(solids, &short_links(case)));
        // An inlet may start from rest or end at rest, so it is sampled early and late.
        let times = [0.013, 0.618].map(|share| share * case.steps().unwrap_or(0).max(1000) as f64);
        let mut contacts = BTreeMap::<usize, Contact>::new();
        for (face, condition) in case
            .level
            .faces
            .iter()
            .filter(|(_, condition)| is_open(condition))
        {
            for cell in solids.own_cells(face.layers(Region::whole(case.level.size), 1)) {
                let label = components
                    .as_ref()
                    .map_or(Some(0), |components| components.label(cell));
                let Some(label) = label.filter(|_| is_open(condition.beside(face, cell))) else {
                    continue;
                };
                let mesh = &case.level.units.spacing;
                let area = mesh.volume(cell) / mesh.0[face.axis()].width(cell[face.axis()]);
                let contact = contacts.entry(label).or_default();
                contact.areas[face as usize] += area;
                if let Condition::Inlet { velocity, .. } = condition {
                    for time in times {
                        let speed =
                            velocity[face.axis()].at(face.foot(case.level.size, cell), time);
                        contact.net_inflow += area * speed * face.inwards()[face.axis()];
                        contact.gross_flow += area * speed.abs();
                    }
                }
            }
        }
        Self {
            boundary: components.map(|components| components.boundary_runs(case.dimensions())),
            contacts,
        }
    }
}

/// The ways through the whole grid.
pub struct Passages {
    /// For each open face, the area of it that touches fluid, in lattice units.
    pub open_areas: Vec<(Face, f64)>,
    /// For each component of the fluid that touches an open face.
    contacts: Vec<Contact>,
    /// How far closed paths through the periodic faces advance, in cells. `None` if no body is in their way.
    windings: Option<Vec<DVec3>>,
}

impl Passages {
    /// Refuses an open face that touches no fluid, and an inlet that has no path to an outlet.
    pub fn join(case: &Case, subdomains: &[LocalPassages]) -> Result<Self> {
        let mut components = subdomains
            .iter()
            .all(|local| local.boundary.is_some())
            .then(|| {
                let boundaries = subdomains
                    .iter()
                    .filter_map(|local| local.boundary.as_ref());
                Components::join(
                    boundaries,
                    case.level.size,
                    case.level.faces.periodic(),
                    &short_links(case),
                )
            });
        let mut contacts = BTreeMap::<usize, Contact>::new();
        let mut whole = Contact::default();
        for (subdomain, local) in subdomains.iter().enumerate() {
            for (&label, contact) in &local.contacts {
                let component = components
                    .as_mut()
                    .map_or(0, |components| components.of(subdomain, label));
                contacts.entry(component).or_default().add(contact);
                whole.add(contact);
            }
        }
        if let Some(face) = open_faces(case).find(|&face| !whole.touches(face)) {
            return Err(Error::input(
                format!(
                    "`boundary.{}` is open, but bodies cover all of it, so it touches no fluid",
                    face.name()
                ),
                format!(
                    "let a pipe or a vessel reach beyond that face, since a closed mesh has a cap at each end, \
                     or shorten `domain.size`, or make the face a \"wall\"; {LOOK}"
                ),
            ));
        }
        let period = DVec3::from_array(case.level.size.map(|cells| cells as f64));
        let passages = Self {
            open_areas: open_faces(case)
                .map(|face| (face, whole.areas[face as usize]))
                .collect(),
            // A case without any way out has a warning of its own, whatever its bodies.
            contacts: contacts
                .into_values()
                .filter(|_| !whole.is_trapped(case))
                .collect(),
            windings: components.map(|found| {
                found
                    .windings
                    .iter()
                    .map(|turns| turns.as_dvec3() * period)
                    .collect()
            }),
        };
        let is_blocked = |&face: &Face| {
            let mut touching = passages
                .contacts
                .iter()
                .filter(|contact| contact.touches(face))
                .peekable();
            touching.peek().is_some() && touching.all(|contact| contact.is_trapped(case))
        };
        if let Some(face) = open_faces(case).find(is_blocked) {
            return Err(Error::input(
                format!(
                    "the inlet `boundary.{}` has no path to an outlet: bodies block every way",
                    face.name()
                ),
                format!(
                    "open the way, or lower `domain.dx` if a gap is narrower than a cell; {LOOK}"
                ),
            ));
        }
        Ok(passages)
    }

    /// Whether any path leads across the domain in the direction of `drive`.
    pub fn percolates(&self, drive: Drive) -> bool {
        let Some(windings) = &self.windings else {
            return true;
        };
        match drive {
            Drive::Force(force) => {
                let direction = DVec3::from_array(force).normalize_or_zero();
                windings
                    .iter()
                    .any(|winding| winding.dot(direction).abs() > 1e-9)
            }
            Drive::Pressure(axis) => {
                let spans = |contact: &Contact| {
                    [false, true]
                        .iter()
                        .all(|&end| contact.touches(Face::of(axis, end)))
                };
                self.contacts.is_empty() || self.contacts.iter().any(spans)
            }
        }
    }

    pub fn warnings(&self, case: &Case) -> Vec<String> {
        [self.dead_ends(case), self.sealed_sample(case)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn dead_ends(&self, case: &Case) -> Option<String> {
        self.open_areas.iter().find_map(|&(face, area)| {
            let trapped = self.contacts.iter().filter(|contact| contact.is_trapped(case));
            let share = trapped.map(|contact| contact.areas[face as usize]).sum::<f64>() / area;
            (share > 0.0).then(|| {
                format!(
                    "{} % of the inlet `boundary.{}` opens into pockets with no path to an outlet, in which the density \
                     will change without end; leave a few layers of fluid between the inlet and the bodies, or drive \
                     the flow with the `pressure` of an outlet",
                    rounded(100.0 * share, 2),
                    face.name()
                )
            })
        })
    }

    fn sealed_sample(&self, case: &Case) -> Option<String> {
        let drive = Drive::of(&case.level.model, &case.level.faces)
            .filter(|&drive| !self.percolates(drive))?;
        let way = match drive {
            Drive::Pressure(axis) => format!("from `{0}_min` to `{0}_max`", AXES[axis]),
            // Gravity on a closed vessel is no mistake.
            Drive::Force(_) if !case.diagnostics.permeability => return None,
            Drive::Force(_) => "along `fluid.acceleration`".to_owned(),
        };
        Some(format!(
            "no path through the fluid crosses the domain {way}, so nothing flows through it and its permeability is 0; \
             check which cells are meant to be solid, or lower `domain.dx` if the pores are narrower than a cell"
        ))
    }
}
