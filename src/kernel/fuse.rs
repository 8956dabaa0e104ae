//! Forms fused multiply-adds, for the back ends that have no compiler of their own to do so.

use super::{Binary, Instruction, Pass};

impl Pass {
    /// Returns the pass with fused multiply-adds. A product is fused if all its users are additions
    /// or subtractions, and it is then fused into each user.
    pub fn fused(mut self) -> Self {
        let users = self.uses();
        // An addition can absorb only one product. Products with one user go first, because fusing
        // them always removes an instruction.
        let mut candidates: Vec<usize> = (0..self.tape.len()).rev().collect();
        candidates.sort_by_key(|&position| users[position].len());
        for product in candidates {
            let Instruction::Binary(Binary::Mul, a, b) = self.tape[product] else {
                continue;
            };
            let fuse = |&user: &usize| match self.tape[user] {
                Instruction::Binary(op @ (Binary::Add | Binary::Sub), left, right)
                    if left != right =>
                {
                    let subtract = op == Binary::Sub;
                    let c = if left == product { right } else { left };
                    Some(Instruction::MulAdd {
                        a,
                        b,
                        c,
                        negate_product: subtract && c == left,
                        negate_addend: subtract && c == right,
                    })
                }
                _ => None,
            };
            if let Some(fused) = users[product].iter().map(fuse).collect::<Option<Vec<_>>>() {
                for (&user, instruction) in users[product].iter().zip(fused) {
                    self.tape[user] = instruction;
                }
                self.tape[product] = Instruction::Constant(0.0);
            }
        }
        self.scheduled()
    }
}
