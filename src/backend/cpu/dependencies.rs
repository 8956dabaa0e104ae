//! The dependencies between stages: how many rows each stage must stay behind the previous stage in
//! a wavefront.
//!
//! A value in memory belongs to two cells: the cell that sends it and the cell that receives it. A
//! sweep over either cell may overwrite the value, even if that cell is solid or lies in the halo.

use crate::backend::{ListPass, Program, Stage};
use crate::domain::FieldLayout;
use crate::kernel::{FieldId, Pass, Port};

#[derive(Clone, Copy, PartialEq)]
pub enum StageKind {
    Sweep,
    /// List passes that read no value of another cell, and so can follow a sweep row by row.
    OwnCells,
    Exchange,
    Other,
}

#[derive(Clone, Copy)]
pub struct Dependency {
    pub kind: StageKind,
    /// The number of rows by which the stage must stay behind the previous stage.
    pub lag: usize,
    /// Whether each pass of the stage touches only two adjacent rows. Such a pass can run at any
    /// time after both rows are swept and before either is swept again, so the next sweep needs no
    /// lag behind it. This halves the number of rows that a wavefront keeps in the cache.
    pub by_pairs: bool,
}

/// How far the first row that `pass` touches lies behind its cell, along y and along z. Returns
/// `None` if the pass touches more than two adjacent rows along either axis.
pub fn pair_offset(pass: &Pass, fields: &[FieldLayout]) -> Option<[usize; 2]> {
    let along = |axis: usize| {
        let ends = pass.ports.iter().flat_map(|port| match *port {
            Port::Field {
                field,
                component,
                offset,
                ..
            } => [
                offset[axis],
                offset[axis] + fields[field].travel[component][axis],
            ],
            _ => [0; 2],
        });
        let (first, last) = ends.fold((0, 0), |(first, last), end| (end.min(first), end.max(last)));
        (last - first <= 1).then_some(first.unsigned_abs() as usize)
    };
    Some([along(1)?, along(2)?])
}

fn reads_a_neighbour(list: &ListPass) -> bool {
    let is_at_a_neighbour =
        |port: &Port| matches!(*port, Port::Field { offset, .. } if offset != [0; 3]);
    list.pass
        .ports
        .iter()
        .enumerate()
        .any(|(index, port)| is_at_a_neighbour(port) && !list.pass.stores_to(index))
}

/// Whether a pass touches only the post-collision values of its own cell.
fn is_local(list: &ListPass) -> bool {
    list.pass
        .ports
        .iter()
        .all(|port| !matches!(*port, Port::Field { offset, .. } if offset != [0; 3]))
}

/// Whether a pass touches only the populations that its own cell sends or receives, and fields
/// whose values do not move.
fn keeps_to_its_cell(list: &ListPass, fields: &[FieldLayout]) -> bool {
    list.pass.ports.iter().all(|port| match *port {
        Port::Field {
            field,
            component,
            offset,
            ..
        } if field == fields[0].id => {
            offset == [0; 3] || offset == fields[0].travel[component].map(|c| -c)
        }
        _ => true,
    })
}

/// Whether a sweep reads or writes `field`.
pub fn is_swept(program: &Program, field: FieldId) -> bool {
    let uses = |pass: &Pass| {
        pass.ports
            .iter()
            .any(|port| matches!(*port, Port::Field { field: used, .. } if used == field))
    };
    program
        .stages
        .iter()
        .any(|stage| matches!(stage, Stage::Sweep(sweep) if uses(&sweep.pass)))
}

/// The dependency of each stage on the previous one. The first stage follows the last stage of the
/// previous step.
pub fn dependencies(program: &Program) -> Vec<Dependency> {
    let travels = program.fields.iter().flat_map(|field| &field.travel);
    let reach = travels
        .map(|travel| travel[1].unsigned_abs().max(travel[2].unsigned_abs()) as usize)
        .max()
        .unwrap_or(0);
    // A boundary condition must wait for the halo exchange if it reads the exchanged values, or if
    // it overwrites them, as it does where a body touches a periodic face.
    let has_exchange = program
        .stages
        .iter()
        .any(|stage| matches!(stage, Stage::Exchange { .. }));
    let follows_exchange =
        |list: &ListPass| has_exchange && (program.solids.has_bodies() || reads_a_neighbour(list));
    let is_pair = |list: &ListPass| {
        reach == 1
            && !is_local(list)
            && !follows_exchange(list)
            && pair_offset(&list.pass, &program.fields).is_some()
    };
    let by_pairs =
        |stage: &Stage| matches!(stage, Stage::Lists(lists) if lists.iter().all(is_pair));
    let lag = |stage: &Stage, previous: &Stage| match (previous, stage) {
        // A halo exchange fills in what its own rows receive, and reads only values that the sweep
        // of no other row needs.
        (Stage::Exchange { .. }, Stage::Sweep(_) | Stage::Exchange { .. }) => 0,
        (Stage::Exchange { .. }, Stage::Lists(lists)) if !lists.iter().any(reads_a_neighbour) => 0,
        (Stage::Sweep(_), Stage::Lists(lists)) if lists.iter().all(is_local) => 0,
        _ if by_pairs(previous) => 0,
        // The boundary conditions have already waited for the rows around a cell, so a later pass
        // on that cell alone needs no further lag.
        (Stage::Lists(boundary_conditions), Stage::Lists(lists))
            if !boundary_conditions.iter().all(is_local)
                && lists
                    .iter()
                    .all(|list| keeps_to_its_cell(list, &program.fields)) =>
        {
            0
        }
        _ => reach,
    };
    let kind = |stage: &Stage| match stage {
        Stage::Sweep(_) => StageKind::Sweep,
        Stage::Exchange { .. } => StageKind::Exchange,
        Stage::Lists(lists) if lists.iter().any(reads_a_neighbour) => StageKind::Other,
        Stage::Lists(_) => StageKind::OwnCells,
    };
    let previous = program.stages.iter().cycle().skip(program.stages.len() - 1);
    program
        .stages
        .iter()
        .zip(previous)
        .map(|(stage, previous)| Dependency {
            kind: kind(stage),
            lag: lag(stage, previous),
            by_pairs: by_pairs(stage),
        })
        .collect()
}
