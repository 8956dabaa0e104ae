//! The signatures, fields and variants of the released API. This file stops compiling if one of them
//! changes. The program in the parent module calls the generic functions.

use std::path::{Path, PathBuf};
use std::time::Duration;

use boltzforge::*;

const _FUNCTIONS: () = {
    let _: fn(Backend) -> &'static str = Backend::name;
    let _: fn(&Case) -> Option<&str> = Case::instability;
    let _: fn(&str) -> Result<Case> = Case::from_toml;
    let _: fn(&str, &[f64]) -> CaseBuilder = Case::builder;
    let _: fn(&Case) -> CaseBuilder = Case::edit;
    let _: fn(&Case) -> String = Case::to_toml;
    let _: fn(&Case) -> usize = Case::dimensions;
    let _: fn(&Case) -> &[usize] = Case::grid;
    let _: fn(&Case) -> usize = Case::cells;
    let _: fn(&Case) -> Units = Case::units;
    let _: fn(&Case) -> ModelChoice = Case::model;
    let _: fn(&Case) -> Scales = Case::scales;
    let _: fn(&Case) -> Option<u64> = Case::steps;
    let _: fn(&Case) -> Storage = Case::storage;
    let _: fn(&Case) -> Vec<String> = Case::warnings;
    let _: fn(&str) -> Result<CaseBuilder> = CaseBuilder::from_toml;
    let _: fn(CaseBuilder, &str) -> CaseBuilder = CaseBuilder::assign;
    let _: fn(CaseBuilder, &str) -> CaseBuilder = CaseBuilder::unset;
    let _: fn(CaseBuilder, f64) -> CaseBuilder = CaseBuilder::viscosity;
    let _: fn(CaseBuilder, &str) -> CaseBuilder = CaseBuilder::equilibrium;
    let _: fn(CaseBuilder, &[Face]) -> CaseBuilder = CaseBuilder::walls;
    let _: fn(CaseBuilder, Face) -> CaseBuilder = CaseBuilder::outlet;
    let _: fn(CaseBuilder, &str, &[f64], f64) -> CaseBuilder = CaseBuilder::ball;
    let _: fn(CaseBuilder, &str, &[f64], &[f64]) -> CaseBuilder = CaseBuilder::cuboid;
    let _: fn(CaseBuilder, Field, &str, Option<u64>) -> CaseBuilder = CaseBuilder::output;
    let _: fn(CaseBuilder, u64) -> CaseBuilder = CaseBuilder::steps;
    let _: fn(CaseBuilder) -> Result<Case> = CaseBuilder::build;
    let _: fn(&Error) -> u8 = Error::exit_status;
    let _: fn(&str) -> Result<Example> = Example::named;
    let _: fn(&Example) -> Result<CaseBuilder> = Example::builder;
    let _: fn(&Example) -> &'static str = Example::summary;
    let _: fn(Face) -> &'static str = Face::name;
    let _: fn(Field) -> &'static str = Field::name;
    let _: fn(Field, usize) -> &'static [&'static str] = Field::component_names;
    let _: fn(&FieldData) -> &[f64] = FieldData::values;
    let _: fn(FieldData) -> Vec<f64> = FieldData::into_values;
    let _: fn(&FieldData) -> usize = FieldData::components;
    let _: fn(&FieldData) -> Vec<usize> = FieldData::shape;
    let _: fn(&FieldData) -> Region = FieldData::region;
    let _: for<'a> fn(&'a FieldData, &[usize]) -> &'a [f64] = FieldData::at;
    let _: fn(&InputError) -> &str = InputError::problem;
    let _: fn(&InputError) -> &str = InputError::remedy;
    let _: fn(&InputError) -> Option<usize> = InputError::line;
    let _: fn() -> Vec<InstructionSet> = InstructionSet::available;
    let _: fn(InstructionSet) -> &'static str = InstructionSet::name;
    let _: fn(&Case, [f64; 3]) -> LinearScheme = LinearScheme::new;
    let _: fn(&LinearScheme, [f64; 3]) -> Vec<[f64; 2]> = LinearScheme::frequencies;
    let _: fn(&LinearScheme, [f64; 3]) -> f64 = LinearScheme::growth;
    let _: fn(&LinearScheme, [f64; 3]) -> Vec<[f64; 2]> = LinearScheme::waves;
    let _: fn(&ModelChoice, [f64; 3]) -> CaseBuilder = ModelChoice::case;
    let _: fn(Backend) -> Options = Options::new;
    let _: fn(Options, usize) -> Options = Options::threads;
    let _: fn(Options, &[usize]) -> Options = Options::devices;
    let _: fn(PendingField) -> Result<FieldData> = PendingField::wait;
    let _: fn(&Case, &Options) -> Result<Plan> = Plan::new;
    let _: fn(&Plan) -> Result<f64> = Plan::measure_copy_bandwidth;
    let _: fn([usize; 3]) -> Region = Region::whole;
    let _: fn(&Region) -> usize = Region::volume;
    let _: fn(&mut Simulation, Field) -> Result<FieldData> = Simulation::field;
    let _: fn(&mut Simulation, Field, Region) -> Result<PendingField> = Simulation::request_field;
    let _: fn(&mut Simulation) -> Result<Vec<BodyForce>> = Simulation::forces;
    let _: fn(&mut Simulation) -> Result<Statistics> = Simulation::statistics;
    let _: fn(&mut Simulation, &Case) -> bool = Simulation::retune;
    let _: fn(&Case, &Options) -> Result<Simulation> = Simulation::new;
    let _: fn(&mut Simulation) -> Result<()> = Simulation::reset;
    let _: fn(&mut Simulation, u64) -> Result<()> = Simulation::advance;
    let _: fn(&Simulation) -> u64 = Simulation::steps_per_round;
    let _: fn(&mut Simulation) -> Result<()> = Simulation::finish;
    let _: fn(&Simulation) -> u64 = Simulation::steps;
    let _: fn(&Simulation) -> f64 = Simulation::time;
    let _: fn(&Simulation) -> &Case = Simulation::case;
    let _: fn(&Simulation) -> usize = Simulation::fluid_cells;
    let _: fn(&Simulation) -> &Plan = Simulation::plan;
    let _: fn(&Site<f64>, f64) -> f64 = Site::constant;
    let _: fn(Storage) -> &'static str = Storage::name;
    let _: fn(Storage) -> usize = Storage::bytes;
    let _: fn(Streaming) -> &'static str = Streaming::name;
    let _: fn(&Units) -> f64 = Units::speed;
    let _: fn(&Units) -> f64 = Units::viscosity;
    let _: fn(&Units) -> f64 = Units::acceleration;
    let _: fn(&Units) -> f64 = Units::pressure;
    let _: fn(&Units) -> f64 = Units::dissipation;
    let _: fn(&Units, usize) -> f64 = Units::force;
    let _: fn(&Units, usize) -> f64 = Units::area;
    let _: fn(&Units, usize, f64) -> f64 = Units::position;
    let _: fn(&Units, usize, f64) -> f64 = Units::place;
    let _: fn(&str) -> Result<Validation> = Validation::named;
    let _: fn(&Validation, &Options, &[&str]) -> Result<ValidationRun> = Validation::run;
    let _: fn(&ValidationReport, &Path) -> Result<()> = ValidationReport::write;
    let _: fn() -> Vec<AdapterInfo> = adapters;
    let _: fn(&str, usize, Scene) -> CaseBuilder = benchmark_case;
    let _: fn() -> Vec<&'static str> = collisions;
    let _: fn(&Case, &Options, u64, Option<f64>) -> Result<Comparison> = compare;
    let _: fn() -> Vec<(String, CaseBuilder)> = comparison_cases;
    let _: fn(&[[f64; 2]]) -> Option<f64> = decay_exponent;
    let _: fn() -> Vec<&'static str> = equilibria;
    let _: fn(&mut Simulation) -> Result<Vec<HeatTransfer>> = heat_transfer;
    let _: fn(&mut Simulation) -> Result<Vec<JetStation>> = jet_stations;
    let _: fn(&Case, &Options) -> Result<Vec<GeneratedKernel>> = kernels;
    let _: fn() -> Vec<&'static str> = lattices;
    let _: fn(&mut Simulation, Duration) -> Result<f64> = measure_rate;
    let _: fn() -> Vec<ModelChoice> = models;
    let _: fn(&mut Simulation) -> Result<Permeability> = permeability;
    let _: fn(&mut Simulation) -> Result<Vec<[f64; 2]>> = spectrum;
    let _: fn(&mut Simulation) -> Result<Turbulence> = turbulence;
    let _: fn() -> &'static [Validation] = validations;
    let _: fn(&mut Simulation) -> Result<Vec<Vortex>> = vortices;
};

const _FIELDS: () = {
    let _ = |value: AdapterInfo| {
        let _: usize = value.index;
        let _: String = value.name;
        let _: &'static str = value.kind;
        let _: &'static str = value.api;
        let _: String = value.driver;
        let _: Option<u64> = value.memory;
        let _: u64 = value.binding_limit;
        let _: bool = value.f16;
        let _: bool = value.f64;
    };
    let _ = |value: BodyForce| {
        let _: String = value.name;
        let _: Vec<f64> = value.force;
        let _: Vec<f64> = value.torque;
    };
    let _ = |value: Check| {
        let _: String = value.name;
        let _: String = value.source;
        let _: f64 = value.measured;
        let _: f64 = value.expected;
        let _: f64 = value.tolerance;
        let _: bool = value.passed;
    };
    let _ = |value: Coefficients| {
        let _: Spread = value.drag;
        let _: Option<Spread> = value.lift;
        let _: Option<Spread> = value.side;
        let _: Option<f64> = value.strouhal;
        let _: f64 = value.from_time;
        let _: usize = value.samples;
        let _: f64 = value.speed;
        let _: f64 = value.length;
        let _: f64 = value.area;
        let _: f64 = value.density;
        let _: Vec<f64> = value.drag_direction;
        let _: Vec<f64> = value.lift_direction;
    };
    let _ = |value: Comparison| {
        let _: u64 = value.steps;
        let _: f64 = value.peak_speed;
        let _: f64 = value.velocity_error;
        let _: f64 = value.density_error;
        let _: f64 = value.temperature_error;
        let _: f64 = value.tolerance;
        let _: bool = value.passed;
    };
    let _ = |value: Divergence| {
        let _: u64 = value.step;
        let _: u64 = value.last_sound_step;
        let _: Vec<usize> = value.cell;
        let _: Vec<f64> = value.position;
        let _: String = value.cause;
        let _: String = value.remedy;
        let _: Option<String> = value.instability;
    };
    let _ = |value: Example| {
        let _: &'static str = value.name;
        let _: &'static str = value.text;
        let _: &'static [(&'static str, &'static [u8])] = value.files;
    };
    let _ = |value: Findings| {
        let _: Option<Turbulence> = value.turbulence;
        let _: Option<f64> = value.decay_exponent;
        let _: Option<f64> = value.rossby;
        let _: Option<Vec<Vortex>> = value.vortices;
        let _: Option<u64> = value.samples;
        let _: Option<Permeability> = value.permeability;
        let _: Option<Vec<HeatTransfer>> = value.heat;
    };
    let _ = |value: GeneratedKernel| {
        let _: String = value.name;
        let _: String = value.wgsl;
        let _: OperationCount = value.operations;
    };
    let _ = |value: HeatTransfer| {
        let _: String = value.name;
        let _: f64 = value.heat_flow;
        let _: f64 = value.temperature;
        let _: f64 = value.nusselt;
    };
    let _ = |value: JetStation| {
        let _: f64 = value.x;
        let _: f64 = value.center_speed;
        let _: f64 = value.half_width_y;
        let _: f64 = value.half_width_z;
        let _: f64 = value.half_width_diagonal;
        let _: f64 = value.flux;
    };
    let _ = |value: ModelChoice| {
        let _: String = value.lattice;
        let _: usize = value.dimensions;
        let _: String = value.collision;
        let _: String = value.equilibrium;
        let _: String = value.formulation;
        let _: bool = value.is_default;
    };
    let _ = |value: OperationCount| {
        let _: usize = value.loads;
        let _: usize = value.stores;
        let _: usize = value.arithmetic;
    };
    let _ = |value: Options| {
        let _: Backend = value.backend;
        let _: Option<usize> = value.threads;
        let _: Option<InstructionSet> = value.instruction_set;
        let _: Vec<usize> = value.devices;
        let _: Option<u32> = value.workgroup;
        let _: Option<u64> = value.memory_limit;
        let _: Option<u64> = value.binding_limit;
    };
    let _ = |value: Permeability| {
        let _: f64 = value.permeability;
        let _: f64 = value.superficial_velocity;
        let _: f64 = value.porosity;
    };
    let _ = |value: Plan| {
        let _: Backend = value.backend;
        let _: String = value.device;
        let _: Option<String> = value.note;
        let _: Streaming = value.streaming;
        let _: Storage = value.storage;
        let _: [usize; 3] = value.blocks;
        let _: [usize; 3] = value.parts;
        let _: u64 = value.bytes;
    };
    let _ = |value: Progress| {
        let _: u64 = value.step;
        let _: u64 = value.last_step;
        let _: f64 = value.mlups;
        let _: Option<f64> = value.residual;
    };
    let _ = |value: Region| {
        let _: [usize; 3] = value.start;
        let _: [usize; 3] = value.size;
    };
    let _ = |value: RunReport| {
        let _: u64 = value.steps;
        let _: f64 = value.time;
        let _: StopReason = value.stop_reason;
        let _: f64 = value.seconds;
        let _: f64 = value.mlups;
        let _: Option<f64> = value.residual;
        let _: usize = value.files;
        let _: Statistics = value.statistics;
        let _: Vec<BodyForce> = value.forces;
        let _: Vec<Coefficients> = value.coefficients;
        let _: Option<u64> = value.checkpoint_step;
        let _: Option<PathBuf> = value.set_aside;
        let _: Findings = value.findings;
        let _: Option<Divergence> = value.divergence;
    };
    let _ = |value: Scales| {
        let _: f64 = value.tau;
        let _: f64 = value.lattice_speed;
        let _: f64 = value.mach;
        let _: f64 = value.speed;
        let _: f64 = value.length;
        let _: f64 = value.reynolds;
        let _: Option<f64> = value.rayleigh;
    };
    let _ = |value: Site<f64>| {
        let _: Vec<[f64; 3]> = value.directions;
        let _: Vec<f64> = value.weights;
        let _: Vec<f64> = value.equilibrium;
        let _: Vec<f64> = value.non_equilibrium;
        let _: f64 = value.density;
        let _: Vec<f64> = value.velocity;
        let _: f64 = value.rate;
    };
    let _ = |value: Spread| {
        let _: f64 = value.last;
        let _: f64 = value.mean;
        let _: f64 = value.std;
        let _: f64 = value.min;
        let _: f64 = value.max;
    };
    let _ = |value: Statistics| {
        let _: f64 = value.mass;
        let _: f64 = value.kinetic_energy;
        let _: Vec<f64> = value.mean_velocity;
        let _: f64 = value.max_speed;
        let _: f64 = value.min_density;
        let _: f64 = value.max_density;
        let _: Option<[f64; 3]> = value.temperature;
        let _: Option<[usize; 3]> = value.diverged_at;
    };
    let _ = |value: Turbulence| {
        let _: f64 = value.energy;
        let _: f64 = value.enstrophy;
        let _: f64 = value.dissipation;
        let _: f64 = value.re_lambda;
    };
    let _ = |value: Units| {
        let _: f64 = value.dx;
        let _: f64 = value.dt;
        let _: f64 = value.density;
    };
    let _ = |value: Validation| {
        let _: &'static str = value.name;
        let _: &'static str = value.title;
        let _: bool = value.is_long;
    };
    let _ = |value: ValidationRun| {
        let _: Validation = value.validation;
        let _: Vec<Check> = value.checks;
        let _: f64 = value.seconds;
    };
    let _ = |value: Vortex| {
        let _: [f64; 2] = value.position;
        let _: f64 = value.stream_function;
        let _: f64 = value.vorticity;
        let _: f64 = value.pressure;
    };
};

const _VARIANTS: () = {
    let _ = [
        Backend::Auto,
        Backend::Gpu,
        Backend::Cpu,
        Backend::Reference,
    ];
    let _ = [Changes::Refuse, Changes::Allow];
    let _ = [
        Face::XMin,
        Face::XMax,
        Face::YMin,
        Face::YMax,
        Face::ZMin,
        Face::ZMax,
    ];
    let _ = [
        Field::Density,
        Field::Velocity,
        Field::Pressure,
        Field::Speed,
        Field::Vorticity,
        Field::Solid,
        Field::StrainRate,
        Field::Dissipation,
        Field::QCriterion,
        Field::StreamFunction,
        Field::MeanVelocity,
        Field::ReynoldsStress,
        Field::Temperature,
        Field::Mach,
        Field::Stress,
        Field::HeatFlux,
    ];
    let _ = [
        InstructionSet::Portable,
        InstructionSet::Avx2,
        InstructionSet::Avx512,
    ];
    let _ = [Scene::Periodic, Scene::Cavity, Scene::Tunnel];
    let _ = [
        StopReason::Completed,
        StopReason::Converged,
        StopReason::Diverged,
        StopReason::Interrupted,
    ];
    let _ = [Storage::F16, Storage::F32, Storage::F64];
    let _ = [Streaming::PingPong, Streaming::InPlace];
    let _: [Face; 6] = Face::ALL;
};
