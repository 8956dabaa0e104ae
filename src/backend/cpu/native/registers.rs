//! Register allocation: when none is free, the value whose next use is furthest away gives way.

use crate::kernel::{Binary, Instruction, Pass, Unary};

pub type Register = u32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    /// A line of the table of constants and uniforms.
    Table(usize),
    /// A line of scratch memory.
    Spill(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Load {
        to: Register,
        port: usize,
    },
    Store {
        port: usize,
        from: Register,
    },
    Move {
        to: Register,
        from: Operand,
    },
    Spill {
        slot: usize,
        from: Register,
    },
    Unary {
        op: Unary,
        to: Register,
        a: Register,
    },
    Binary {
        op: Binary,
        to: Register,
        a: Register,
        b: Operand,
    },
    Select {
        to: Register,
        condition: Register,
        then: Register,
        otherwise: Register,
    },
    /// `to` is also an operand: the addend of `a b` if `accumulate`, else a factor with `b`, plus `a`.
    MulAdd {
        to: Register,
        a: Register,
        b: Operand,
        accumulate: bool,
        negate_product: bool,
        negate_addend: bool,
    },
}

pub struct Allocation {
    pub steps: Vec<Step>,
    pub spill_slots: usize,
}

struct Allocator {
    /// For each value, the positions still to use it, the nearest last.
    uses: Vec<Vec<usize>>,
    holders: Vec<Option<usize>>,
    /// For each value, a copy in memory.
    homes: Vec<Option<Operand>>,
    /// The operands of the instruction being translated.
    current: Vec<usize>,
    /// For each spill slot, the value that was last put there.
    tenants: Vec<usize>,
    allocation: Allocation,
}

pub fn allocate(pass: &Pass, registers: u32) -> Allocation {
    let mut allocator = Allocator {
        uses: pass
            .uses()
            .into_iter()
            .map(|uses| uses.into_iter().rev().collect())
            .collect(),
        holders: vec![None; registers as usize],
        homes: vec![None; pass.tape.len()],
        current: Vec::new(),
        tenants: Vec::new(),
        allocation: Allocation {
            steps: Vec::new(),
            spill_slots: 0,
        },
    };
    let invariants = pass
        .tape
        .iter()
        .enumerate()
        .filter(|(_, instruction)| instruction.is_invariant());
    for (line, (value, _)) in invariants.enumerate() {
        allocator.homes[value] = Some(Operand::Table(line));
    }
    for (position, &instruction) in pass.tape.iter().enumerate() {
        allocator.translate(position, instruction);
    }
    allocator.allocation
}

impl Allocator {
    fn translate(&mut self, position: usize, instruction: Instruction) {
        let operands = instruction.operands();
        self.current.clone_from(&operands);
        let step = match instruction {
            Instruction::Constant(_) | Instruction::Uniform(_) => return,
            Instruction::Select(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|value| self.fetch(value, &operands));
                Step::Select {
                    condition,
                    then,
                    otherwise,
                    to: self.result(position, &operands),
                }
            }
            Instruction::Load(port) => Step::Load {
                to: self.result(position, &operands),
                port,
            },
            Instruction::Store { port, value } => {
                let from = self.fetch(value, &operands);
                self.retire(&operands);
                Step::Store { port, from }
            }
            Instruction::Unary(op, a) => {
                let a = self.fetch(a, &operands);
                Step::Unary {
                    op,
                    a,
                    to: self.result(position, &operands),
                }
            }
            Instruction::Binary(op, a, b) => {
                let commutes = matches!(op, Binary::Add | Binary::Mul);
                let (a, b) = if commutes && self.register_of(a).is_none() {
                    (b, a)
                } else {
                    (a, b)
                };
                let a = self.fetch(a, &operands);
                let b = self.operand(b);
                Step::Binary {
                    op,
                    a,
                    b,
                    to: self.result(position, &operands),
                }
            }
            Instruction::MulAdd {
                a,
                b,
                c,
                negate_product,
                negate_addend,
            } => {
                let (to, a, b, accumulate) = self.multiply_add(position, [a, b, c]);
                Step::MulAdd {
                    to,
                    a,
                    b,
                    accumulate,
                    negate_product,
                    negate_addend,
                }
            }
        };
        self.allocation.steps.push(step);
    }

    /// The instruction overwrites one operand: if possible, one that is not needed again.
    fn multiply_add(
        &mut self,
        position: usize,
        [a, b, c]: [usize; 3],
    ) -> (Register, Register, Operand, bool) {
        let operands = [a, b, c];
        let (a, b) = if self.register_of(a).is_none() {
            (b, a)
        } else {
            (a, b)
        };
        let expires = |value: usize| {
            self.register_of(value)
                .filter(|_| self.uses[value][0] == position)
        };
        let (overwritten, in_register, anywhere, accumulate) =
            match (expires(c), expires(a), expires(b)) {
                (None, Some(_), _) if self.register_of(c).is_some() => (a, c, b, false),
                (None, _, Some(_)) if self.register_of(c).is_some() => (b, c, a, false),
                _ => (c, a, b, true),
            };
        let expiring = expires(overwritten);
        let in_register = self.fetch(in_register, &operands);
        let to = expiring.unwrap_or_else(|| {
            let to = self.vacate(&operands);
            let from = self.operand(overwritten);
            self.allocation.steps.push(Step::Move { to, from });
            to
        });
        let anywhere = self.operand(anywhere);
        self.retire(&operands);
        self.holders[to as usize] = Some(position);
        (to, in_register, anywhere, accumulate)
    }

    fn register_of(&self, value: usize) -> Option<Register> {
        self.holders
            .iter()
            .position(|&holder| holder == Some(value))
            .map(|index| index as Register)
    }

    fn operand(&self, value: usize) -> Operand {
        let place = self
            .register_of(value)
            .map(Operand::Register)
            .or(self.homes[value]);
        place.expect("a live value is in a register or in memory")
    }

    fn fetch(&mut self, value: usize, keep: &[usize]) -> Register {
        self.register_of(value).unwrap_or_else(|| {
            let to = self.vacate(keep);
            let from = self.operand(value);
            self.allocation.steps.push(Step::Move { to, from });
            self.holders[to as usize] = Some(value);
            to
        })
    }

    fn retire(&mut self, operands: &[usize]) {
        for &value in operands {
            self.uses[value].pop();
            if let (true, Some(register)) = (self.uses[value].is_empty(), self.register_of(value)) {
                self.holders[register as usize] = None;
            }
        }
    }

    /// A register for the value at `position`. It may be an operand's, which is read before it is written.
    fn result(&mut self, position: usize, operands: &[usize]) -> Register {
        self.retire(operands);
        let register = self.vacate(&[]);
        self.holders[register as usize] = Some(position);
        register
    }

    /// An empty register that held none of `keep`.
    fn vacate(&mut self, keep: &[usize]) -> Register {
        let next_use = |&register: &usize| match self.holders[register] {
            None => usize::MAX,
            Some(value) if keep.contains(&value) => 0,
            Some(value) => self.uses[value].last().copied().unwrap_or(usize::MAX),
        };
        let register = (0..self.holders.len())
            .rev()
            .max_by_key(next_use)
            .unwrap_or(0);
        if let Some(value) = self.holders[register]
            .take()
            .filter(|&value| self.homes[value].is_none())
        {
            let slot = self
                .tenants
                .iter()
                .position(|&tenant| !self.is_needed(tenant))
                .unwrap_or(self.tenants.len());
            self.tenants
                .splice(slot..(slot + 1).min(self.tenants.len()), [value]);
            self.allocation.spill_slots = self.tenants.len();
            self.allocation.steps.push(Step::Spill {
                slot,
                from: register as Register,
            });
            self.homes[value] = Some(Operand::Spill(slot));
        }
        register as Register
    }

    /// A spilled operand keeps its slot through the instruction that last reads it.
    fn is_needed(&self, value: usize) -> bool {
        !self.uses[value].is_empty() || self.current.contains(&value)
    }
}
