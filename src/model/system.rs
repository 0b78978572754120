//! A model with its VI solvers chosen.

use std::sync::OnceLock;

use super::domain::Domain;
use super::equations::Equations;
use super::flaws::{self, Flawed};
use super::hard::{self, HardConstraint, Undetermined};
use crate::compile::{Function, Real};
use crate::error::Result;
use crate::vi::{Block, Solver, Vi};

/// An SDVI as an SDE: u is a function of the context, which is t, W, the random names and x.
pub struct System {
    /// The model.
    pub equations: Equations,
    /// The solvers.
    pub vi: Vi,
    /// From the context to the entries of g.
    pub diffusion: Function,
    /// Where the state is reflected, if anywhere.
    pub domain: Option<Domain>,
    /// How the user wants the VI solved.
    pub solver: Solver,
    undetermined: OnceLock<Undetermined>,
    flaws: OnceLock<Vec<Flawed>>,
    pilot: Pilot,
    samples: OnceLock<Vec<Vec<f64>>>,
}

/// Finds typical points of a model. Unless `takes_steps`, it stays at the start and solves no VI.
pub type Pilot = fn(system: &System, takes_steps: bool) -> Vec<Vec<f64>>;

impl System {
    /// Chooses the solvers. Where that needs the values of a varying Jacobian, the `pilot` finds them.
    pub fn new(equations: Equations, solver: Solver, pilot: Pilot) -> Result<Self> {
        let mut system = Self {
            domain: Domain::of(&equations)?,
            equations,
            solver,
            undetermined: OnceLock::new(),
            flaws: OnceLock::new(),
            vi: Vi::default(),
            diffusion: Function::default(),
            pilot,
            samples: OnceLock::new(),
        };
        let signature = &system.equations.signature;
        let context = signature.layout().context_size();
        let guess = signature.guess_vector();
        system.adopt(Vi::plan(&system.equations.map, context, &signature.set, &guess, Solver::Auto, &[])?);
        if system.vi.blocks.iter().any(|block| !block.is_exact) {
            // The first choice, from the starting points alone, is good enough to walk some paths.
            system.choose_solvers(Solver::Auto, &pilot(&system, false))?;
            let samples = pilot(&system, true);
            system.choose_solvers(solver, &samples)?;
            system.samples = samples.into();
        } else if solver != Solver::Auto {
            system.choose_solvers(solver, &[])?;
        }
        Ok(system)
    }

    fn choose_solvers(&mut self, solver: Solver, samples: &[Vec<f64>]) -> Result<()> {
        self.adopt(self.vi.refined(solver, samples)?);
        Ok(())
    }

    fn adopt(&mut self, vi: Vi) {
        self.vi = vi;
        self.undetermined = OnceLock::new();
        self.diffusion = self.closed(&self.equations.diffusion);
    }

    /// One of the model's functions as a function of the context alone.
    pub fn closed(&self, function: &Function) -> Function {
        through(&self.vi, function, self.equations.layout().context_size())
    }

    /// Typical inputs of the model's functions. They are the same for every seed.
    pub fn samples(&self) -> &[Vec<f64>] {
        self.samples.get_or_init(|| (self.pilot)(self, true))
    }

    /// The nearest state in the domain. An infinite one stays so, or a wall would hide the failure.
    pub fn reflect(&self, x: &[Real]) -> Vec<Real> {
        let Some(domain) = &self.domain else { return x.to_vec() };
        domain.project(x).into_iter().zip(x).map(|(nearest, &x)| x.if_finite(nearest, x)).collect()
    }

    /// The blocks whose u acts on the state, and can only be found together with the next state.
    pub fn hard_constraints(&self) -> &[HardConstraint] {
        &self.undetermined().constraints
    }

    /// The indices of all blocks whose u the state does not determine, whether or not the drift reads it.
    pub fn undetermined_blocks(&self) -> impl Iterator<Item = usize> {
        self.undetermined().blocks.iter().copied()
    }

    /// The mistakes that show in the formulas of the hard constraints.
    pub fn flaws(&self) -> &[Flawed] {
        self.flaws.get_or_init(|| flaws::of(self))
    }

    fn undetermined(&self) -> &Undetermined {
        self.undetermined.get_or_init(|| Undetermined::of(&self.equations, &self.vi))
    }

    /// The step size above which an explicit step overshoots a soft but steep law, and chatters.
    pub fn chatter_step(&self) -> Option<f64> {
        hard::chatter_step(&self.equations, &self.vi)
    }

    /// Why a step cannot take its noise at the start, if g or a jump's effect reads one of these `blocks`.
    pub fn undetermined_noise(&self, mut blocks: impl Iterator<Item = usize>) -> Option<String> {
        let equations = &self.equations;
        blocks.find_map(|index| {
            let block = &self.vi.blocks[index];
            let reads =
                |noise: &Function| noise.inputs().any(|input| hard::is_in_block(equations, block, input));
            let noise = if reads(&equations.diffusion) {
                "the diffusion"
            } else {
                equations.effects.iter().any(reads).then_some("the effect of a jump")?
            };
            Some(format!(
                "{noise} depends on ({}), which the start of a step does not determine: where the map \
                 is zero, many values solve the VI. write the noise in the state alone, or soften the law by \
                 adding a small multiple of u to its map",
                self.names(block)
            ))
        })
    }

    /// The names of a block's components.
    pub fn names(&self, block: &Block) -> String {
        let name = |&component: &usize| self.equations.signature.components[component].as_str();
        match &block.components[..] {
            all @ [first, second, .., last] if all.len() > 8 => {
                format!("{}, {}, …, {}", name(first), name(second), name(last))
            }
            all => all.iter().map(name).collect::<Vec<_>>().join(", "),
        }
    }
}

fn through(vi: &Vi, function: &Function, context: usize) -> Function {
    Function::record(context, |context: &[Real]| {
        function.call(&[context, &vi.solution.call(context)].concat())
    })
}
