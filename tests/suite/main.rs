//! The integration tests. They form one binary, so that wgpu is linked only once. They fail without
//! a GPU adapter, but a software adapter is enough.

mod advection;
mod agreement;
mod allocation;
mod analysis;
mod architecture;
mod audit;
mod bad_input;
mod body_reports;
mod boundaries;
mod checkpoints;
mod commands;
mod compatibility;
mod compressible;
mod curved_walls;
mod devices;
mod diagnostics;
#[cfg(target_os = "linux")]
mod drivers;
#[cfg(target_os = "linux")]
mod fallbacks;
#[cfg(target_os = "linux")]
mod file_systems;
mod flows;
mod gases;
mod generated_code;
mod geometry;
mod heat;
mod initial_conditions;
mod invariance;
mod lattices;
mod launchers;
mod laws;
mod manual;
mod masks;
mod memory;
mod mesh_files;
mod meshes;
#[cfg(target_os = "linux")]
mod mocks;
mod open_faces;
mod outputs;
mod passages;
mod precision;
mod properties;
#[cfg(feature = "mpi")]
mod ranks;
mod released_api;
mod results;
mod scalar;
mod selftest;
#[cfg(unix)]
mod signals;
mod stability_warnings;
mod steering;
mod sums;
mod support;
mod time_step;
mod tutorial;
mod validations;
mod wall_laws;
