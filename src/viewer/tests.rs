//! Tests that drive the real user interface on the software adapter.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Key, Pos2, Role, vec2};
use eframe::egui_wgpu::RendererOptions;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use egui_kittest::wgpu::{WgpuTestRenderer, create_render_state};
use image::RgbaImage;
use tempfile::TempDir;

use super::app::App;
use super::session::Status;
use super::{Launch, Source};
use crate::backend::gpu::Context;
use crate::{Backend, Case, Changes, EXAMPLES, Field, Options, Simulation};

/// A flow between plates 30 cells apart, with a peak speed of 0.045. The flow starts in its steady
/// state.
const CHANNEL: &str = r#"
domain.size = [60, 30]
model = { lattice = "D2Q9", collision = "trt" }
fluid = { viscosity = 0.25, acceleration = [1e-4, 0] }
initial = { velocity = ["2e-4*y*(30 - y)", 0], stress = true }
boundary = { y_min = "wall", y_max = "wall" }
run.steps = 1e6
compute.blocks = [2, 2]
output = { field = "velocity", range = [0, 0.045] }
"#;

const SOLID: [u8; 3] = [107, 112, 122];

struct Window {
    harness: Harness<'static, Option<App>>,
    directory: TempDir,
    context: Arc<Context>,
}

impl Window {
    fn open(
        case: Option<&str>,
        backend: Backend,
        last_step: Option<u64>,
        pixels_per_point: f32,
    ) -> Self {
        let directory = TempDir::new().unwrap();
        let path = directory.path().join("case.toml");
        let mut launch = Launch {
            source: case.map(|text| {
                std::fs::write(&path, text)
                    .map(|()| Source::File(path))
                    .unwrap()
            }),
            assignments: Vec::new(),
            options: Options::new(backend),
            directory: directory.path().join("out"),
            frame_rate: 10.0,
            last_step,
            screenshot: None,
            size: [1100.0, 760.0],
            is_bare: false,
        };
        let (renderer, setup) = super::window::open_device(&mut launch).unwrap();
        let context = Arc::clone(&renderer.context);
        let painter = create_render_state(setup, RendererOptions::default());
        let builder = Harness::builder()
            .with_size(launch.size)
            .with_pixels_per_point(pixels_per_point)
            .with_render_cursor(false);
        let show = |ui: &mut egui::Ui, app: &mut Option<App>| {
            if let Some(app) = app {
                app.show(ui);
            }
        };
        let mut harness = builder
            .renderer(WgpuTestRenderer::from_render_state(painter.clone()))
            .build_ui_state(show, None);
        *harness.state_mut() = Some(App::new(launch, renderer, painter, &harness.ctx));
        harness.run_steps(2);
        Self {
            harness,
            directory,
            context,
        }
    }

    /// Runs frames until the worker has executed every command and `holds` is true.
    #[track_caller]
    fn until(&mut self, holds: impl Fn(&Status) -> bool) -> Status {
        let started = Instant::now();
        let mut in_a_row = 0;
        loop {
            self.harness.step();
            let session = &self
                .harness
                .state()
                .as_ref()
                .unwrap()
                .main_view
                .as_ref()
                .unwrap()
                .session;
            let status = session.status();
            in_a_row = if session.is_settled(&status) && status.capture.is_some() && holds(&status)
            {
                in_a_row + 1
            } else {
                0
            };
            if in_a_row == 3 {
                return status;
            }
            assert!(
                started.elapsed() < Duration::from_secs(300),
                "at step {}: {:?}",
                status.step,
                status.error
            );
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn click(&mut self, label: &str) -> Status {
        self.harness.get_by_label(label).click();
        self.until(|_| true)
    }

    fn press(&mut self, key: Key) -> Status {
        self.harness.key_press(key);
        self.until(|_| true)
    }

    fn set(&mut self, slider: &str, value: f64) -> Status {
        self.harness
            .get_by_role_and_label(Role::Slider, slider)
            .set_value_accesskit(value);
        self.until(|_| true)
    }

    fn choose(&mut self, list: &str, item: &str) -> Status {
        self.harness
            .get_by_role_and_label(Role::ComboBox, list)
            .click();
        self.harness.run_steps(3);
        self.click(item)
    }

    /// Runs for at least `steps` steps, and pauses.
    fn run(&mut self, steps: u64) -> Status {
        let end = self.click("Run").step + steps;
        self.until(|status| status.step >= end);
        self.click("Pause")
    }

    /// Where a position in the channel is on the screen.
    fn at(&self, x: f32, y: f32) -> Pos2 {
        let area = self.harness.get_by_label("The flow").rect();
        area.center() + vec2(0.0, -38.0) + vec2(x - 30.0, 15.0 - y) * (area.width() - 32.0) / 60.0
    }

    fn drag(&mut self, from: Pos2, to: Pos2) -> Status {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        for part in 1..=4 {
            self.harness.hover_at(from.lerp(to, part as f32 / 4.0));
        }
        self.harness.drop_at(to);
        self.until(|_| true)
    }

    fn picture(&mut self) -> RgbaImage {
        self.harness.render().unwrap()
    }

    #[track_caller]
    fn assert_color(&mut self, x: f32, y: f32, expected: [u8; 3]) {
        let point = self.at(x, y) * self.harness.ctx.pixels_per_point();
        let found = self.picture()[(point.x as u32, point.y as u32)].0;
        assert!(
            found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 10),
            "{found:?} at ({x}, {y}) is not {expected:?}"
        );
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Saves a checkpoint and its case from the window, and loads them as a simulation.
    fn saved(&mut self, number: u32) -> Simulation {
        assert_eq!(self.click("Checkpoint").error, None);
        self.click("Dismiss");
        let case = Case::load(self.path(&format!("case-{number}.toml"))).unwrap();
        Simulation::resume(
            &case,
            &Options::new(Backend::Cpu),
            self.path(&format!("out/case-{number}/checkpoint.bfc")),
            Changes::Refuse,
        )
        .unwrap()
    }
}

fn viridis(fraction: f64) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(fraction).into_array()
}

fn peak(simulation: &mut Simulation) -> f64 {
    simulation.statistics().unwrap().max_speed
}

fn it_pauses_steers_and_draws(backend: Backend) {
    let mut window = Window::open(Some(CHANNEL), backend, None, 1.0);
    window.until(|status| status.is_running && status.step > 0);
    let paused = window.click("Pause").step;
    assert_eq!(
        (window.press(Key::N).step, window.click("Step").step),
        (paused + 1, paused + 2)
    );
    window.assert_color(30.0, 15.0, viridis(1.0));
    window.assert_color(50.0, 7.5, viridis(0.75));

    // Twice the viscosity halves the flow, and half the force halves it again.
    window.set("Viscosity [cell^2/step]", 0.5);
    window.run(1500);
    window.assert_color(30.0, 15.0, viridis(0.5));
    window.set("Acceleration x [cell/step^2]", 0.0);
    window.set("Acceleration x [cell/step^2]", 5e-5);
    let status = window.run(1500);
    assert_eq!(status.builds, 1);
    let mut state = window.saved(1);
    assert!(state.steps() == status.step && (peak(&mut state) / (0.045 / 4.0) - 1.0).abs() < 0.01);

    let status = window.choose("Collision", "cumulant");
    let mut changed = window.saved(2);
    assert_eq!(
        (
            status.builds,
            changed.case().model().collision.as_str(),
            changed.steps()
        ),
        (2, "cumulant", state.steps())
    );
    assert!((peak(&mut changed) / peak(&mut state) - 1.0).abs() < 1e-5);

    window.click("Draw");
    window.drag(window.at(20.0, 8.0), window.at(20.0, 22.0));
    window.assert_color(20.0, 15.0, SOLID);
    window.press(Key::E);
    window.drag(window.at(15.0, 11.0), window.at(25.0, 11.0));
    let status = window.run(300);
    let solid = window.saved(3).field(Field::Solid).unwrap();
    assert_eq!(
        [8, 11, 15, 22, 26].map(|y| solid.at(&[20, y])[0]),
        [1.0, 0.0, 1.0, 1.0, 0.0]
    );
    assert!(
        status.series.points.last().unwrap().drag > 0.01,
        "the obstacle has drag"
    );
    window.assert_color(20.0, 18.0, SOLID);
    assert_eq!(window.click("Reset").step, 0);
    window.assert_color(40.0, 15.0, viridis(1.0));
}

#[test]
fn it_pauses_steers_and_draws_on_gpu() {
    it_pauses_steers_and_draws(Backend::Gpu);
}

#[test]
fn it_pauses_steers_and_draws_on_cpu() {
    it_pauses_steers_and_draws(Backend::Cpu);
}

#[test]
fn it_shows_fields_values_and_keys_sharply() {
    let mut window = Window::open(Some(CHANNEL), Backend::Gpu, Some(0), 2.0);
    window.until(|status| !status.is_running);
    assert_eq!(window.picture().dimensions(), (2200, 1520));
    window.harness.hover_at(window.at(10.5, 7.5));
    let status = window.until(|status| !status.hover_lines.is_empty());
    assert!(
        status.hover_lines[0].1 == "10.5, 7.5" && status.hover_lines[1].1.starts_with("0.03375, "),
        "{:?}",
        status.hover_lines
    );
    window.harness.get_by_label("10.5, 7.5");

    window.choose("Field", "vorticity");
    window.assert_color(
        30.0,
        7.5,
        colorous::RED_BLUE
            .eval_continuous(0.5 + 0.5 * 7.5 / 14.0)
            .into_array(),
    );
    window.choose("Colours", "grey");
    window.assert_color(
        30.0,
        15.0,
        colorous::GREYS.eval_continuous(0.5).into_array(),
    );
    let plain = window.picture();
    window.press(Key::L);
    assert!(
        window
            .picture()
            .pixels()
            .zip(plain.pixels())
            .filter(|(a, b)| a != b)
            .count()
            > 10_000
    );

    window.harness.hover_at(window.at(10.0, 10.0));
    window.harness.event(egui::Event::Zoom(6.0));
    let zoomed = window
        .until(|status| status.capture.as_ref().unwrap().sampling.region.size[0] < 20)
        .capture
        .unwrap()
        .sampling
        .region;
    assert!(zoomed.contains([10, 10, 0]));
    let panned = window
        .drag(window.at(50.0, 15.0), window.at(2.0, 15.0))
        .capture
        .unwrap()
        .sampling
        .region;
    assert!(
        (7..=9).contains(&(panned.start[0] - zoomed.start[0])),
        "{panned:?}"
    );
    assert_eq!(
        window
            .press(Key::Home)
            .capture
            .unwrap()
            .sampling
            .region
            .size,
        [60, 30, 1]
    );

    window.press(Key::F1);
    window.harness.get_by_label("Take one step");
    window.click("Screenshot");
    window.until(|status| status.notice.is_some());
    assert_eq!(
        image::image_dimensions(window.path("out/case-1.png")).unwrap(),
        (2200, 1520)
    );
}

#[test]
fn an_edited_file_is_taken_up_and_a_broken_one_changes_nothing() {
    let mut window = Window::open(Some(CHANNEL), Backend::Cpu, None, 1.0);
    window.until(|status| status.step > 0);
    std::fs::write(
        window.path("case.toml"),
        CHANNEL.replace("viscosity", "viscocity"),
    )
    .unwrap();
    let broken = window.until(|status| status.error.is_some());
    window
        .harness
        .get_by_label_contains("did you mean `viscosity`");
    window.until(|status| status.step > broken.step);

    std::fs::write(window.path("case.toml"), CHANNEL.replace("0.25", "0.4")).unwrap();
    let corrected = window.until(|status| status.error.is_none());
    assert!(
        corrected.case.unwrap().level.model.viscosity == 0.4
            && corrected.builds == 1
            && corrected.step > broken.step
    );
    window.click("Pause");
    std::fs::write(
        window.path("case.toml"),
        CHANNEL.replace("[60, 30]", "[20, 30]"),
    )
    .unwrap();
    let restarted = window.until(|status| status.builds == 2);
    assert_eq!(
        (
            restarted.step,
            restarted.capture.unwrap().sampling.region.size
        ),
        (0, [20, 30, 1])
    );
}

#[test]
fn after_a_failure_of_the_device_a_case_opens_again() {
    let mut window = Window::open(Some(CHANNEL), Backend::Gpu, None, 1.0);
    let fail = |window: &mut Window| {
        window.until(|status| status.is_running && status.step > 0);
        let usage = wgpu::BufferUsages::STORAGE;
        window.context.buffer("too large", 1 << 60, usage);
        window.until(|status| status.error.is_some() && !status.is_running);
    };
    fail(&mut window);
    assert_eq!(window.click("Reset").error, None);
    window.click("Run");
    fail(&mut window);
    let smaller = CHANNEL.replace("[60, 30]", "[20, 30]");
    std::fs::write(window.path("case.toml"), smaller).unwrap();
    window.until(|status| status.error.is_none());
    let status = window.run(50);
    assert_eq!(status.error, None);
    assert_eq!(status.capture.unwrap().sampling.region.size, [20, 30, 1]);
}

#[test]
fn a_divergence_pauses_is_marked_and_can_be_undone() {
    let cavity = "domain.size = [48, 48]\nmodel.lattice = 'D2Q9'\nfluid.viscosity = 0.02\n\
        boundary = { x_min = 'wall', x_max = 'wall', y_min = 'wall', \
        y_max = { type = 'wall', velocity = [0.1, 0] } }";
    let mut window = Window::open(Some(cavity), Backend::Cpu, None, 1.0);
    window.until(|status| status.recovery_step > Some(0));
    window.set("Speed at y_max [cell/step]", 0.19);
    let status = window.set("Reynolds number", 12_000.0);
    assert!(
        (status.case.unwrap().level.model.viscosity / (0.19 * 48.0 / 12_000.0) - 1.0).abs() < 1e-3
            && status.builds == 1
    );
    let status = window.until(|status| status.divergence.is_some());
    assert!(!status.is_running);
    window.harness.get_by_label_contains("likely cause");
    window.press(Key::H);
    assert!(
        window
            .picture()
            .pixels()
            .filter(|pixel| pixel.0 == [255, 60, 60, 255])
            .count()
            > 60
    );

    let kept = status.recovery_step.unwrap();
    let back = window.click(&format!("Go back to step {kept}"));
    assert!(back.step == kept && kept > 0 && back.divergence.is_none());
    window.press(Key::H);
    assert!(peak(&mut window.saved(1)) < 0.2);
}

#[test]
fn the_gallery_opens_a_3d_example_that_can_be_turned_and_sliced() {
    for example in EXAMPLES.iter().filter(|example| {
        example
            .builder()
            .unwrap()
            .build()
            .unwrap()
            .capabilities
            .is_uniform_grid
    }) {
        let bytes = example.thumbnail.unwrap();
        assert!(image::load_from_memory(bytes).is_ok(), "{}", example.name);
    }
    let mut window = Window::open(None, Backend::Cpu, Some(300), 1.0);
    window.harness.get_by_label("sphere-array").click();
    window.harness.run_steps(2);
    window.until(|status| status.step == 300);
    window.click("Q-criterion surface");
    let middle = window.harness.get_by_label("The flow").rect().center();
    let count = |window: &mut Window, test: fn([i32; 4]) -> bool| {
        let picture = window.picture();
        (0..90_000)
            .filter(|index| {
                test(
                    picture[(
                        middle.x as u32 - 150 + index % 300,
                        middle.y as u32 - 150 + index / 300,
                    )]
                        .0
                        .map(i32::from),
                )
            })
            .count()
    };
    let is_grey =
        |[r, g, b, _]: [i32; 4]| r > 70 && (r - g).abs() < 8 && (0..16).contains(&(b - g));
    let is_green = |[r, g, ..]: [i32; 4]| g > r + 40;
    let half_hidden = count(&mut window, is_grey);
    let sliced = count(&mut window, is_green);
    assert!(
        half_hidden > 8000 && sliced > 8000,
        "{half_hidden}, {sliced}"
    );
    window.set("z", 1.0);
    assert!(count(&mut window, is_grey) > half_hidden);
    window.drag(middle, middle + vec2(-300.0, 0.0));
    window.drag(middle, middle + vec2(-300.0, 0.0));
    assert!(
        count(&mut window, is_grey) < half_hidden / 10,
        "from behind, the slice hides the sphere"
    );
    window.harness.key_press(Key::G);
    window.harness.run_steps(3);
    window.harness.get_by_label("cavity");
}
