//! What the leader asks of the other parts, and how they answer.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::Plan;
use super::part::Part;
use super::passages::LocalPassages;
use super::solver::Quantity;
use crate::boundary::supply::Moment;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::team::{LEADER, Team};

#[derive(Serialize, Deserialize)]
pub enum Order {
    Start,
    Write {
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: Vec<f64>,
    },
    Advance(u64),
    Sample,
    Finish,
    Read(Quantity, Region),
    Owners(Region),
    CountCells,
    Passages,
    Summaries(Quantity),
    Tallies,
    Supplies(Moment),
    HeatFlows(u64),
    StartWallPotential(u64),
    MeasureChange,
    ShellEnergies,
    Close,
}

/// Runs a member's part until the leader closes it. Any failure raises the team's alarm.
pub fn follow(team: &Team, prepare: impl FnOnce() -> Result<(Case, Plan)>) {
    let crashed = |_| {
        Err(Error::device(
            "the program has failed",
            "please report this, with the lines above",
        ))
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        prepare().and_then(|(case, plan)| obey(&case, &plan, team))
    }));
    outcome
        .unwrap_or_else(crashed)
        .unwrap_or_else(|error| team.raise_alarm(&error));
}

fn obey(case: &Case, plan: &Plan, team: &Team) -> Result<()> {
    let mut part = Part::new(case, plan, team, |_| ())?;
    loop {
        match team.receive(LEADER)? {
            Order::Start => team.send(LEADER, &part.start(case)?),
            Order::Write {
                quantity,
                steps,
                region,
                values,
            } => part.write(case, quantity, steps, region, &values),
            Order::Advance(steps) => part.solver.advance(steps),
            Order::Sample => part.solver.sample(),
            Order::Finish => team.send(LEADER, &part.solver.finish()?),
            Order::Read(quantity, region) => {
                team.send(LEADER, &part.read(case, quantity, region)?()?)
            }
            Order::Owners(region) => team.send(LEADER, &part.solids.owners_in(region)),
            Order::CountCells => {
                team.send(LEADER, &(part.solids.fluid_count(), &part.solids.counts))
            }
            Order::Passages => team.send(LEADER, &LocalPassages::find(case, &part.solids)),
            Order::Summaries(quantity) => team.send(
                LEADER,
                &part.solver.summaries(case, quantity, &part.solids)?,
            ),
            Order::Tallies => team.send(LEADER, &part.solver.tallies()?()?),
            Order::Supplies(moment) => {
                team.send(LEADER, &part.solver.supplies(case, &part.solids, moment)?)
            }
            Order::HeatFlows(steps) => team.send(LEADER, &part.heat_flows(case, steps)?),
            Order::StartWallPotential(steps) => part.start_wall_potential(case, steps),
            Order::MeasureChange => team.send(LEADER, &part.measure_change(case)?),
            Order::ShellEnergies => team.send(LEADER, &part.shell_energies(case)?),
            Order::Close => return Ok(()),
        }?;
    }
}
