//! The passes that set the initial condition, and the passes that read or restore the cell state.

use super::method::Transport;
use super::scalar::ScalarKernel;
use crate::grid::Storage;
use crate::kernel::{Graph, Pass, Port, TimeLevel, Unary};
use crate::physics::{
    CELL_STATE_SECTION, Equilibrium, FieldSpec, InitialValues, KernelContext, Level, Macroscopic,
    Model, Populations, SavedSection, Scalar, TEMPERATURE, WALL_POTENTIAL_SECTION,
};

/// The number of input columns of [`initial_condition_pass`] that belong to the flow: ρ - 1, three
/// velocity components, the temperature deviation, and six components of the strain rate. The
/// values of the initial formulas of the coupled methods follow these columns.
pub const FLOW_INITIAL_COLUMNS: usize = 11;

/// Sets the initial condition of each cell, and clears the auxiliary fields. The wall potential is
/// not cleared, because it has its own initial value.
pub fn initial_condition_pass(level: &Level) -> Pass {
    let sections = level.saved_sections();
    let cleared = sections[1..]
        .iter()
        .filter(|section| section.name != WALL_POTENTIAL_SECTION);
    initial_condition(
        &level.model,
        level.storage(),
        level.initial.stress,
        cleared.flat_map(auxiliary_ports).collect(),
    )
}

/// Sets each cell to the equilibrium, in f64. The input columns are those of
/// [`initial_condition_pass`].
pub fn equilibrium_pass(model: &Model) -> Pass {
    initial_condition(model, Storage::F64, false, Vec::new())
}

fn initial_condition(
    model: &Model,
    storage: Storage,
    with_stress: bool,
    cleared: Vec<Port>,
) -> Pass {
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
        let strain = with_stress.then_some(&strain[..]);
        let flow = state.components(graph, model, storage, strain);
        let mut components = flow.clone();
        let mut columns = FLOW_INITIAL_COLUMNS..;
        let context = KernelContext {
            graph,
            model,
            storage,
        };
        for method in &model.coupled {
            let own: Vec<_> = columns
                .by_ref()
                .take(method.initial_formulas().len())
                .map(input)
                .collect();
            let initial = InitialValues {
                state: &state,
                strain,
                formula_values: &own,
            };
            components.extend(method.initialize(context, initial, &flow));
        }
        for (index, value) in components.into_iter().enumerate() {
            memory.store_pre_collision(TimeLevel::Old, index, value);
        }
        for port in cleared {
            graph.store(port, graph.constant(0.0));
        }
    })
}

/// The macroscopic state of the cell after the last finished step.
pub(super) fn current_state<'g>(
    graph: &'g Graph,
    model: &'g Model,
    storage: Storage,
) -> Macroscopic<'g> {
    Macroscopic::of(
        graph,
        model,
        &Populations::new(graph, model, storage).all_pre_collision(),
    )
}

/// The output columns are ρ - 1, the velocity and, if requested, the squared speed.
pub fn moments_pass(model: &Model, storage: Storage, with_speed_squared: bool) -> Pass {
    let name = if with_speed_squared {
        "statistics"
    } else {
        "moments"
    };
    Graph::pass(name, |graph| {
        let state = current_state(graph, model, storage);
        let speed_squared = with_speed_squared.then(|| graph.dot(&state.velocity, &state.velocity));
        graph.output(
            [state.delta_density]
                .into_iter()
                .chain(state.velocity)
                .chain(speed_squared),
        );
    })
}

/// The output columns are the temperature deviation, the pressure minus the pressure at rest, and
/// the Mach number.
pub fn thermal_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("thermal", |graph| {
        let state = current_state(graph, model, storage);
        let sound_speed_squared = if model.is_gas() {
            model.gamma() * (state.delta_temperature + model.lattice.cs2)
        } else {
            graph.constant(model.sound_speed_squared())
        };
        graph.output([
            state.delta_temperature,
            state.excess_pressure(model),
            (graph.dot(&state.velocity, &state.velocity) / sound_speed_squared).unary(Unary::Sqrt),
        ]);
    })
}

/// The output columns are the scalar minus its origin, and ρ κ.
pub fn conduction_pass(model: &Model, storage: Storage, scalar: Scalar) -> Pass {
    Graph::pass("conductivity", |graph| {
        let populations = Populations::new(graph, model, storage).all_pre_collision();
        let delta_density = Macroscopic::of(graph, model, &populations).delta_density;
        let scalar = ScalarKernel::new(graph, model, scalar);
        let kappa = scalar.diffusivity_of(storage, &populations);
        graph.output([
            scalar.deviation(&populations, delta_density),
            (delta_density + 1.0) * kappa,
        ]);
    })
}

/// The output columns are ρ - 1, the momentum, the temperature deviation times the reference
/// density, and ρ times the scalar minus its origin. With a scalar, the last two columns are in
/// [units of its range](crate::physics::ScalarRange::unit).
pub fn totals_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("totals", |graph| {
        let populations = Populations::new(graph, model, storage).all_pre_collision();
        let state = Macroscopic::of(graph, model, &populations);
        let reference_density =
            state.delta_density * f64::from(model.equilibrium != Equilibrium::Incompressible) + 1.0;
        let momentum = state.velocity.iter().map(|&u| reference_density * u);
        let scalar_populations = populations[model.components_of(TEMPERATURE)]
            .iter()
            .copied();
        let thermal_totals = [
            reference_density * state.delta_temperature,
            graph.sum(scalar_populations),
        ]
        .map(|value| value / model.scalar_range.unit());
        graph.output(
            [state.delta_density]
                .into_iter()
                .chain(momentum)
                .chain(thermal_totals),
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

/// The output columns are the dissipation 2 ν S:S and, if requested, the strain rate S.
pub fn strain_pass(level: &Level, with_tensor: bool) -> Pass {
    let name = if with_tensor { "strain" } else { "dissipation" };
    Graph::pass(name, |graph| {
        let Transport {
            dissipation,
            strain,
            ..
        } = transport(graph, level);
        let mut columns = vec![dissipation];
        if with_tensor {
            columns.extend(strain);
        }
        graph.output(columns);
    })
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

/// The output columns are the values of the model's scalars.
pub fn scalars_pass(model: &Model, storage: Storage) -> Pass {
    Graph::pass("scalars", |graph| {
        let components = Populations::new(graph, model, storage).all_pre_collision();
        let delta_density = Macroscopic::of(graph, model, &components).delta_density;
        let value =
            |scalar| ScalarKernel::new(graph, model, scalar).value(&components, delta_density);
        graph.output(model.scalars().map(value));
    })
}

/// The components of the auxiliary fields in a section.
fn auxiliary_ports(section: &SavedSection) -> Vec<Port> {
    let of_field = |field: &FieldSpec| {
        let id = field.id;
        (0..field.components.len()).map(move |component| Port::Field {
            field: id,
            level: TimeLevel::Old,
            component,
            offset: [0; 3],
        })
    };
    section.fields.iter().flat_map(of_field).collect()
}

/// The output columns are the components of the fields in a checkpoint section.
pub fn read_section_pass(level: &Level, section: &SavedSection) -> Pass {
    Graph::pass(section.name.replace(' ', "_"), |graph| {
        if section.name == CELL_STATE_SECTION {
            graph
                .output(Populations::new(graph, &level.model, level.storage()).all_pre_collision());
        } else {
            graph.output(
                auxiliary_ports(section)
                    .into_iter()
                    .map(|port| graph.load(port)),
            );
        }
    })
}

/// The input columns are the components of the fields in a checkpoint section.
pub fn write_section_pass(level: &Level, section: &SavedSection) -> Pass {
    Graph::pass(
        format!("restore_{}", section.name.replace(' ', "_")),
        |graph| {
            if section.name == CELL_STATE_SECTION {
                let memory = Populations::new(graph, &level.model, level.storage());
                for index in 0..section.width() {
                    memory.store_pre_collision(
                        TimeLevel::Old,
                        index,
                        graph.load(Port::Input(index)),
                    );
                }
            } else {
                for (column, port) in auxiliary_ports(section).into_iter().enumerate() {
                    graph.store(port, graph.load(Port::Input(column)));
                }
            }
        },
    )
}
