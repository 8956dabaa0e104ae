//! Orders a tape so that few values are live at a time.

use std::collections::HashSet;

use super::pass::users_of;
use super::{Instruction, Pass, Port};

impl Pass {
    /// The same pass with its tape in running order, and without the entries that no store needs.
    pub(super) fn scheduled(self) -> Self {
        // A load and a store can share an address only if both are of one field, or both of columns.
        let field = |port: usize| {
            if let Port::Field { field, .. } = self.ports[port] {
                Some(field)
            } else {
                None
            }
        };
        let stored = |entry: &Instruction| {
            if let Instruction::Store { port, .. } = *entry {
                Some(field(port))
            } else {
                None
            }
        };
        let written: HashSet<_> = self.tape.iter().filter_map(stored).collect();
        let is_urgent = |position: &usize| matches!(self.tape[*position], Instruction::Load(port) if written.contains(&field(port)));
        let order = schedule(&self.tape, (0..self.tape.len()).filter(is_urgent).collect());
        let mut position = vec![0; self.tape.len()];
        for (new, &old) in order.iter().enumerate() {
            position[old] = new;
        }
        let renumber = |&old: &usize| {
            let mut instruction = self.tape[old];
            for operand in instruction.operands_mut() {
                *operand = position[*operand];
            }
            instruction
        };
        let names = order.iter().map(|&old| self.names[old].clone()).collect();
        Self {
            tape: order.iter().map(renumber).collect(),
            names,
            ..self
        }
    }
}

/// The positions of the entries that the stores need, in the order to run them.
///
/// Each store pulls in what it needs, depth first. An entry runs ahead of its turn when it is the
/// last user of an operand, since it then frees at least as many registers as it takes.
///
/// The `urgent` loads run before the first store.
fn schedule(tape: &[Instruction], mut urgent: Vec<usize>) -> Vec<usize> {
    let users = users_of(tape);

    let mut scheduler = Scheduler {
        tape,
        users,
        done: vec![false; tape.len()],
        order: Vec::new(),
    };
    for (position, instruction) in tape.iter().enumerate() {
        if let Instruction::Store { value, .. } = *instruction {
            scheduler.require(value);
            for load in urgent.drain(..) {
                scheduler.require(load);
            }
            scheduler.require(position);
        }
    }
    scheduler.order
}

struct Scheduler<'a> {
    tape: &'a [Instruction],
    users: Vec<Vec<usize>>,
    done: Vec<bool>,
    order: Vec<usize>,
}

impl Scheduler<'_> {
    fn require(&mut self, root: usize) {
        let mut stack = vec![root];
        while let Some(&position) = stack.last() {
            // The youngest operand tends to have the longest chain behind it, so it goes first.
            let missing = self.tape[position]
                .operands()
                .into_iter()
                .filter(|&operand| !self.done[operand])
                .max();
            match missing {
                Some(operand) => stack.push(operand),
                None => {
                    self.run_with_followers(position);
                    stack.pop();
                }
            }
        }
    }

    fn run_with_followers(&mut self, first: usize) {
        let mut ready = vec![first];
        while let Some(position) = ready.pop() {
            if self.done[position] {
                continue;
            }
            let operands = self.tape[position].operands();
            for &entry in operands.iter().chain([&position]) {
                if !std::mem::replace(&mut self.done[entry], true) {
                    self.order.push(entry);
                }
            }
            for &value in operands
                .iter()
                .chain([&position])
                .filter(|&&value| !self.tape[value].is_invariant())
            {
                ready.extend(
                    self.users[value]
                        .iter()
                        .filter(|&&user| self.frees_a_register(user)),
                );
            }
        }
    }

    fn frees_a_register(&self, position: usize) -> bool {
        if self.done[position] || matches!(self.tape[position], Instruction::Store { .. }) {
            return false;
        }
        let mut operands = self.tape[position].operands();
        operands.retain(|&operand| !self.tape[operand].is_invariant());
        let is_last_user = |operand: usize| {
            self.users[operand]
                .iter()
                .all(|&user| user == position || self.done[user])
        };
        operands.iter().all(|&operand| self.done[operand]) && operands.into_iter().any(is_last_user)
    }
}
