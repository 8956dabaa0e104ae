//! Checks that the fluid has a path through the domain: from each inlet to an outlet, and across a
//! porous sample.

use std::collections::BTreeMap;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::voxels::short_links;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::geometry::{AXES, BoundaryRuns, Components, LocalComponents, Region, Solids};
use crate::grid::Face;
use crate::physics::{Drive, FaceCondition};
use crate::text::rounded;

/// Inflow and outflow are balanced if their difference is less than this fraction of their sum.
const BALANCE_TOLERANCE: f64 = 0.05;
const PICTURE_HINT: &str = "`boltzforge check --picture FILE` shows the solid cells";

/// The contact of one connected component of the fluid with the open faces, in lattice units.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct FaceContact {
    /// The area of contact with each face.
    areas: [f64; 6],
    /// The inflow through the inlets minus the outflow through them.
    net_inflow: f64,
    /// The inflow through the inlets plus the outflow through them.
    gross_flow: f64,
}

impl FaceContact {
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

    /// Whether the inlets fill or drain this component without limit.
    fn is_trapped(&self, case: &Case) -> bool {
        !exits(case).any(|face| self.touches(face))
            && self.net_inflow.abs() > BALANCE_TOLERANCE * self.gross_flow
    }
}

fn is_open(condition: &FaceCondition) -> bool {
    matches!(
        condition,
        FaceCondition::Inlet { .. } | FaceCondition::Outlet { .. } | FaceCondition::Fixed { .. }
    )
}

fn open_faces(case: &Case) -> impl Iterator<Item = Face> {
    case.level
        .faces
        .iter()
        .filter(|(_, condition)| is_open(condition))
        .map(|(face, _)| face)
}

/// The open faces that do not prescribe their flow rate, so that any amount of fluid can pass.
fn exits(case: &Case) -> impl Iterator<Item = Face> {
    open_faces(case).filter(|&face| {
        !matches!(
            case.level.faces.get(face),
            Some(FaceCondition::Inlet { .. })
        )
    })
}

/// The connected components of the fluid in one subdomain, and their contact with the open faces.
#[derive(Serialize, Deserialize)]
pub struct LocalPassages {
    /// This is `None` if the components are not needed. Without bodies, all the fluid is one
    /// component.
    boundary: Option<BoundaryRuns>,
    /// The contact of each component, by its label.
    contacts: BTreeMap<usize, FaceContact>,
}

impl LocalPassages {
    pub fn find(case: &Case, solids: &Solids) -> Self {
        let is_driven =
            open_faces(case).next().is_some() || case.level.model.acceleration().is_some();
        let components = (is_driven && solids.has_bodies())
            .then(|| LocalComponents::find(solids, &short_links(case)));
        // An inlet may start from rest or end at rest, so it is sampled early and late.
        let times =
            [0.013, 0.618].map(|fraction| fraction * case.steps().unwrap_or(0).max(1000) as f64);
        let mut contacts = BTreeMap::<usize, FaceContact>::new();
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
                let Some(label) = label.filter(|_| is_open(condition.at_cell(face, cell))) else {
                    continue;
                };
                let spacing = &case.level.units.spacing;
                let area = spacing.volume(cell) / spacing.0[face.axis()].width(cell[face.axis()]);
                let contact = contacts.entry(label).or_default();
                contact.areas[face as usize] += area;
                if let FaceCondition::Inlet { velocity, .. } = condition {
                    for time in times {
                        let speed = velocity[face.axis()]
                            .at(face.nearest_point(case.level.size, cell), time);
                        contact.net_inflow += area * speed * face.inward_normal()[face.axis()];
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

/// The paths of the fluid through the whole grid.
pub struct Passages {
    /// For each open face, the area that touches fluid, in lattice units.
    pub open_areas: Vec<(Face, f64)>,
    /// The contact of each component of the fluid that touches an open face.
    contacts: Vec<FaceContact>,
    /// How far the closed paths through the periodic faces advance, in cells. This is `None` if no
    /// body can block them.
    windings: Option<Vec<DVec3>>,
}

impl Passages {
    /// Joins the components of all subdomains. An open face that touches no fluid is an error, and
    /// so is an inlet that has no path to an outlet.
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
        let mut contacts = BTreeMap::<usize, FaceContact>::new();
        let mut whole = FaceContact::default();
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
                    "let a pipe or a vessel reach beyond that face, since a closed mesh has a \
                     cap at each end, or shorten `domain.size`, or make the face a \"wall\"; \
                     {PICTURE_HINT}"
                ),
            ));
        }
        // A case with no outflow at all has its own warning, whatever its bodies are.
        if whole.is_trapped(case) {
            contacts.clear();
        }
        let period = DVec3::from_array(case.level.size.map(|cells| cells as f64));
        let passages = Self {
            open_areas: open_faces(case)
                .map(|face| (face, whole.areas[face as usize]))
                .collect(),
            contacts: contacts.into_values().collect(),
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
                    "open the way, or lower `domain.dx` if a gap is narrower than a cell; \
                     {PICTURE_HINT}"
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
                let spans = |contact: &FaceContact| {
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

    /// A warning if part of an inlet opens into closed pockets.
    fn dead_ends(&self, case: &Case) -> Option<String> {
        self.open_areas.iter().find_map(|&(face, area)| {
            let trapped = self
                .contacts
                .iter()
                .filter(|contact| contact.is_trapped(case));
            let fraction = trapped
                .map(|contact| contact.areas[face as usize])
                .sum::<f64>()
                / area;
            (fraction > 0.0).then(|| {
                format!(
                    "{} % of the inlet `boundary.{}` opens into pockets with no path to an \
                     outlet, in which the density will change without end; leave a few layers \
                     of fluid between the inlet and the bodies, or drive the flow with the \
                     `pressure` of an outlet",
                    rounded(100.0 * fraction, 2),
                    face.name()
                )
            })
        })
    }

    /// A warning if no path crosses the domain in the direction in which the flow is driven.
    fn sealed_sample(&self, case: &Case) -> Option<String> {
        let drive = Drive::of(&case.level.model, &case.level.faces)
            .filter(|&drive| !self.percolates(drive))?;
        let path = match drive {
            Drive::Pressure(axis) => format!("from `{0}_min` to `{0}_max`", AXES[axis]),
            // Gravity on a closed vessel is a valid case.
            Drive::Force(_) if !case.diagnostics.permeability => return None,
            Drive::Force(_) => "along `fluid.acceleration`".to_owned(),
        };
        Some(format!(
            "no path through the fluid crosses the domain {path}, so nothing flows through it \
             and its permeability is 0; check which cells are meant to be solid, or lower \
             `domain.dx` if the pores are narrower than a cell"
        ))
    }
}
