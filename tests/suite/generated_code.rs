//! The generated WGSL is portable, and has the properties that make a kernel fast on a GPU.

use boltzforge::{Case, CaseBuilder, GeneratedKernel, Options, comparison_cases, kernels};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{BinaryOperator, Expression, Module, ScalarKind, Statement};

use crate::support::{cavity, is_extended_model};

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

#[test]
fn stream_collide_has_no_branches_and_accesses_each_population_once() {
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

        // Finds the member of `offsets` that indexes an access to the populations.
        let population_index = |pointer| match main.expressions[pointer] {
            Expression::Access { index, .. } => match main.expressions[index] {
                Expression::Binary { right, .. } => match main.expressions[right] {
                    Expression::Load { pointer } => Some(
                        format!("{:?}", main.expressions[pointer])
                            .rsplit(' ')
                            .nth(1)?
                            .to_owned(),
                    ),
                    _ => None,
                },
                _ => None,
            },
            _ => None,
        };
        let loads = main
            .expressions
            .iter()
            .filter_map(|(_, expression)| match *expression {
                Expression::Load { pointer } => population_index(pointer),
                _ => None,
            });
        let stores = main.body.iter().filter_map(|statement| match *statement {
            Statement::Store { pointer, .. } => population_index(pointer),
            _ => None,
        });
        for mut accesses in [loads.collect::<Vec<_>>(), stores.collect()] {
            assert_eq!(accesses.len(), q, "{name}");
            accesses.sort();
            accesses.dedup();
            assert_eq!(accesses.len(), q, "{name}");
        }

        let is_straight = |statement: &&Statement| {
            matches!(
                statement,
                Statement::Emit(_)
                    | Statement::Store { .. }
                    | Statement::Call { .. }
                    | Statement::Return { .. }
            )
        };
        let branches: Vec<_> = main
            .body
            .iter()
            .filter(|statement| !is_straight(statement))
            .collect();
        assert!(
            matches!(
                branches[..],
                [Statement::If { accept, reject, .. }] if accept.len() == 1 && reject.is_empty()
            ),
            "{name}"
        );
        for (handle, expression) in main.expressions.iter() {
            if let Expression::Binary {
                op: BinaryOperator::Divide | BinaryOperator::Modulo,
                ..
            } = expression
            {
                assert_eq!(
                    types[handle].ty.inner_with(&module.types).scalar_kind(),
                    Some(ScalarKind::Float),
                    "{name}"
                );
            }
        }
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
        let is_arithmetic = |(handle, expression): &(naga::Handle<Expression>, &Expression)| {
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
