//! How closely each stage of a step may follow the one before it, across rows.
//!
//! A value in memory belongs to two cells: the one that sent it and the one that receives it. Both may
//! overwrite it when they are swept, even if they are solid or in the halo.

use crate::backend::{ListPass, Program, Stage};
use crate::domain::FieldLayout;
use crate::kernel::{FieldId, Pass, Port};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Sweep,
    /// Lists that need nothing of other cells, and so can follow a sweep row by row.
    OwnCells,
    Exchange,
    Other,
}

#[derive(Clone, Copy)]
pub struct Dependency {
    pub role: Role,
    /// The rows by which the stage trails the one before it.
    pub lag: usize,
    /// The stage's passes each touch just two adjacent rows. Such a pass can run as soon as both are swept
    /// and until either is swept again, so the next sweep need not trail it. That halves the rows that a
    /// front keeps in the cache.
    pub by_pairs: bool,
}

/// If `pass` touches at most two adjacent rows along y and along z: how far the first of them lies behind the cell.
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
    let is_neighbours =
        |port: &Port| matches!(*port, Port::Field { offset, .. } if offset != [0; 3]);
    list.pass
        .ports
        .iter()
        .enumerate()
        .any(|(index, port)| is_neighbours(port) && !list.pass.stores_to(index))
}

/// Whether it touches only what its own cell has just sent.
fn is_local(list: &ListPass) -> bool {
    list.pass
        .ports
        .iter()
        .all(|port| !matches!(*port, Port::Field { offset, .. } if offset != [0; 3]))
}

/// Whether it touches only the values that its own cell has sent or receives, and fields that stay in their cells.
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
        .any(|stage| matches!(stage, Stage::Sweep(pass) if uses(pass)))
}

pub fn dependencies(program: &Program) -> Vec<Dependency> {
    let travels = program.fields.iter().flat_map(|field| &field.travel);
    let reach = travels
        .map(|travel| travel[1].unsigned_abs().max(travel[2].unsigned_abs()) as usize)
        .max()
        .unwrap_or(0);
    // Links must follow the exchange if they replace what it brought, as where a body touches a periodic
    // face, or if they read it.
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
        // An exchange fills what its own rows receive, and reads only what no other row is swept for.
        (Stage::Exchange { .. }, Stage::Sweep(_) | Stage::Exchange { .. }) => 0,
        (Stage::Exchange { .. }, Stage::Lists(lists)) if !lists.iter().any(reads_a_neighbour) => 0,
        (Stage::Sweep(_), Stage::Lists(lists)) if lists.iter().all(is_local) => 0,
        _ if by_pairs(previous) => 0,
        // The link rules have waited for the rows around a cell, so what goes on with that cell need not wait again.
        (Stage::Lists(rules), Stage::Lists(lists))
            if !rules.iter().all(is_local)
                && lists
                    .iter()
                    .all(|list| keeps_to_its_cell(list, &program.fields)) =>
        {
            0
        }
        _ => reach,
    };
    let role = |stage: &Stage| match stage {
        Stage::Sweep(_) => Role::Sweep,
        Stage::Exchange { .. } => Role::Exchange,
        Stage::Lists(lists) if lists.iter().any(reads_a_neighbour) => Role::Other,
        Stage::Lists(_) => Role::OwnCells,
    };
    let previous = program.stages.iter().cycle().skip(program.stages.len() - 1);
    program
        .stages
        .iter()
        .zip(previous)
        .map(|(stage, previous)| Dependency {
            role: role(stage),
            lag: lag(stage, previous),
            by_pairs: by_pairs(stage),
        })
        .collect()
}
