//! Register allocation. When no register is free, the value whose next use is furthest away is
//! spilled.
//!
//! If the addresses of the ports are known, a load is delayed until its value is used, and is
//! repeated instead of being spilled.

use std::cmp::Reverse;

use crate::kernel::{Binary, Instruction, Unary, users_of};

pub type Register = u32;

/// The vector registers that an instruction set offers to the allocator.
#[derive(Clone, Copy)]
pub struct RegisterFile {
    pub count: u32,
    /// Whether a fused multiply-add can overwrite a factor. It can always overwrite the addend.
    pub overwrites_factors: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    /// A cache line of the table of constants and uniforms.
    Table(usize),
    /// A cache line of scratch memory.
    Spill(usize),
    /// The memory of a [`FixedPort`].
    Port(usize),
}

/// A port whose address is known when the code is generated.
#[derive(Clone, Copy)]
pub struct FixedPort {
    /// For any one item, two ports overlap only if they have the same address.
    pub address: usize,
    /// Whether an arithmetic instruction can read the port directly, without a conversion.
    pub is_operand: bool,
}

/// The operand that a fused multiply-add overwrites, and the one that may be in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FmaForm {
    /// `to = a b + to`
    OverwriteAddend,
    /// `to = to b + a`
    AddendInRegister,
    /// `to = to a + b`
    AddendAnywhere,
}

/// An operation of the tape, with registers assigned to its operands and its result.
#[derive(Clone, Copy, Debug)]
pub enum MachineOp {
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
    /// A fused multiply-add, in which `to` is also an operand.
    MulAdd {
        to: Register,
        a: Register,
        b: Operand,
        form: FmaForm,
        negate_product: bool,
        negate_addend: bool,
    },
}

pub struct Allocation {
    pub ops: Vec<MachineOp>,
    pub spill_slots: usize,
}

/// The operands of a [`MachineOp::MulAdd`].
struct FmaOperands {
    to: Register,
    a: Register,
    b: Operand,
    form: FmaForm,
}

struct Allocator<'a> {
    tape: &'a [Instruction],
    fixed_ports: &'a [FixedPort],
    overwrites_factors: bool,
    /// For each value, the positions in the tape that will still use it, with the nearest one last.
    uses: Vec<Vec<usize>>,
    /// For each register, the value that it holds.
    register_values: Vec<Option<usize>>,
    /// For each value, its copy in memory, if it has one.
    memory_copies: Vec<Option<Operand>>,
    /// The operands of the instruction being translated.
    current: Vec<usize>,
    /// For each spill slot, the value that was last put there.
    spilled_values: Vec<usize>,
    allocation: Allocation,
}

/// `fixed_ports` has an entry for every port, or is empty.
pub fn allocate(
    tape: &[Instruction],
    registers: RegisterFile,
    fixed_ports: &[FixedPort],
) -> Allocation {
    let mut allocator = Allocator {
        tape,
        fixed_ports,
        overwrites_factors: registers.overwrites_factors,
        uses: users_of(tape)
            .into_iter()
            .map(|uses| uses.into_iter().rev().collect())
            .collect(),
        register_values: vec![None; registers.count as usize],
        memory_copies: vec![None; tape.len()],
        current: Vec::new(),
        spilled_values: Vec::new(),
        allocation: Allocation {
            ops: Vec::new(),
            spill_slots: 0,
        },
    };
    let invariants = tape
        .iter()
        .enumerate()
        .filter(|(_, instruction)| instruction.is_invariant());
    for (line, (value, _)) in invariants.enumerate() {
        allocator.memory_copies[value] = Some(Operand::Table(line));
    }
    for (position, &instruction) in tape.iter().enumerate() {
        allocator.translate(position, instruction);
    }
    allocator.allocation
}

impl Allocator<'_> {
    fn translate(&mut self, position: usize, instruction: Instruction) {
        let operands = instruction.operands();
        self.current.clone_from(&operands);
        let machine_op = match instruction {
            Instruction::Constant(_) | Instruction::Uniform(_) => return,
            Instruction::Select(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|value| self.fetch(value, &operands));
                MachineOp::Select {
                    condition,
                    then,
                    otherwise,
                    to: self.result(position, &operands),
                }
            }
            Instruction::Load(port) if self.fixed_port(port).is_some() => {
                self.memory_copies[position] = Some(Operand::Port(port));
                return;
            }
            Instruction::Load(port) => MachineOp::Load {
                to: self.result(position, &operands),
                port,
            },
            Instruction::Store { port, value } => {
                let from = self.fetch(value, &operands);
                self.rescue_loads(port, &operands);
                self.retire(&operands);
                MachineOp::Store { port, from }
            }
            Instruction::Unary(op, a) => {
                let a = self.fetch(a, &operands);
                MachineOp::Unary {
                    op,
                    a,
                    to: self.result(position, &operands),
                }
            }
            Instruction::Binary(op, a, b) => {
                let commutes = matches!(op, Binary::Add | Binary::Mul);
                let [a, b] = if commutes {
                    self.commuted(a, b)
                } else {
                    [a, b]
                };
                let a = self.fetch(a, &operands);
                let b = self.second_operand(b, &operands);
                MachineOp::Binary {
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
                let FmaOperands { to, a, b, form } = self.multiply_add(position, [a, b, c]);
                MachineOp::MulAdd {
                    to,
                    a,
                    b,
                    form,
                    negate_product,
                    negate_addend,
                }
            }
        };
        self.allocation.ops.push(machine_op);
    }

    /// Orders the operands of a commutative operation. The first one must be in a register.
    fn commuted(&self, a: usize, b: usize) -> [usize; 2] {
        let is_minuend_later = |value: usize| {
            self.uses[value].iter().any(|&user| {
                matches!(self.tape[user], Instruction::Binary(Binary::Sub, left, _) if left == value)
            })
        };
        let preference = |value: usize| {
            (
                self.register_of(value).is_some(),
                !self.is_operand(value),
                is_minuend_later(value),
                self.uses[value].len(),
            )
        };
        if preference(b) > preference(a) {
            [b, a]
        } else {
            [a, b]
        }
    }

    /// Assigns the operands of a fused multiply-add. The instruction overwrites one operand, needs
    /// another in a register, and can read the third from memory. The chosen form needs the fewest
    /// moves. It fetches the operand with the most uses, which later instructions then find.
    fn multiply_add(&mut self, position: usize, [a, b, c]: [usize; 3]) -> FmaOperands {
        let operands = [a, b, c];
        let choices = [
            (FmaForm::OverwriteAddend, [c, a, b]),
            (FmaForm::OverwriteAddend, [c, b, a]),
            (FmaForm::AddendInRegister, [a, c, b]),
            (FmaForm::AddendInRegister, [b, c, a]),
            (FmaForm::AddendAnywhere, [a, b, c]),
            (FmaForm::AddendAnywhere, [b, a, c]),
        ];
        let expiring_register = |value: usize| {
            self.register_of(value)
                .filter(|_| self.uses[value][0] == position)
        };
        let cost = |&(_, [overwritten, in_register, anywhere]): &(FmaForm, [usize; 3])| {
            let moves = [
                expiring_register(overwritten).is_none(),
                self.register_of(in_register).is_none(),
                !self.is_operand(anywhere),
            ];
            let count = moves.into_iter().filter(|&is_needed| is_needed).count();
            (count, Reverse(self.uses[in_register].len()))
        };
        let (form, [overwritten, in_register, anywhere]) = choices
            .into_iter()
            .filter(|&(form, _)| self.overwrites_factors || form == FmaForm::OverwriteAddend)
            .min_by_key(cost)
            .unwrap_or(choices[0]);
        let expiring = expiring_register(overwritten);
        let in_register = self.fetch(in_register, &operands);
        let anywhere = self.second_operand(anywhere, &operands);
        let to = expiring.unwrap_or_else(|| {
            let to = self.free_register(&operands);
            let from = self.location(overwritten);
            self.allocation.ops.push(MachineOp::Move { to, from });
            to
        });
        self.retire(&operands);
        self.register_values[to as usize] = Some(position);
        FmaOperands {
            to,
            a: in_register,
            b: anywhere,
            form,
        }
    }

    /// Moves every live value that a store to `port` would overwrite into a register.
    fn rescue_loads(&mut self, port: usize, keep: &[usize]) {
        let Some(stored) = self.fixed_port(port) else {
            return;
        };
        for value in 0..self.tape.len() {
            if let Some(Operand::Port(loaded)) = self.memory_copies[value]
                && self
                    .fixed_port(loaded)
                    .is_some_and(|loaded| loaded.address == stored.address)
                && !self.uses[value].is_empty()
            {
                self.fetch(value, keep);
                self.memory_copies[value] = None;
            }
        }
    }

    fn fixed_port(&self, port: usize) -> Option<FixedPort> {
        self.fixed_ports.get(port).copied()
    }

    /// Whether an instruction can read `value` where it is.
    fn is_operand(&self, value: usize) -> bool {
        match self.location(value) {
            Operand::Port(port) => self.fixed_ports[port].is_operand,
            Operand::Register(_) | Operand::Table(_) | Operand::Spill(_) => true,
        }
    }

    /// The operand that an instruction may read from memory.
    fn second_operand(&mut self, value: usize, keep: &[usize]) -> Operand {
        if !self.is_operand(value) {
            self.fetch(value, keep);
        }
        self.location(value)
    }

    fn register_of(&self, value: usize) -> Option<Register> {
        self.register_values
            .iter()
            .position(|&held| held == Some(value))
            .map(|index| index as Register)
    }

    fn location(&self, value: usize) -> Operand {
        let location = self
            .register_of(value)
            .map(Operand::Register)
            .or(self.memory_copies[value]);
        location.expect("a live value is in a register or in memory")
    }

    /// The register that holds `value`. If the value must be loaded, no value of `keep` is spilled.
    fn fetch(&mut self, value: usize, keep: &[usize]) -> Register {
        self.register_of(value).unwrap_or_else(|| {
            let to = self.free_register(keep);
            let from = self.location(value);
            self.allocation.ops.push(MachineOp::Move { to, from });
            self.register_values[to as usize] = Some(value);
            to
        })
    }

    /// Counts one use of each operand, and frees the registers of operands that are now dead.
    fn retire(&mut self, operands: &[usize]) {
        for &value in operands {
            self.uses[value].pop();
            if let (true, Some(register)) = (self.uses[value].is_empty(), self.register_of(value)) {
                self.register_values[register as usize] = None;
            }
        }
    }

    /// A register for the value at `position`. The register may be that of an operand, because an
    /// instruction reads its operands before it writes its result.
    fn result(&mut self, position: usize, operands: &[usize]) -> Register {
        self.retire(operands);
        let register = self.free_register(&[]);
        self.register_values[register as usize] = Some(position);
        register
    }

    /// Frees a register that holds no value of `keep`, and spills its value if necessary.
    fn free_register(&mut self, keep: &[usize]) -> Register {
        let next_use = |&register: &usize| match self.register_values[register] {
            None => usize::MAX,
            Some(value) if keep.contains(&value) => 0,
            Some(value) => self.uses[value].last().copied().unwrap_or(usize::MAX),
        };
        let register = (0..self.register_values.len())
            .rev()
            .max_by_key(next_use)
            .unwrap_or(0);
        if let Some(value) = self.register_values[register]
            .take()
            .filter(|&value| self.memory_copies[value].is_none())
        {
            let slot = self
                .spilled_values
                .iter()
                .position(|&spilled| !self.is_needed(spilled))
                .unwrap_or(self.spilled_values.len());
            self.spilled_values
                .splice(slot..(slot + 1).min(self.spilled_values.len()), [value]);
            self.allocation.spill_slots = self.spilled_values.len();
            self.allocation.ops.push(MachineOp::Spill {
                slot,
                from: register as Register,
            });
            self.memory_copies[value] = Some(Operand::Spill(slot));
        }
        register as Register
    }

    /// Whether a spilled value still needs its slot. An operand keeps its slot until the end of the
    /// last instruction that reads it.
    fn is_needed(&self, value: usize) -> bool {
        !self.uses[value].is_empty() || self.current.contains(&value)
    }
}
