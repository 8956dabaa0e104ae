//! The dialects of STL and OBJ that other programs write, and damaged files.

use proptest::prelude::*;
use proptest::sample::Index;

use crate::meshes::{
    FACES, around, ascii_stl, binary_stl, cells_where, corners, cube, is_within, mask,
};
use crate::properties::{is_input_error_with_remedy, seeded};

fn obj(corner: impl Fn(usize) -> String) -> String {
    let vertices = corners([2.25; 3], [9.75; 3]).map(|v| format!("v {} {} {}\n", v.x, v.y, v.z));
    vertices.concat()
        + &FACES
            .map(|face| format!("f {}\n", face.map(&corner).join(" ")))
            .concat()
}

#[test]
fn every_dialect_gives_the_same_cells() {
    let triangles = cube(2.25, 9.75);
    let binary = binary_stl(&triangles);
    let text = ascii_stl(&triangles);
    let plain = obj(|index| (index + 1).to_string());
    let patched =
        |at: usize, bytes: &[u8]| [&binary[..at], bytes, &binary[at + bytes.len()..]].concat();
    let files: [(&str, Vec<u8>); 21] = [
        ("binary", binary.clone()),
        (
            "binary that starts with solid",
            patched(0, format!("{:80}", "solid facet vertex").as_bytes()),
        ),
        ("binary without its count", patched(80, &[0; 4])),
        ("binary with a tail", [&binary[..], b"\r\n\0"].concat()),
        (
            "binary with NaN normals and colours",
            [
                &patched(84, &[0xFF; 12])[..132],
                &[0x1F, 0x80],
                &binary[134..],
            ]
            .concat(),
        ),
        ("ASCII", text.clone().into()),
        (
            "capitals, CRLF and a mark",
            format!("\u{FEFF}{}", text.to_uppercase().replace('\n', "\r\n")).into(),
        ),
        (
            "UTF-16",
            format!("\u{FEFF}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ),
        (
            "a name in a code page",
            [b"solid outer loop vertex \xE4\n", &text.as_bytes()[11..]].concat(),
        ),
        ("one line", text.replace('\n', "\t").into()),
        (
            "no end, and NaN normals",
            text.replace("endsolid part\n", "")
                .replace("normal 0", "normal -1.#IND")
                .into(),
        ),
        (
            "two solids",
            (ascii_stl(&triangles[..5]) + &ascii_stl(&triangles[5..])).into(),
        ),
        ("decimal commas", text.replace('.', ",").into()),
        ("Fortran", text.replace("e0", "D+00").into()),
        ("OBJ with quads", plain.clone().into()),
        (
            "OBJ with textures",
            format!(
                "mtllib C:\\gone\\\n# cube\no a\nvt 0 0\nvn 0 0 1\ns off\n{}l 1 2\n",
                obj(|index| format!("{}/1/1", index + 1))
            )
            .into(),
        ),
        (
            "OBJ with normals",
            obj(|index| format!("{}//1", index + 1)).into(),
        ),
        (
            "OBJ that counts back",
            obj(|index| (index as i32 - 8).to_string()).into(),
        ),
        (
            "OBJ with colours",
            plain.replace(".75\nv", ".75 1 0 0 # red\nv").into(),
        ),
        (
            "OBJ with continued lines",
            plain.replace("f ", "f \\\n").replace('\n', "\r\n").into(),
        ),
        (
            "OBJ with its faces first",
            plain
                .lines()
                .skip(8)
                .chain(plain.lines().take(8))
                .collect::<Vec<_>>()
                .join("\r")
                .into(),
        ),
    ];
    for (name, file) in files {
        let (_workspace, builder) = around(file);
        let case = builder
            .build()
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(
            case.warnings()
                .iter()
                .all(|warning| !warning.contains("watertight")),
            "{name}"
        );
        assert!(
            mask(case.edit()).unwrap() == cells_where(|point| is_within(point, 2.25, 9.75)),
            "{name}"
        );
    }
}

#[test]
fn a_concave_face_stays_concave() {
    let outline = [(12, 2), (12, 6), (6, 6), (6, 12), (2, 12), (2, 2)];
    let mut text: String = [3, 9]
        .iter()
        .flat_map(|z| outline.map(|(x, y)| format!("v {x} {y} {z}\n")))
        .collect();
    text += "f 1 6 5 4 3 2\nf 7 8 9 10 11 12\n";
    text.extend((1..=6).map(|a| format!("f {a} {} {} {}\n", a % 6 + 1, a % 6 + 7, a + 6)));
    let (_workspace, builder) = around(text);
    let expected =
        cells_where(|p| is_within(p, 2.0, 12.0) && (3.0..9.0).contains(&p.z) && p.x.min(p.y) < 6.0);
    assert!(mask(builder).unwrap() == expected);
}

#[test]
fn a_bad_file_is_refused_with_its_fault() {
    let binary = binary_stl(&cube(2.0, 9.0));
    let text = ascii_stl(&cube(2.0, 9.0));
    let files: [(Vec<u8>, &str); 9] = [
        (binary[..300].to_vec(), "declares 12 triangles and holds 4"),
        (
            [&binary[..96], &[0xFF; 4], &binary[100..]].concat(),
            "not finite in triangle 1",
        ),
        (
            text[..text.rfind("endloop").unwrap()].into(),
            "cut short on line 84",
        ),
        (text.replacen("2e0", "two", 1).into(), "line 4: `two`"),
        (
            b"v 0 0 0\nf 1 2 3".into(),
            "line 2: a face names a vertex beyond",
        ),
        (b"v 0 0 0\nsurf 0 1 0 1 1".into(), "polygon mesh"),
        (b"ISO-10303-21;".into(), "neither STL nor OBJ"),
        (Vec::new(), "no triangles"),
        (binary_stl(&cube(2000.0, 9000.0)), "reaches from x = 2000"),
    ];
    for (file, fault) in files {
        let (_workspace, builder) = around(file);
        let error = mask(builder).unwrap_err();
        assert!(
            error.exit_status() == 2 && error.to_string().contains(fault),
            "{fault}: {error}"
        );
    }
    let (workspace, builder) = around("");
    std::fs::File::create(workspace.path("part"))
        .unwrap()
        .set_len(3 << 30)
        .unwrap();
    assert!(
        builder
            .build()
            .unwrap_err()
            .to_string()
            .contains("limit of 2 GiB")
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_mesh_is_read_or_refused(
        kind in 0..3usize,
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 1..6),
    ) {
        let triangles = cube(2.25, 9.75);
        let files = [
            binary_stl(&triangles),
            ascii_stl(&triangles).into(),
            obj(|index| (index + 1).to_string()).into(),
        ];
        let mut file = files[kind].clone();
        for (at, byte) in changes {
            let character = b"0123456789e-./ \nvf"[usize::from(byte) % 18];
            *at.get_mut(&mut file) = if kind == 0 { byte } else { character };
        }
        let (_workspace, builder) = around(file);
        if let Err(error) = mask(builder) {
            prop_assert!(is_input_error_with_remedy(&error), "{error}");
        }
    }
}
