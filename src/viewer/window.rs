//! The native window, on the solver's own device.

use std::sync::Arc;

use eframe::egui_wgpu::{WgpuConfiguration, WgpuSetup, WgpuSetupExisting};
use eframe::{EframeWinitApplication, UserEvent, egui};
use parking_lot::Mutex;
use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use super::app::App;
use super::{FinalStatus, Launch};
use crate::backend::gpu::{Adapter, Context};
use crate::error::{Error, Result};
use crate::render::Renderer;
use crate::simulation::find_adapter;

fn no_window(problem: impl std::fmt::Display) -> Error {
    Error::device(
        format!("cannot open a window: {problem}"),
        "`boltzforge run` needs none, and writes pictures and animations to files",
    )
}

/// Opens the GPU that both runs the simulation and draws the window.
pub(super) fn open_device(launch: &mut Launch) -> Result<(Arc<Renderer>, WgpuSetup)> {
    if Adapter::all().is_empty() {
        return Err(no_window(
            "no GPU adapter was found (on Debian, mesa-vulkan-drivers has a software one)",
        ));
    }
    let context = Arc::new(Context::open(&find_adapter(
        launch.options.devices.first().copied().unwrap_or(0),
    )?)?);
    launch.options.device = Some(Arc::clone(&context));
    launch.options.has_window = true;
    let shared = WgpuSetupExisting {
        instance: Adapter::instance().clone(),
        adapter: context.adapter.handle.clone(),
        device: context.device.clone(),
        queue: context.queue.clone(),
    };
    Ok((
        Arc::new(Renderer::new(context)),
        WgpuSetup::Existing(shared),
    ))
}

/// Opens the window, and returns when it is closed. Only the main thread may call this function.
///
/// `report` is called once the simulation has stopped. That is the last chance to print anything,
/// because Cmd-Q on macOS ends the process before this function returns.
pub fn open(mut launch: Launch, report: impl Fn(FinalStatus) -> Result<()>) -> Result<FinalStatus> {
    let (renderer, wgpu_setup) = open_device(&mut launch)?;
    let no_display = |cause: &dyn std::fmt::Display| {
        // winit starts its message with a location in its own source code, which is dropped here.
        let cause = cause.to_string();
        no_window(format!(
            "there is no display ({})",
            cause
                .rsplit(": ")
                .next()
                .unwrap_or_default()
                .trim_end_matches('.')
        ))
    };
    let events = EventLoop::<UserEvent>::with_user_event()
        .build()
        .map_err(|cause| no_display(&cause))?;
    let options = eframe::NativeOptions {
        viewport: egui::ViewportBuilder::default()
            .with_inner_size(launch.size)
            .with_drag_and_drop(true),
        wgpu_options: WgpuConfiguration {
            wgpu_setup,
            ..Default::default()
        },
        dithering: false,
        ..Default::default()
    };
    let context = Arc::clone(&renderer.context);
    let app = Arc::new(Mutex::new(None::<App>));
    let native = Native(Arc::clone(&app));
    let create = move |creation: &eframe::CreationContext<'_>| {
        let painter = creation
            .wgpu_render_state
            .clone()
            .ok_or("the window has no renderer")?;
        *native.0.lock() = Some(App::new(launch, renderer, painter, &creation.egui_ctx));
        Ok(Box::new(native) as Box<dyn eframe::App>)
    };
    let application = eframe::create_native("boltzforge", options, Box::new(create), &events);
    let mut outcome = None;
    events
        .run_app(&mut SharedDeviceApplication {
            application,
            context: &context,
            needs_lock: true,
            on_out_of_memory: &|error| {
                if let Some(app) = app.lock().as_mut() {
                    app.fail(error);
                }
            },
            on_exit: &mut || {
                let closed = app.lock().take().map(App::close);
                outcome =
                    closed.map(|status| status.and_then(|status| report(status).map(|()| status)));
            },
        })
        .map_err(no_window)?;
    outcome.ok_or_else(|| {
        no_window(format!(
            "{} cannot draw on this display; try another --adapter",
            context.adapter.info.name
        ))
    })?
}

/// The user interface outlives the window, so that it can be closed after eframe has exited.
struct Native(Arc<Mutex<Option<App>>>);

impl eframe::App for Native {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        if let Some(app) = self.0.lock().as_mut() {
            app.show(ui);
        }
    }

    /// The panels have no fill of their own, because a software adapter clears much faster than it
    /// paints.
    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        super::app::PANEL.to_normalized_gamma_f32()
    }
}

/// Lets eframe share its device with the worker. wgpu refuses to configure a surface while another
/// thread submits, so the worker is locked out for the events that do that, and for no others.
struct SharedDeviceApplication<'a> {
    application: EframeWinitApplication<'a>,
    context: &'a Context,
    /// Whether the worker stays locked out until the next frame has been drawn.
    needs_lock: bool,
    on_out_of_memory: &'a dyn Fn(Error),
    on_exit: &'a mut dyn FnMut(),
}

impl<'a> SharedDeviceApplication<'a> {
    fn handle(&mut self, event: impl FnOnce(&mut EframeWinitApplication<'a>)) {
        if self.needs_lock {
            let _guard = self.context.submission_lock.lock();
            return event(&mut self.application);
        }
        // eframe also configures a surface that the system reports as outdated, which no event
        // announces. If that fails, the surface stays outdated, and the next frame tries again with
        // the lock. A failure with another cause then happens again, and is recorded.
        match self.context.attempt(|| event(&mut self.application)) {
            Ok(()) => {}
            Err(error) if Context::is_out_of_memory(&error) => (self.on_out_of_memory)(error),
            Err(_) => self.needs_lock = true,
        }
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident: $kind:ty),*);)*) => {$(
        fn $method(&mut self, events: &ActiveEventLoop $(, $argument: $kind)*) {
            self.handle(|application| application.$method(events $(, $argument)*));
        }
    )*};
}

impl ApplicationHandler<UserEvent> for SharedDeviceApplication<'_> {
    forward! {
        suspended();
        about_to_wait();
        new_events(cause: StartCause);
        user_event(event: UserEvent);
        device_event(device: DeviceId, event: DeviceEvent);
    }

    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.needs_lock = true;
        self.handle(|application| application.resumed(events));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, window: WindowId, event: WindowEvent) {
        self.needs_lock |= matches!(
            event,
            WindowEvent::Resized(_) | WindowEvent::ScaleFactorChanged { .. }
        );
        let is_locked_frame = self.needs_lock && matches!(event, WindowEvent::RedrawRequested);
        self.handle(|application| application.window_event(events, window, event));
        if is_locked_frame {
            self.needs_lock = false;
        }
    }

    fn exiting(&mut self, events: &ActiveEventLoop) {
        self.handle(|application| application.exiting(events));
        (self.on_exit)();
    }
}
