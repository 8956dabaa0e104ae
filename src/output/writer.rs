//! Writes fields on a separate thread, while the simulation continues.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

use super::animation::Animation;
use super::picture::Frame;
use super::source::FieldSource;
use super::{Folder, npy, picture, vti};
use crate::backend::gpu::Context;
use crate::case::input::are_same_name;
use crate::case::{Format, Output};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::physics::{Field, OutputField};
use crate::render::Renderer;
use crate::simulation::{FieldData, Notes, Simulation, find_adapter};

type Job = Box<dyn FnOnce() -> Result<()> + Send>;
type Writing = Box<dyn FnOnce(&mut FieldSource<'_>) -> Result<()> + Send>;

pub struct FieldWriter {
    worker: Option<(SyncSender<Job>, JoinHandle<Result<()>>)>,
    /// The open GIF files, by the name of their output.
    animations: HashMap<String, Arc<Animation>>,
    /// The renderer, if any output is an isosurface.
    renderer: Option<Renderer>,
    /// The number of files written so far.
    pub files: usize,
}

/// Opens a renderer on the GPU of the simulation, or else on the best adapter.
fn open_renderer(simulation: &mut Simulation) -> Result<Renderer> {
    let missing = |_| {
        let remedy = "install a driver (on Debian, mesa-vulkan-drivers needs no GPU), \
            or write VTI and draw that elsewhere";
        Error::device(
            "an output with a `surface` needs a GPU adapter, and none was found",
            remedy,
        )
    };
    let open = || Context::open(&find_adapter(0).map_err(missing)?).map(Arc::new);
    simulation.device().map_or_else(open, Ok).map(Renderer::new)
}

/// The name of the `.pvd` collection that lists the files of `output`, one of `outputs`.
///
/// The name is `NAME.pvd`. If a VTI and a VTR output have the same name, the collection of the VTR
/// output is `NAME.vtr.pvd`, with a number after `vtr` if a third output has that name too.
fn collection_name(output: &Output, outputs: &[Output]) -> String {
    let exists = |format: Format, name: &str| {
        outputs
            .iter()
            .any(|other| other.format == format && are_same_name(&other.name, name))
    };
    let name = &output.name;
    if output.format != Format::Vtr || !exists(Format::Vti, name) {
        return format!("{name}.pvd");
    }
    let mut stem = format!("{name}.vtr");
    let mut number = 1;
    while exists(Format::Vti, &stem) || exists(Format::Vtr, &stem) {
        number += 1;
        stem = format!("{name}.vtr{number}");
    }
    format!("{stem}.pvd")
}

impl FieldWriter {
    pub fn open(folder: &mut Folder, notes: &Notes, simulation: &mut Simulation) -> Result<Self> {
        let mut animations = HashMap::new();
        for output in simulation
            .case()
            .outputs
            .iter()
            .filter(|output| output.format == Format::Gif)
        {
            if !animations.contains_key(&output.name) {
                let animation = Animation::open(
                    folder,
                    &format!("{}.gif", output.name),
                    notes,
                    &Frame::new(simulation, output),
                )?;
                animations.insert(output.name.clone(), Arc::new(animation));
            }
        }
        let has_surface = simulation
            .case()
            .outputs
            .iter()
            .any(|output| output.surface.is_some());
        Ok(Self {
            worker: None,
            files: animations.len(),
            animations,
            renderer: has_surface.then(|| open_renderer(simulation)).transpose()?,
        })
    }

    /// Queues `output` for the simulation's present state.
    pub fn write(
        &mut self,
        folder: &mut Folder,
        simulation: &mut Simulation,
        output: &Output,
    ) -> Result<()> {
        let field = output.fields[0];
        let region = output.region;
        let storage = simulation.plan().storage;
        let step = simulation.steps();
        let mut claim = || {
            self.files += 1;
            folder.claim_numbered(&output.name, step, output.format.extension())
        };
        let (fields, writing): (Vec<OutputField>, Writing) = match output.format {
            Format::Npy => {
                let path = claim()?;
                let shape = FieldData::shape_of(field, region, simulation.case().dimensions());
                (
                    vec![field],
                    Box::new(move |source| {
                        write_whole(&path, |file| {
                            npy::write(file, field, &shape, source, storage)
                        })
                    }),
                )
            }
            Format::Png | Format::Gif => {
                let animation = self
                    .animations
                    .get(&output.name)
                    .filter(|_| output.format == Format::Gif)
                    .cloned();
                let path = animation.is_none().then(claim).transpose()?;
                let surface = output.surface.zip(self.renderer.as_ref());
                let rendered = surface
                    .map(|(surface, renderer)| {
                        Frame::render(simulation, output, &surface, renderer)
                    })
                    .transpose()?;
                let frame = Frame::new(simulation, output);
                let fields = if rendered.is_some() {
                    vec![]
                } else {
                    vec![field, Field::Solid.into()]
                };
                let writing = move |source: &mut FieldSource<'_>| {
                    let image = rendered.map_or_else(|| frame.draw(source), Ok)?;
                    if let Some(animation) = &animation {
                        animation.append(&image)?;
                    }
                    if let Some(path) = &path {
                        write_whole(path, |file| picture::encode(&image, file))?;
                    }
                    Ok(())
                };
                (fields, Box::new(writing))
            }
            Format::Vti | Format::Vtr => {
                let path = claim()?;
                let grid = vti::Grid::new(simulation.case(), storage, simulation.time(), output);
                let collection =
                    folder.claim(&collection_name(output, &simulation.case().outputs), 0)?;
                let dt = simulation.case().level.units.dt;
                let series = folder.series(&output.name, output.format.extension());
                let fields: Vec<_> = output
                    .fields
                    .iter()
                    .copied()
                    .filter(|&field| field != Field::Solid)
                    .chain([Field::Solid.into()])
                    .collect();
                (
                    fields.clone(),
                    Box::new(move |source| {
                        write_whole(&path, |file| grid.write(file, region, &fields, source))?;
                        write_whole(&collection, |file| vti::write_collection(file, &series, dt))
                    }),
                )
            }
        };
        if simulation.is_decomposed() {
            return writing(&mut FieldSource::Live(region, simulation));
        }
        let pending = fields
            .into_iter()
            .map(|field| Ok((field, simulation.request_output_field(field, region)?)));
        let pending = pending.collect::<Result<_>>()?;
        self.send(Box::new(move || {
            writing(&mut FieldSource::Requested(region, pending))
        }))
    }

    fn send(&mut self, job: Job) -> Result<()> {
        if self.worker.is_none() {
            // At most one job waits. So a slow disk delays the run, and does not fill the memory.
            let (sender, jobs) = sync_channel::<Job>(1);
            let worker = std::thread::Builder::new()
                .name("output".to_owned())
                .spawn(move || jobs.iter().try_for_each(|job| job()));
            let failed = |cause| {
                Error::device(
                    format!("cannot start a thread: {cause}"),
                    "ask for fewer with --threads",
                )
            };
            self.worker = Some((sender, worker.map_err(failed)?));
        }
        // The worker closes the channel only when a job has failed. `flush` returns that error.
        match self.worker.as_ref().map(|(sender, _)| sender.send(job)) {
            Some(Ok(())) => Ok(()),
            _ => self.flush(),
        }
    }

    /// Waits until all queued jobs are done.
    pub fn flush(&mut self) -> Result<()> {
        let Some((sender, worker)) = self.worker.take() else {
            return Ok(());
        };
        drop(sender);
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    pub fn add_notes(&mut self, notes: &mut Notes) -> Result<()> {
        self.flush()?;
        self.animations
            .values()
            .try_for_each(|animation| animation.journal.add_notes(notes))
    }
}

impl Drop for FieldWriter {
    /// A run that fails for another reason still writes the files that it has queued.
    fn drop(&mut self) {
        let _ = self.flush();
    }
}
