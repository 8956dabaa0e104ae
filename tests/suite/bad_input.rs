//! An invalid case gives a message with the location and a remedy. The encoding and the line
//! endings of a case file do not matter.

use boltzforge::{Case, Error, Options, Simulation};

use crate::support::Workspace;

const CASE: &str = r#"[domain]
size = [2.0, 1.0]
dx = 0.1
[model]
lattice = "D2Q9"
collision = "trt"
[fluid]
viscosity = 0.01
[initial]
velocity = ["0.1*y", 0]
[boundary]
y_min = "wall"
y_max = { type = "wall", velocity = [0.1, 0] }
[[body]]
shape = "circle"
center = [1, 0.5]
radius = 0.2
[run]
dt = 0.05
steps = 10
[[output]]
field = "speed"
"#;

#[test]
fn each_mistake_is_shown_on_its_line_with_a_remedy() {
    let mistakes = [
        ("viscosity =", "viscocity =", 8, "did you mean `viscosity`"),
        ("viscosity = 0.01", "", 7, "add a line such as `viscosity"),
        ("viscosity = 0.01", "viscosity = -1", 8, "greater than 0"),
        ("viscosity = 0.01", "viscosity = nan", 8, "finite"),
        ("viscosity = 0.01", "viscosity = 0,01", 8, "decimal point"),
        ("viscosity = 0.01", "viscosity = true", 8, "write it like"),
        ("[fluid]", "[fluids]", 7, "did you mean `fluid`"),
        ("\"D2Q9\"", "\"D2Q8\"", 5, "did you mean `D2Q9`"),
        ("\"D2Q9\"", "\"D3Q19\"", 5, "use \"D2Q9\""),
        ("\"D2Q9\"", "“D2Q9”", 5, "straight"),
        (
            "\"trt\"",
            "{ type = \"trt\", magik = 1 }",
            6,
            "did you mean `magic`",
        ),
        ("\"trt\"", "{ type = \"mrt\", s_e = 2.5 }", 6, "at most 2"),
        (
            "\"trt\"",
            "'cumulant'\nequilibrium = 'quadratic'",
            7,
            "the choices are: product",
        ),
        (
            "\"trt\"",
            "'recursive'\nequilibrium = 'incompressible'",
            7,
            "quadratic, hermite3, product",
        ),
        (
            "\"trt\"",
            "{ type = 'mrt', a2 = -9 }\nequilibrium = 'product'",
            7,
            "quadratic, incompressible, linearized",
        ),
        ("\"trt\"", "{ type = 'mrt', a2 = 3 }", 6, "less than 0"),
        (
            "\"trt\"",
            "{ type = 'mrt', preset = 'tuned' }",
            6,
            "remove it",
        ),
        ("\"trt\"", "{ type = 'cumulant', s_5 = 1 }", 6, "remove it"),
        ("\"trt\"", "'trt'\nsmagorinsky = 17", 7, "0.1 is usual"),
        (
            "[initial]",
            "[initial]\npressure = 'poisson'",
            10,
            "use \"iterate\"",
        ),
        (
            "[initial]",
            "[initial]\nturbulence = { rms = 0.1, shells = [1, 2] }",
            10,
            "`initial.noise`",
        ),
        (
            "y_min = \"wall\"",
            "y_min = { type = 'inlet', velocity = [0, 0.1], where = 'x > 5' }",
            12,
            "true somewhere",
        ),
        ("\"speed\"", "'mean_velocity'", 22, "[average]"),
        (
            "[run]",
            "[diagnostics]\nspectrum = true\n[run]",
            19,
            "remove it",
        ),
        ("[2.0, 1.0]", "[2.0, 1.05]", 2, "change it to 1.1"),
        ("[2.0, 1.0]", "[2e30, 1.0]", 2, "raise `domain.dx`"),
        ("0.1*y", "0.1*z", 10, "choices are: pi, x, y,"),
        ("0.1*y", "0.1*(y", 10, "close the bracket"),
        ("0.1*y", "sqrt(y - 0.5)/9", 10, "negative number"),
        ("0.1*y", "5", 10, "set `run.dt` to 0.002 or less"),
        ("[0.1, 0] }", "[0.1] }", 13, "write it as [x, y]"),
        ("y_min = \"wall\"", "", 13, "`y_min = \"wall\"`"),
        (
            "y_min",
            "z_min",
            12,
            "choices are: x_min, x_max, y_min, y_max",
        ),
        ("\"circle\"", "\"sphere\"", 15, "\"circle\" is for 2D"),
        ("[1, 0.5]", "[10, 0.5]", 14, "move it into the domain"),
        ("steps = 10", "steps = 10.5", 20, "whole number"),
        ("viscosity = 0.01", "reynolds = 100", 8, "under [reference]"),
        (
            "viscosity = 0.01",
            "viscosity = 0.01\nreynolds = 100",
            9,
            "remove one",
        ),
        ("dx = 0.1", "dx = 0.1\nunits = 'metric'", 4, "SI, CGS"),
        (
            "radius = 0.2",
            "radius = 0.2\nspin = 100",
            18,
            "lower `run.dt`",
        ),
        (
            "radius = 0.2",
            "radius = 0.2\nrotate = [10, 20]",
            18,
            "degrees = 30",
        ),
        (
            "y_min = \"wall\"",
            "y_min = { type = 'outlet', sponge = 0.9 }",
            12,
            "0.2 to 0.5",
        ),
        ("\"speed\"", "['speed', 'density']", 22, "\"vti\""),
        ("\"speed\"", "'speed'\nmin = [3, 0]", 23, "between 0 and 2"),
        (
            "\"speed\"",
            "'speed'\n[[probe]]\npoint = [1, 2]",
            24,
            "from 0 to 1",
        ),
        (
            "\"speed\"",
            "'speed'\n[[probe]]\nname = 'a/b'\npoint = [1, 1]",
            24,
            "letters, digits",
        ),
        (
            "[run]",
            "[diagnostics]\npermeability = true\n[run]",
            19,
            "remove it",
        ),
        ("steps = 10", "steps = 10\ntime = 1", 21, "remove one"),
        ("\"speed\"", "\"sped\"", 22, "did you mean `speed`"),
        (
            "\"speed\"",
            "\"speed\"\nname = \"../x\"",
            23,
            "letters, digits",
        ),
        (
            "\"speed\"",
            "\"speed\"\nevery = 0",
            23,
            "whole number from 1",
        ),
        ("\"speed\"", "'temperature'", 22, "`model.thermal`"),
        ("\"trt\"", "'trt'\nthermal = 'energy'", 7, "D2V37"),
        (
            "\"trt\"",
            "'trt'\nthermal = 'scalar'",
            8,
            "`prandtl = 0.71`",
        ),
        ("\"trt\"", "'spectral'", 6, "D2V37"),
        (
            "viscosity = 0.01",
            "viscosity = 0.01\nprandtl = 0.7",
            9,
            "`model.thermal`",
        ),
        (
            "y_min = \"wall\"",
            "y_min = { type = 'wall', temperature = 2 }",
            12,
            "`model.thermal`",
        ),
        (
            "\"D2Q9\"",
            "{ shells = [[0, 0], [1, 0]] }",
            5,
            "add or remove a shell",
        ),
        (
            "\"D2Q9\"",
            "{ shells = [[0, 0], [1e9, 0]] }",
            5,
            "whole numbers",
        ),
    ];
    for (right, wrong, line, remedy) in mistakes {
        assert!(CASE.contains(right));
        let outcome = Case::from_toml(&CASE.replacen(right, wrong, 1))
            .and_then(|case| Simulation::new(&case, &Options::default()));
        let Err(Error::Input(error)) = outcome else {
            panic!("{wrong:?} was accepted")
        };
        assert!(
            error.line() == Some(line) && error.remedy().contains(remedy),
            "{wrong:?}:\n{error}"
        );
    }
}

#[test]
fn the_command_points_at_the_line_and_exits_with_2() {
    let workspace = Workspace::with_case(CASE.replace("radius", "raduis"));
    for command in ["run", "check", "compare", "shader"] {
        workspace
            .call(&format!("{command} case.toml"))
            .exits(2)
            .says("case.toml:17:1")
            .says("17 | raduis = 0.2")
            .says("^^^^^^");
    }
    assert_eq!(
        workspace.call("check case.toml --json").exits(2).json()["line"],
        17
    );
    assert!(!workspace.path("out").exists());
}

#[test]
fn bad_arguments_exit_with_2() {
    let workspace = Workspace::with_case(CASE);
    workspace
        .call("run missing.toml")
        .exits(2)
        .says("missing.toml");
    workspace.call("run .").exits(2).says("cannot read");
    workspace
        .call("run case.toml --set fluid.viscosity")
        .exits(2)
        .says("table.key=value");
    workspace
        .call("run case.toml --set fluid.viscocity=1")
        .exits(2)
        .says("did you mean `viscosity`");
    workspace
        .call("run case.toml --set output.7.every=1")
        .exits(2)
        .says("not an index");
    workspace
        .call("run case.toml --threads 0")
        .exits(2)
        .says("0 threads");
    workspace
        .call("run case.toml --steps 1.5")
        .exits(2)
        .says("whole number");
    workspace
        .call("run case.toml --backend gpu --adapter 99")
        .exits(2)
        .says("boltzforge devices");
    workspace
        .call("run case.toml --set run={dt=0.05}")
        .exits(2)
        .says("how long to run");
    workspace
        .call("bench --lattice D3Q15 --collision mrt")
        .exits(2)
        .says("D2Q9 or D3Q19");
    workspace
        .call("bench --size 0")
        .exits(2)
        .says("greater than 0");
    workspace
        .call("bench --size 20000 --backend cpu")
        .exits(2)
        .says("cells would fit");
}

#[test]
fn a_value_that_only_one_cell_meets_is_still_caught() {
    let builder = Case::builder("D2Q9", &[2000.0, 50.0])
        .viscosity(0.1)
        .initial_velocity(["if(x < 2, if(x > 1, log(-1), 0), 0)", "0"]);
    let error = Simulation::new(&builder.build().unwrap(), &Options::default())
        .err()
        .unwrap();
    assert!(
        error.to_string().contains("not a finite number at x = 1.5"),
        "{error}"
    );
}

#[test]
fn input_past_a_limit_is_refused() {
    Workspace::with_case(vec![b'#'; (16 << 20) + 1])
        .call("check case.toml")
        .exits(2)
        .says("16 MiB");
    Workspace::with_case(b"\x89PNG\r\n\x1a\n\0\0\0\r")
        .call("check case.toml")
        .exits(2)
        .says("not a text file");
    Workspace::with_case(format!("a = {}", "[".repeat(100_000)))
        .call("check case.toml")
        .exits(2)
        .says("not valid TOML");
    Workspace::with_case(format!("{}b = 1", "a.".repeat(100_000)))
        .call("check case.toml")
        .exits(2);
    Workspace::with_case(CASE.replace("0.1*y", &"y+".repeat(6000)))
        .call("check case.toml")
        .exits(2)
        .says("longer than");
}

#[test]
fn a_case_reads_the_same_however_it_was_saved() {
    let report = |bytes: &[u8]| {
        Workspace::with_case(bytes)
            .call("check case.toml --json --backend cpu")
            .exits(0)
            .json()
    };
    let marked = format!("\u{FEFF}{}", CASE.replace('\n', "\r\n"));
    let respelled = CASE
        .replace("D2Q9", "d2q9")
        .replace("\"trt\"", "\"TRT\"")
        .replace("steps = 10", "steps = 1e1")
        .replace("2.0", "2");
    let variants: [Vec<u8>; 7] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CASE.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CASE.replace('\n', "\r").into(),
        [b"# K\xE1rm\xE1n\n", CASE.as_bytes()].concat(),
        respelled.into(),
    ];
    let clean = report(CASE.as_bytes());
    for bytes in variants.iter() {
        assert_eq!(report(bytes), clean);
    }
    let (before, after) = CASE.split_once("shape").unwrap();
    Workspace::with_case(
        [
            before.as_bytes(),
            b"name = 'K\xE1rm\xE1n'\nshape",
            after.as_bytes(),
        ]
        .concat(),
    )
    .call("check case.toml")
    .exits(2)
    .says("UTF-8");
}

#[test]
fn a_windows_path_in_double_quotes_gets_advice_about_backslashes() {
    let circle = "shape = \"circle\"\ncenter = [1, 0.5]\nradius = 0.2";
    for path in [r"C:\Users\Jürgen\a.png", r"parts\a.png", r"parts\nose.png"] {
        let body = format!("shape = \"image\"\nfile = \"{path}\"");
        let workspace = Workspace::with_case(CASE.replace(circle, &body));
        let setting = format!("check valid.toml --set body=[{{shape='image',file=\"{path}\"}}]");
        workspace.write("valid.toml", CASE);
        for line in ["check case.toml", &setting] {
            workspace
                .call(line)
                .exits(2)
                .says("write a path with `/`, or in single quotes");
        }
    }
}

#[test]
fn names_that_differ_only_in_case_are_refused_in_every_script() {
    for [first, second] in [["Über", "über"], ["οδος", "οδοσ"]] {
        for items in [
            "output=[{name='A',field='speed'},{name='B',field='density'}]",
            "probe=[{name='A',point=[1,0.1]},{name='B',point=[1,0.9]}]",
        ] {
            let setting = items.replace('A', first).replace('B', second);
            Workspace::with_case(CASE)
                .call(&format!("check case.toml --set {setting}"))
                .exits(2)
                .says("of its own");
        }
    }
}
