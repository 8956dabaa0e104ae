//! What the leader asks of the other parts, and how they answer.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::Plan;
use super::part::Part;
use super::passages::LocalPassages;
use super::solver::Quantity;
use crate::boundary::supply::Phase;
use crate::case::Case;
use crate::comm::{Communicator, ROOT};
use crate::error::{Error, Result};
use crate::geometry::Region;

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
    Supplies(Phase),
    HeatFlows(u64),
    StartWallPotential(u64),
    MeasureChange,
    ShellEnergies,
    Close,
}

/// Runs a member's part until the leader closes it. Any failure raises the team's alarm.
pub fn follow(comm: &Communicator, prepare: impl FnOnce() -> Result<(Case, Plan)>) {
    let crashed = |_| {
        Err(Error::device(
            "the program has failed",
            "please report this, with the lines above",
        ))
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        prepare().and_then(|(case, plan)| obey(&case, &plan, comm))
    }));
    outcome
        .unwrap_or_else(crashed)
        .unwrap_or_else(|error| comm.raise_alarm(&error));
}

fn obey(case: &Case, plan: &Plan, comm: &Communicator) -> Result<()> {
    let mut part = Part::new(case, plan, comm, |_| ())?;
    loop {
        match comm.receive(ROOT)? {
            Order::Start => comm.send(ROOT, &part.start(case)?),
            Order::Write {
                quantity,
                steps,
                region,
                values,
            } => part.write(case, quantity, steps, region, &values),
            Order::Advance(steps) => part.solver.advance(steps),
            Order::Sample => part.solver.sample(),
            Order::Finish => comm.send(ROOT, &part.solver.finish()?),
            Order::Read(quantity, region) => {
                comm.send(ROOT, &part.read(case, quantity, region)?()?)
            }
            Order::Owners(region) => comm.send(ROOT, &part.solids.owners_in(region)),
            Order::CountCells => comm.send(ROOT, &(part.solids.fluid_count(), &part.solids.counts)),
            Order::Passages => comm.send(ROOT, &LocalPassages::find(case, &part.solids)),
            Order::Summaries(quantity) => {
                comm.send(ROOT, &part.solver.summaries(case, quantity, &part.solids)?)
            }
            Order::Tallies => comm.send(ROOT, &part.solver.loads()?()?),
            Order::Supplies(moment) => {
                comm.send(ROOT, &part.solver.supplies(case, &part.solids, moment)?)
            }
            Order::HeatFlows(steps) => comm.send(ROOT, &part.heat_flows(case, steps)?),
            Order::StartWallPotential(steps) => part.start_wall_potential(case, steps),
            Order::MeasureChange => comm.send(ROOT, &part.measure_change(case)?),
            Order::ShellEnergies => comm.send(ROOT, &part.shell_energies(case)?),
            Order::Close => return Ok(()),
        }?;
    }
}
