//! Runs a compiled program. The one body of code is compiled for each set of vector instructions and chosen at run time.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::coins::{Coin, Toss};
use super::{FIRST_SWITCH, Kind, Lanes, Operand, Operation, Program, Stage};
use crate::budget::Budget;
use crate::circuit::Threshold;
use crate::error::Result;

/// A set of instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Width(pulp::Arch);

impl Width {
    /// AVX-512, AVX2 or NEON if it is there, and otherwise plain 64-bit words.
    pub fn best() -> Width {
        Width(pulp::Arch::new())
    }

    #[cfg(test)]
    pub fn available() -> Vec<Width> {
        #[cfg(target_arch = "x86_64")]
        let middle = pulp::x86::V3::try_new().map(pulp::Arch::V3);
        #[cfg(not(target_arch = "x86_64"))]
        let middle = None;
        [pulp::Arch::Scalar].into_iter().chain(middle).map(Width).chain([Width::best()]).collect()
    }
}

/// The registers for one program on one thread.
pub struct Machine {
    registers: Vec<Lanes>,
    width: Width,
}

impl Machine {
    pub fn new(program: &Program, width: Width) -> Self {
        let mut registers = vec![Lanes::NONE; program.registers];
        for rails in 0..4 {
            (0..2).filter(|rail| rails >> rail & 1 == 1).for_each(|rail| registers[2 * rails + rail] = Lanes::ALL);
        }
        Machine { registers, width }
    }

    /// The two rails of each switch, one after the other.
    pub fn switches(&mut self, program: &Program) -> &mut [Lanes] {
        &mut self.registers[FIRST_SWITCH as usize..][..2 * program.switches]
    }

    /// Sets each switch by its coin. The same seed and block give the same lanes.
    pub fn toss(&mut self, program: &Program, coins: &[Coin], seed: u64, block: u64) {
        let Width(instructions) = self.width;
        instructions.dispatch(Toss { coins, switches: self.switches(program), seed, block });
    }

    /// After a run: the lanes in which the output at this place holds, and those in which its opposite does.
    #[inline]
    pub fn output(&self, program: &Program, place: usize) -> [Lanes; 2] {
        [0, 1].map(|rail| self.registers[(program.outputs[place] ^ rail) as usize])
    }

    pub fn run(&mut self, program: &Program, budget: &Budget) -> Result<()> {
        self.width.0.dispatch(Run { program, registers: &mut self.registers, budget })
    }
}

struct Run<'a> {
    program: &'a Program,
    registers: &'a mut [Lanes],
    budget: &'a Budget,
}

impl WithSimd for Run<'_> {
    type Output = Result<()>;

    /// Everything below is inlined here, where the compiler may use the instructions that `dispatch` found.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> Result<()> {
        self.budget.check()?;
        for stage in &self.program.stages {
            match stage {
                Stage::Once(operations) => {
                    for operation in &self.program.operations[operations.clone()] {
                        let [first, second] = self.compute(operation);
                        self.registers[operation.output as usize] = first;
                        self.registers[(operation.output ^ 1) as usize] = second;
                    }
                }
                Stage::Loop { least, greatest, grants } => {
                    self.fill(least.operations.clone(), Lanes::NONE);
                    loop {
                        self.iterate::<true>(least.operations.clone())?;
                        self.fill(greatest.operations.clone(), Lanes::ALL);
                        self.iterate::<false>(greatest.operations.clone())?;
                        let mut newly_derived = Lanes::NONE;
                        for &[assumed, derived] in grants {
                            newly_derived = newly_derived.or(self.raise(derived, self.registers[assumed as usize]));
                        }
                        if newly_derived == Lanes::NONE {
                            break;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

impl Run<'_> {
    #[inline(always)]
    fn fill(&mut self, operations: Range<usize>, lanes: Lanes) {
        for operation in &self.program.operations[operations] {
            self.registers[operation.output as usize] = lanes;
            self.registers[(operation.output ^ 1) as usize] = lanes;
        }
    }

    /// Adds lanes to a register, and gives those that are new.
    #[inline(always)]
    fn raise(&mut self, register: Operand, lanes: Lanes) -> Lanes {
        let before = self.registers[register as usize];
        self.registers[register as usize] = before.or(lanes);
        lanes.without(before)
    }

    #[inline(always)]
    fn iterate<const RISING: bool>(&mut self, operations: Range<usize>) -> Result<()> {
        for pass in 1usize.. {
            let mut changed = Lanes::NONE;
            for operation in &self.program.operations[operations.clone()] {
                let rails = self.compute(operation);
                for rail in [0, 1] {
                    let register = operation.output ^ rail;
                    changed = changed.or(match RISING {
                        true => self.raise(register, rails[rail as usize]),
                        false => std::mem::replace(&mut self.registers[register as usize], rails[rail as usize])
                            .xor(rails[rail as usize]),
                    });
                }
            }
            if changed == Lanes::NONE {
                break;
            }
            if pass % 16 == 0 {
                self.budget.check()?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn rails(&self, operand: Operand) -> [Lanes; 2] {
        [self.registers[operand as usize], self.registers[(operand ^ 1) as usize]]
    }

    #[inline(always)]
    fn compute(&self, operation: &Operation) -> [Lanes; 2] {
        let operands = &self.program.operands[operation.operands.start as usize..operation.operands.end as usize];
        match operation.kind {
            Kind::And => {
                let (mut all, mut any) = (Lanes::ALL, Lanes::NONE);
                for &operand in operands {
                    let [holds, fails] = self.rails(operand);
                    (all, any) = (all.and(holds), any.or(fails));
                }
                [all, any]
            }
            Kind::Open => [self.rails(operands[0])[0], self.rails(operands[1])[1]],
            Kind::Assume => {
                let (value, switch) = (self.rails(operands[0]), self.rails(operands[1]));
                [value[0].or(switch[0]), value[1].or(switch[1])]
            }
            Kind::Override => {
                let (value, switch) = (self.rails(operands[0]), self.rails(operands[1]));
                [value[0].without(switch[1]).or(switch[0]), value[1].without(switch[0]).or(switch[1])]
            }
            Kind::Threshold(index) => {
                let threshold = &self.program.thresholds[index as usize];
                [
                    self.reaches(threshold, threshold.bound, operands, 0),
                    self.reaches(threshold, threshold.total - threshold.bound + 1, operands, 1),
                ]
            }
        }
    }

    /// Adds the weights in every lane at once, with one register for each bit of the sum.
    #[inline(always)]
    fn reaches(&self, threshold: &Threshold, bound: i64, operands: &[Operand], rail: usize) -> Lanes {
        let bits = 64 - threshold.total.leading_zeros() as usize;
        // Starting at 2^bits - bound, the sum carries out of its top bit just where it reaches the bound.
        let start = (1i64 << bits) - bound;
        let mut sum: Vec<Lanes> =
            (0..bits).map(|bit| if start >> bit & 1 == 1 { Lanes::ALL } else { Lanes::NONE }).collect();
        let mut reached = Lanes::NONE;
        for (&operand, &weight) in operands.iter().zip(&threshold.weights) {
            let (input, mut carry) = (self.rails(operand)[rail], Lanes::NONE);
            for (bit, plane) in sum.iter_mut().enumerate() {
                let addend = if weight >> bit & 1 == 1 { input } else { Lanes::NONE };
                (*plane, carry) = (plane.xor(addend).xor(carry), plane.and(addend).or(plane.xor(addend).and(carry)));
            }
            reached = reached.or(carry);
        }
        reached
    }
}
