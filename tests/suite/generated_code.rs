//! The generated WGSL is portable, and has the properties that make a kernel fast on a GPU.

use boltzforge::{Case, CaseBuilder, GeneratedKernel, Options, comparison_cases, kernels};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{BinaryOperator, Block, Expression, Handle, Module, ScalarKind, Statement};

use crate::support::{Workspace, assert_near, cavity, is_extended_model};

fn generate(builder: CaseBuilder) -> Vec<GeneratedKernel> {
    kernels(&builder.build().unwrap(), &Options::default()).unwrap()
}

fn parse(wgsl: &str) -> (Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(wgsl).unwrap();
    let info = Validator::new(ValidationFlags::all(), Capabilities::all())
        .validate(&module)
        .unwrap();
    (module, info)
}

/// Every comparison case, with the streaming patterns and the storage formats assigned in turn.
fn variants() -> impl Iterator<Item = (String, Case)> {
    let choices = [
        ("ping-pong", "f32"),
        ("in-place", "f32"),
        ("in-place", "f16"),
        ("ping-pong", "f64"),
        ("ping-pong", "f16"),
    ];
    comparison_cases()
        .into_iter()
        .zip(choices.into_iter().cycle())
        .map(|((name, builder), (streaming, storage))| {
            // Some extended models support neither f16 nor in-place streaming.
            let (streaming, storage) = if is_extended_model(&name) {
                ("ping-pong", storage.replace("f16", "f32"))
            } else {
                (streaming, storage.to_owned())
            };
            let case = builder
                .set("average.start", 0)
                .set("compute.streaming", streaming)
                .set("compute.storage", storage.as_str())
                .build()
                .unwrap();
            (format!("{name}, {streaming}, {storage}"), case)
        })
}

/// The statements of `block`, and those of the blocks and the branches within it.
fn all_statements(block: &Block) -> Vec<&Statement> {
    let mut all = Vec::new();
    for statement in block {
        all.push(statement);
        match statement {
            Statement::Block(inner) => all.extend(all_statements(inner)),
            Statement::If { accept, reject, .. } => {
                all.extend([accept, reject].into_iter().flat_map(all_statements));
            }
            _ => {}
        }
    }
    all
}

/// The sponge layers and the ends of the rows are branches around the collision. They load no
/// population again, and only the ends of the rows store further ones, into the halo.
#[test]
fn the_collision_has_no_branches_and_each_population_is_accessed_once() {
    for (name, case) in variants() {
        let q: usize = match name.split_once(", ").unwrap() {
            ("D2V37 beyond" | "D3Q41-ZOT beyond", rest) if rest.starts_with("waves") => {
                name[3..5].parse().unwrap()
            }
            (model, rest) if model.ends_with("beyond") || rest.starts_with("heated") => continue,
            _ => case.model().lattice[3..].parse().unwrap(),
        };
        let (module, info) = parse(&generate(case.edit())[0].wgsl);
        let main = &module.entry_points[0].function;
        let types = info.get_entry_point(0);

        // Finds the name of the member of `offsets` that indexes an access to the populations.
        let global = |handle: Handle<Expression>| match main.expressions[handle] {
            Expression::GlobalVariable(variable) => Some(&module.global_variables[variable]),
            _ => None,
        };
        let population_index = |pointer: Handle<Expression>| {
            if let Expression::Access { base, index } = main.expressions[pointer]
                && !["members", "inputs", "row_ends"].contains(&global(base)?.name.as_deref()?)
                && let Expression::Binary { right, .. } = main.expressions[index]
                && let Expression::Load { pointer } = main.expressions[right]
                && let Expression::AccessIndex { base, index } = main.expressions[pointer]
                && let naga::TypeInner::Struct { members, .. } =
                    &module.types[global(base)?.ty].inner
            {
                members[index as usize].name.clone()
            } else {
                None
            }
        };
        let loads = main
            .expressions
            .iter()
            .filter_map(|(_, expression)| match *expression {
                Expression::Load { pointer } => population_index(pointer),
                _ => None,
            });
        let statements = all_statements(&main.body);
        let stores = statements.iter().filter_map(|statement| match **statement {
            Statement::Store { pointer, .. } => population_index(pointer),
            _ => None,
        });
        let own_stores = stores.filter(|name| name.starts_with("out_") || name.starts_with("own_"));
        for mut accesses in [loads.collect::<Vec<_>>(), own_stores.collect()] {
            assert_eq!(accesses.len(), q, "{name}");
            accesses.sort();
            accesses.dedup();
            assert_eq!(accesses.len(), q, "{name}");
        }

        let is_straight = |statement: &Statement| {
            matches!(
                statement,
                Statement::Emit(_)
                    | Statement::Store { .. }
                    | Statement::Call { .. }
                    | Statement::Return { .. }
            )
        };
        let collision = main.body.iter().find_map(|statement| match statement {
            Statement::Block(collision) => Some(&collision[..]),
            _ => None,
        });
        // A sweep with no further passes has only the test for the end of its range.
        let is_branch = |statement: &Statement| matches!(statement, Statement::If { .. });
        let after_test = &main.body[main.body.iter().position(is_branch).unwrap() + 1..];
        assert!(
            collision.unwrap_or(after_test).iter().all(is_straight),
            "{name}"
        );
        let is_loop = |statement: &&Statement| matches!(statement, Statement::Loop { .. });
        assert!(!statements.iter().any(is_loop), "{name}");

        // One division finds the row of a cell, and one finds the halo rows.
        let is_slow = |(handle, expression): &(Handle<Expression>, &Expression)| {
            let kind = types[*handle].ty.inner_with(&module.types).scalar_kind();
            kind != Some(ScalarKind::Float)
                && matches!(
                    **expression,
                    Expression::Binary {
                        op: BinaryOperator::Divide | BinaryOperator::Modulo,
                        right,
                        ..
                    } if !matches!(main.expressions[right], Expression::Literal(_))
                )
        };
        assert!(
            main.expressions.iter().filter(is_slow).count() <= 2,
            "{name}"
        );
    }
}

/// The limits are the operation counts of lbmpy 2.0, where a fused multiply-add counts as two
/// operations.
#[test]
fn operation_counts_are_at_most_lbmpys() {
    let limits = [
        ("D2Q9", "bgk", 91),
        ("D2Q9", "mrt", 75),
        ("D3Q19", "bgk", 204),
        ("D3Q19", "trt", 239),
        ("D3Q19", "mrt", 196),
        ("D3Q27", "bgk", 285),
        ("D3Q27", "cumulant", 397),
    ];
    for (lattice, collision, limit) in limits {
        let kernel = &generate(
            boltzforge::benchmark_case(lattice, 8, boltzforge::Scene::Periodic)
                .collision(collision),
        )[0];
        let (module, info) = parse(&kernel.wgsl);
        let is_arithmetic = |(handle, expression): &(Handle<Expression>, &Expression)| {
            let is_float = info.get_entry_point(0)[*handle]
                .ty
                .inner_with(&module.types)
                .scalar_kind()
                == Some(ScalarKind::Float);
            is_float
                && matches!(
                    expression,
                    Expression::Binary { .. } | Expression::Unary { .. } | Expression::Math { .. }
                )
        };
        let counted = module.entry_points[0]
            .function
            .expressions
            .iter()
            .filter(is_arithmetic)
            .count();
        assert_eq!(counted, kernel.operations.arithmetic);
        assert!(counted <= limit, "{lattice} {collision}: {counted}");
    }
}

fn translate(name: &str, wgsl: &str, has_f64: bool) {
    use naga::back::{hlsl, msl, spv};
    let (module, info) = parse(wgsl);
    let words = spv::write_vec(&module, &info, &spv::Options::default(), None)
        .unwrap_or_else(|error| panic!("{name}: {error}"));
    assert_eq!(words[0], 0x0723_0203);

    let options = hlsl::Options {
        shader_model: hlsl::ShaderModel::V6_2,
        ..Default::default()
    };
    let mut text = String::new();
    hlsl::Writer::new(&mut text, &options, &Default::default())
        .write(&module, &info, None)
        .unwrap_or_else(|error| panic!("{name}: {error}"));
    assert!(text.contains("[numthreads("), "{name}");

    // Metal has no f64, so f64 storage is never offered on a Metal adapter.
    if !has_f64 {
        let options = msl::Options {
            lang_version: (2, 0),
            ..Default::default()
        };
        let (text, _) = msl::write_string(&module, &info, &options, &Default::default())
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(text.contains("kernel void"), "{name}");
    }
}

#[test]
fn every_generated_shader_translates_to_spirv_hlsl_and_msl() {
    for (name, case) in variants() {
        let kernels = generate(case.edit());
        assert!(kernels.len() >= if is_extended_model(&name) { 4 } else { 5 });
        for kernel in kernels.iter() {
            translate(
                &format!("{name}, {}", kernel.name),
                &kernel.wgsl,
                name.ends_with("f64"),
            )
        }
    }
}

#[test]
fn every_hand_written_shader_translates_too() {
    let files: Vec<_> = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!files.is_empty());
    for path in files {
        // The renderer puts `common.wgsl` in front of each of its shaders.
        let shared = match path.file_stem().unwrap().to_str().unwrap() {
            "common" => continue,
            // The generator completes this file, and the kernels of the comparison cases hold it.
            "elementary" => continue,
            "derive" | "volume" | "march" | "plane" => include_str!("../../shaders/common.wgsl"),
            _ => "",
        };

        for (stored, real) in [("f16", "f32"), ("f32", "f32"), ("f64", "f64")] {
            let source = format!(
                "enable f16;\nalias stored = {stored};\nalias real = {real};\n{shared}{}",
                std::fs::read_to_string(&path).unwrap()
            );
            translate(&path.display().to_string(), &source, real == "f64");
        }
    }
}

#[test]
fn parameters_and_sizes_leave_no_trace_in_the_code() {
    let code = |builder| {
        generate(builder)
            .into_iter()
            .map(|kernel| kernel.wgsl)
            .collect::<Vec<_>>()
    };
    let forced = |side: f64, reynolds: f64, scale: f64| {
        let builder = cavity(side, reynolds)
            .collision("trt")
            .set("model.collision.magic", 0.25 * scale);
        builder
            .set("fluid.acceleration", [1e-5 * scale, 0.0])
            .set("boundary.y_max.velocity", [0.05 * scale, scale - 1.0])
    };
    assert!(code(forced(16.0, 100.0, 1.0)) == code(forced(23.0, 70.0, 1.01)));
}

#[test]
fn the_d2q9_bgk_kernel_reads_like_this() {
    insta::assert_snapshot!(generate(cavity(16.0, 100.0).equilibrium("quadratic"))[0].wgsl);
}

/// The bytes of the sweeps, the exchange and the lists: with separate and with fused passes, each
/// for segments of 32 and of 128 bytes.
fn modelled_traffic(arguments: &str) -> Vec<[f64; 3]> {
    let line = format!("bench --traffic --json {arguments}");
    let document = Workspace::new().call(&line).exits(0).json();
    let counts = document["traffic"].as_array().unwrap().iter();
    counts
        .map(|count| ["sweeps", "exchange", "lists"].map(|kind| count[kind].as_f64().unwrap()))
        .collect()
}

/// Each of the three populations of 64 cells takes 8 segments of 32 bytes, or 2 of 128 bytes.
#[test]
fn the_traffic_of_a_short_line_is_as_counted_by_hand() {
    for (scene, kind) in [("periodic", 1), ("cavity", 2)] {
        let found = modelled_traffic(&format!("--lattice D1Q3 --size 64 --scene {scene}"));
        for (index, (segment, of_population)) in [(32.0, 8.0), (128.0, 2.0)].into_iter().enumerate()
        {
            // The two moving populations are loaded at a shift, which takes one more segment each.
            let sweep = 6.0 * of_population + 2.0;
            // At each end, one segment is read, and one is written in part and so is read too.
            let ends = 2.0 * 3.0;
            // The exchange reads two boxes of 48 bytes, and the box of each workgroup. The lists
            // read two jobs of 16 bytes, and the cell indices.
            let tables = f64::ceil([96.0, 32.0][kind - 1] / segment) + 1.0;
            let mut separate = [sweep * segment, 0.0, 0.0];
            separate[kind] = (ends + tables) * segment;
            assert_eq!(found[index], separate, "{scene}");

            // The sweep writes the two halo values in part, and reads the table of its one row.
            let fused = [(sweep + 2.0 * 2.0 + 1.0) * segment, 0.0, 0.0];
            assert_eq!(found[2 + index], fused, "{scene}");
        }
    }
}

#[test]
fn a_fused_sweep_skips_the_halo_rows_and_leaves_little_to_the_other_stages() {
    let side = 64.0_f64;
    let least = 2.0 * 19.0 * 4.0 * side.powi(3);
    for streaming in ["ping-pong", "in-place"] {
        for scene in ["periodic", "cavity"] {
            let found = modelled_traffic(&format!(
                "--size 64 --scene {scene} --streaming {streaming}"
            ));
            // A row has two halo cells, and a plane has two halo rows.
            let with_halo = (side + 2.0) / side;
            assert_near(found[0][0] / least, with_halo * with_halo, 0.005);
            assert_near(found[2][0] / least, with_halo, 0.005);
            // Four faces are left. Each has 5 values a cell to read and to write, and their tables
            // and the ends of their rows take no more than that again.
            let four_faces = 4.0 * side * side * 5.0 * 2.0 * 4.0;
            let [_, exchange, lists] = found[2];
            let left = (exchange + lists) / four_faces;
            assert!((0.8..2.0).contains(&left), "{scene}, {streaming}: {left}");
        }
    }
}

#[test]
fn a_sponge_moves_no_population_a_second_time() {
    let tunnel = "--size 32 --scene tunnel";
    let without = modelled_traffic(tunnel);
    let with = modelled_traffic(&format!("{tunnel} --set boundary.x_max.sponge=8"));
    let sponge_cells = 8.0 * 32.0 * 32.0;
    let added = |row: usize| with[row].iter().sum::<f64>() - without[row].iter().sum::<f64>();
    assert!(added(0) > 2.0 * 19.0 * 4.0 * sponge_cells);
    // The sweep reads the strength of each sponge cell, and 8 bytes for every 32 cells.
    let tables = 4.0 * sponge_cells + 66.0 * 34.0 * 32.0 / 4.0;
    assert_near(added(2), tables, 64.0);
}

#[test]
fn the_sponge_kernel_is_the_sweep_that_holds_it() {
    let tunnel = boltzforge::benchmark_case("D2Q9", 16, boltzforge::Scene::Tunnel);
    let kernels = generate(tunnel.set("boundary.x_max.sponge", 6));
    let sponge = kernels
        .iter()
        .find(|kernel| kernel.name == "sponge")
        .unwrap();
    assert_eq!(sponge.wgsl, kernels[0].wgsl);
    assert!(sponge.wgsl.contains("// sponge_x_max"));
}
