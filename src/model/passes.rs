//! The passes that set and read the state of a cell.

use super::fluid::Transport;
use super::{Macroscopic, Populations, averages, scalar};
use crate::grid::Storage;
use crate::kernel::{Graph, Pass, Port, TimeLevel, Unary};
use crate::physics::{Equilibrium, Heat, Level, Model};

/// Sets each cell, and clears any averages. The input columns are ρ - 1, three of velocity, the temperature deviation and, if the
/// case starts with its viscous stress, the strain rate.
pub fn start_pass(level: &Level) -> Pass {
    start(
        &level.model,
        level.storage(),
        level.initial.stress,
        level.average.is_some(),
    )
}

/// The same for the equilibrium alone, in f64.
pub fn equilibrium_pass(model: &Model) -> Pass {
    start(model, Storage::F64, false, false)
}

fn start(model: &Model, storage: Storage, with_stress: bool, has_averages: bool) -> Pass {
    let dimensions = model.lattice.dimensions;
    Graph::pass("start", |graph| {
        let input = |column: usize| graph.load(Port::Input(column));
        let state = Macroscopic {
            delta_density: input(0),
            velocity: (1..=dimensions).map(input).collect(),
            delta_temperature: input(4),
        };
        let strain: Vec<_> = (5..11).map(input).collect();
        let memory = Populations::new(graph, model, storage);
        let components = state.components(graph, model, storage, with_stress.then_some(&strain));
        for (index, value) in components.into_iter().enumerate() {
            memory.store_pre_collision(TimeLevel::Old, index, value);
        }
        if has_averages {
            for port in averages::ports(dimensions) {
                graph.store(port, graph.constant(0.0));
            }
        }
    })
}

pub(super) fn present<'g>(graph: &'g Graph, model: &'g Model, storage: Storage) -> Macroscopic<'g> {
    Macroscopic::of(
        graph,
        model,
        &Populations::new(graph, model, storage).all_pre_collision(),
    )
}

/// The output columns are ρ - 1, the velocity and, `with_square`, the squared speed.
pub fn moments_pass(model: &Model, storage: Storage, with_square: bool) -> Pass {
    Graph::pass(
        if with_square { "statistics" } else { "moments" },
        |graph| {
            let state = present(graph, model, storage);
            let square = with_square.then(|| graph.dot(&state.velocity, &state.velocity));
            graph.output(
                [state.delta_density]
                    .into_iter()
                    .chain(state.velocity)
                    .chain(square),
            );
        },
    )
}

/// The output columns are the temperature deviation, the pressure less that at rest, and the Mach number.
pub fn thermal_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("thermal", |graph| {
        let state = present(graph, model, storage);
        let sound = if model.is_gas() {
            model.gamma() * (state.delta_temperature + model.lattice.cs2)
        } else {
            graph.constant(model.sound_speed_squared())
        };
        graph.output([
            state.delta_temperature,
            state.excess_pressure(model),
            (graph.dot(&state.velocity, &state.velocity) / sound).unary(Unary::Sqrt),
        ]);
    })
}

/// The output columns are the scalar less its origin, and ρ κ.
pub fn conduction_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("conductivity", |graph| {
        let populations = Populations::new(graph, model, storage).all_pre_collision();
        let delta_density = Macroscopic::of(graph, model, &populations).delta_density;
        let kappa = scalar::diffusivity_of(graph, model, storage, &populations);
        graph.output([
            scalar::excess(graph, model, &populations, delta_density),
            (delta_density + 1.0) * kappa,
        ]);
    })
}

/// The output columns are ρ - 1, the momentum, the temperature deviation times the density that a force acts on, and ρ times the scalar
/// less its origin. With a scalar, the last two are in [units of its range](crate::physics::ScalarRange::unit).
pub fn totals_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("totals", |graph| {
        let populations = Populations::new(graph, model, storage).all_pre_collision();
        let state = Macroscopic::of(graph, model, &populations);
        let reference_density =
            state.delta_density * f64::from(model.equilibrium != Equilibrium::Incompressible) + 1.0;
        let momentum = state.velocity.iter().map(|&u| reference_density * u);
        let carried = populations
            .iter()
            .copied()
            .skip(model.lattice.q())
            .filter(|_| model.heat == Heat::Scalar);
        let of_heat = [
            reference_density * state.delta_temperature,
            graph.sum(carried),
        ]
        .map(|value| value / model.scalar.unit());
        graph.output(
            [state.delta_density]
                .into_iter()
                .chain(momentum)
                .chain(of_heat),
        );
    })
}

fn transport<'g>(graph: &'g Graph, level: &'g Level) -> Transport<'g> {
    let components = Populations::new(graph, &level.model, level.storage()).all_pre_collision();
    Transport::of(
        graph,
        &level.model,
        level.storage(),
        components,
        level.strain_formula,
    )
}

/// The output columns are the dissipation 2 ν S:S and, `with_tensor`, the strain rate S.
pub fn strain_pass(level: &Level, with_tensor: bool) -> Pass {
    Graph::pass(
        if with_tensor { "strain" } else { "dissipation" },
        |graph| {
            let Transport {
                dissipation,
                strain,
                ..
            } = transport(graph, level);
            graph.output(
                [dissipation]
                    .into_iter()
                    .chain(strain.into_iter().filter(|_| with_tensor)),
            );
        },
    )
}

/// The output columns are the viscous stress, and the heat flux.
pub fn fluxes_pass(level: &Level) -> Pass {
    Graph::pass("fluxes", |graph| {
        let Transport {
            stress, heat_flux, ..
        } = transport(graph, level);
        graph.output([stress, heat_flux].concat());
    })
}

/// The output columns are the components of the state.
pub fn populations_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("populations", |graph| {
        graph.output(Populations::new(graph, model, storage).all_pre_collision())
    })
}

/// The input columns are those.
pub fn restore_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("restore", |graph| {
        let memory = Populations::new(graph, model, storage);
        for i in 0..model.components.len() {
            memory.store_pre_collision(TimeLevel::Old, i, graph.load(Port::Input(i)));
        }
    })
}
