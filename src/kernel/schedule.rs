//! Orders a tape so that few values are live at a time.

use std::collections::HashSet;

use super::pass::users_of;
use super::{Instruction, Pass, Port};

/// The order in which a tape computes its stores.
#[derive(Clone, Copy, PartialEq)]
enum StoreOrder {
    AsWritten,
    /// The next store is always the one that needs the fewest further entries.
    CheapestFirst,
}

impl Pass {
    /// Returns the pass with its tape in execution order, and without the entries that no store
    /// needs.
    pub(super) fn scheduled(self) -> Self {
        self.scheduled_with(StoreOrder::AsWritten)
    }

    /// Returns the pass with each store as early as possible, which frees its register. Two
    /// different ports that the pass stores to must have different addresses.
    pub fn with_early_stores(self) -> Self {
        let mut stored_ports = HashSet::new();
        for instruction in &self.tape {
            if let Instruction::Store { port, .. } = *instruction
                && !stored_ports.insert(port)
            {
                return self;
            }
        }
        self.scheduled_with(StoreOrder::CheapestFirst)
    }

    fn scheduled_with(self, store_order: StoreOrder) -> Self {
        // A load and a store can have the same address only if both access the same field, or if
        // both access columns.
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
        let may_alias = |position: &usize| match self.tape[*position] {
            Instruction::Load(port) => written.contains(&field(port)),
            _ => false,
        };
        let early_loads = (0..self.tape.len()).filter(may_alias).collect();
        let order = schedule(&self.tape, early_loads, store_order);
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

/// Returns the positions of the entries that the stores need, in execution order.
///
/// The operands of each store are scheduled depth first. An entry is scheduled earlier if it is the
/// last user of an operand, because it then frees at least as many registers as it takes.
///
/// The `early_loads` run before the first store.
fn schedule(
    tape: &[Instruction],
    mut early_loads: Vec<usize>,
    store_order: StoreOrder,
) -> Vec<usize> {
    let users = users_of(tape);

    let mut scheduler = Scheduler {
        tape,
        users,
        done: vec![false; tape.len()],
        order: Vec::new(),
    };
    let mut stores: Vec<usize> = (0..tape.len())
        .filter(|&position| matches!(tape[position], Instruction::Store { .. }))
        .collect();
    while !stores.is_empty() {
        let next = match store_order {
            StoreOrder::AsWritten => 0,
            StoreOrder::CheapestFirst => scheduler.cheapest(&stores),
        };
        let store = stores.remove(next);
        for value in tape[store].operands() {
            scheduler.require(value);
        }
        for load in early_loads.drain(..) {
            scheduler.require(load);
        }
        scheduler.require(store);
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
    /// The index of the store that depends on the fewest entries that are not scheduled yet.
    fn cheapest(&self, stores: &[usize]) -> usize {
        let mut counted_for = vec![usize::MAX; self.tape.len()];
        let mut best = 0;
        let mut lowest_cost = usize::MAX;
        for (index, &store) in stores.iter().enumerate() {
            let mut cost = 0;
            let mut stack = vec![store];
            while cost < lowest_cost
                && let Some(position) = stack.pop()
            {
                let is_due = !self.done[position] && !self.tape[position].is_invariant();
                if is_due && std::mem::replace(&mut counted_for[position], store) != store {
                    cost += 1;
                    stack.extend(self.tape[position].operands());
                }
            }
            if cost < lowest_cost {
                best = index;
                lowest_cost = cost;
            }
        }
        best
    }

    /// Schedules the entry at `root`, after all entries that it depends on.
    fn require(&mut self, root: usize) {
        let mut stack = vec![root];
        while let Some(&position) = stack.last() {
            // The operand that was created last usually has the longest chain of dependencies, so
            // it goes first.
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

    /// Schedules the entry at `first`, and then each entry that becomes ready and frees a register.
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
