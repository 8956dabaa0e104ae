//! The integration tests, in one binary so that wgpu is linked once. They need a GPU adapter, of which
//! a software one will do, and fail without it.

mod advection;
mod agreement;
mod allocation;
mod analysis;
mod audit;
mod bad_input;
mod boundaries;
mod checkpoints;
mod commands;
mod compatibility;
mod compressible;
mod curved_walls;
mod devices;
mod diagnostics;
mod flows;
mod gases;
mod generated_code;
mod geometry;
mod heat;
mod invariance;
mod lattices;
mod laws;
mod manual;
mod masks;
mod memory;
mod mesh_files;
mod meshes;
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
mod starts;
mod steering;
mod support;
mod time_step;
mod tutorial;
mod validations;
mod wall_laws;
