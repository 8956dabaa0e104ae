//! Which values of an array or a picture are solid.

use boltzforge::{Case, CaseBuilder};
use image::{ImageBuffer, Luma};
use npyz::WriterBuilder;

use crate::meshes::mask;
use crate::support::Workspace;

/// Whether a cell is in a grain of 8 x 8 cells in the middle of 16 x 16. The grain is symmetric, so
/// the order of the rows does not matter.
fn is_grain(index: u32) -> bool {
    (4..12).contains(&(index % 16)) && (4..12).contains(&(index / 16))
}

fn cells(test: impl Fn(u32) -> bool) -> Vec<bool> {
    (0..256).map(test).collect()
}

fn from_file(workspace: &Workspace, shape: &str, name: &str) -> CaseBuilder {
    let file = workspace.path(name).display().to_string();
    Case::builder("D2Q9", &[16.0, 16.0])
        .viscosity(0.1)
        .body("scan", shape, [("file", file.into())])
}

fn array(workspace: &Workspace, value: impl Fn(u32) -> f32) -> CaseBuilder {
    let file = std::fs::File::create(workspace.path("scan.npy")).unwrap();
    let mut writer = npyz::WriteOptions::<f32>::new()
        .default_dtype()
        .shape(&[16, 16])
        .writer(file)
        .begin_nd()
        .unwrap();
    writer
        .extend((0..256).map(value))
        .and_then(|()| writer.finish())
        .unwrap();
    from_file(workspace, "voxels", "scan.npy")
}

fn picture(workspace: &Workspace, value: impl Fn(u32) -> u8) -> CaseBuilder {
    ImageBuffer::from_fn(16, 16, |x, y| Luma([value(x + 16 * y)]))
        .save(workspace.path("scan.png"))
        .unwrap();
    from_file(workspace, "image", "scan.png")
}

/// The solid cells of a case, which must have no warnings.
fn mask_without_warnings(builder: CaseBuilder) -> Vec<bool> {
    let case = builder.build().unwrap();
    assert_eq!(case.warnings(), [""; 0]);
    mask(case.edit()).unwrap()
}

#[track_caller]
fn assert_refused(builder: CaseBuilder, words: [&str; 2]) {
    let error = builder.build().unwrap_err().to_string();
    assert!(words.iter().all(|words| error.contains(words)), "{error}");
}

fn grey(index: u32) -> u8 {
    (index * 7 % 12 + if is_grain(index) { 149 } else { 0 }) as u8
}

#[test]
fn an_array_takes_a_threshold_or_labels_and_names_its_values_without() {
    let workspace = Workspace::new();
    let scan = || array(&workspace, |index| grey(index).into());
    assert_refused(scan(), ["many values, from 0 to 160", "`threshold = 80`"]);
    assert_eq!(
        mask_without_warnings(scan().set("body.0.threshold", 149)),
        cells(is_grain)
    );
    assert_eq!(
        mask_without_warnings(
            scan()
                .set("body.0.threshold", 80)
                .set("body.0.invert", true)
        ),
        cells(|index| !is_grain(index))
    );
    assert_refused(
        scan().set("body.0.threshold", 200),
        ["none of them are solid", "from 0 to 160"],
    );
    assert_refused(
        scan().set("body.0.threshold", 80).set("body.0.solid", [1]),
        ["both set", "remove one"],
    );

    let labels = || array(&workspace, |index| if is_grain(index) { 2.0 } else { 1.0 });
    assert_refused(labels(), ["the values 1, 2", "`solid = [2]`"]);
    assert_eq!(
        mask_without_warnings(labels().set("body.0.solid", 2)),
        cells(is_grain)
    );

    let phases = || {
        array(&workspace, |index| {
            let phase = if is_grain(index) {
                2 + index / 128
            } else {
                u32::from(index < 16)
            };
            phase as f32
        })
    };
    assert_eq!(
        mask_without_warnings(phases().set("body.0.solid", [2, 3])),
        cells(is_grain)
    );
    assert!(
        phases().build().unwrap().warnings()[0]
            .contains("the values 0, 1, 2, 3, of which all but 0")
    );
    assert_eq!(
        mask(phases()).unwrap(),
        cells(|index| is_grain(index) || index < 16)
    );

    for solid in [1.0, 255.0, -1.0] {
        assert_eq!(
            mask_without_warnings(array(&workspace, |index| if is_grain(index) {
                solid
            } else {
                0.0
            })),
            cells(is_grain)
        );
    }
}

#[test]
fn a_picture_takes_a_threshold_or_labels_and_a_drawing_needs_neither() {
    let workspace = Workspace::new();
    let labels = || picture(&workspace, |index| is_grain(index).into());
    assert_refused(
        labels(),
        [
            "the values 0, 1, and by default all of them are solid",
            "`solid = [1]`",
        ],
    );
    assert_eq!(
        mask_without_warnings(labels().set("body.0.solid", [1])),
        cells(is_grain)
    );

    let scan = || picture(&workspace, grey);
    assert!(scan().build().unwrap().warnings()[0].contains("many values, from 0 to 160"));
    assert_eq!(
        mask_without_warnings(
            scan()
                .set("body.0.threshold", 80)
                .set("body.0.invert", true)
        ),
        cells(is_grain)
    );

    let deep = ImageBuffer::from_fn(16, 16, |x, y| {
        Luma([if is_grain(x + 16 * y) { 1001_u16 } else { 1000 }])
    });
    deep.save(workspace.path("deep.png")).unwrap();
    assert_refused(
        from_file(&workspace, "image", "deep.png"),
        ["the values 1000, 1001", "`solid = [1001]`"],
    );
    assert_eq!(
        mask_without_warnings(from_file(&workspace, "image", "deep.png").set("body.0.solid", 1001)),
        cells(is_grain)
    );

    let radius = |index: u32| (f64::from(index % 16) - 7.5).hypot(f64::from(index / 16) - 7.5);
    let smoothed = picture(&workspace, |index| {
        (255.0 * (radius(index) - 4.7).clamp(0.0, 1.0)) as u8
    });
    assert_eq!(
        mask_without_warnings(smoothed),
        cells(|index| radius(index) < 5.2)
    );
}
