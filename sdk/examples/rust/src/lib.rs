//! A stereo panner. The host has already delayed and attenuated each arrival of sound, a "path".
//! A renderer only decides how much of each path goes to each output.

mod abi;

use std::mem::size_of;
use std::os::raw::{c_char, c_void};
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::{ptr, slice};

/// A text as C reads it.
macro_rules! text {
    ($text:expr) => {
        concat!($text, "\0").as_ptr().cast::<c_char>()
    };
}

// The order of the parameters, here and in every array that the host hands over.
const WIDTH: usize = 0;
const PARAMETER_COUNT: usize = 1;

static PARAMETERS: [abi::Parameter; PARAMETER_COUNT] = [abi::Parameter {
    size: size_of::<abi::Parameter>() as u32,
    r#type: abi::TYPE_NUMBER,
    flags: abi::PARAMETER_LIVE,
    name: text!("width"),
    description: text!("How far sources move from the centre."),
    unit: ptr::null(),
    minimum: 0.0,
    maximum: 1.0,
    default_number: 1.0,
    default_text: ptr::null(),
    choice_count: 0,
    choices: ptr::null(),
}];

/// All that changes belongs here: the host may run several instances at once.
struct Panner {
    ramp: Vec<f32>,
}

/// y points to the left. The squares of the two ears' gains sum to 1.
fn gain(ear: usize, direction: abi::Vec3, width: f64) -> f32 {
    let towards_ear = if ear == 0 { direction.y } else { -direction.y } * width as f32;
    ((1.0 + towards_ear) * std::f32::consts::FRAC_PI_4).sin()
}

impl Panner {
    /// May allocate, and may fail with a sentence for the user.
    fn new(setup: &abi::Setup, info: &mut abi::Info) -> Result<Self, String> {
        info.output = abi::OUTPUT_HEADPHONES;
        info.channels = 2;
        let frames = setup.block_frames;
        Ok(Self {
            ramp: (0..frames).map(|i| i as f32 / frames as f32).collect(),
        })
    }

    /// Runs on the audio thread: no allocation, lock or printing.
    fn process(&mut self, block: &mut Block) {
        for ear in 0..2 {
            for (path, samples) in block.paths() {
                // A gain that glides from the block's start to its end makes no click.
                let start = gain(ear, path.direction_start, block.parameters_start()[WIDTH]);
                let end = gain(ear, path.direction_end, block.parameters_end()[WIDTH]);
                for (i, out) in block.output(ear).iter_mut().enumerate() {
                    *out += (start + (end - start) * self.ramp[i]) * samples[i];
                }
            }
        }
    }
}

// ---- What joins the renderer to the host ----

/// The host's block, as slices.
struct Block<'a> {
    raw: &'a abi::Block,
    channels: usize,
}

impl<'a> Block<'a> {
    fn paths(&self) -> impl Iterator<Item = (&'a abi::Path, &'a [f32])> {
        let raw = self.raw;
        (0..raw.path_count).map(move |index| unsafe {
            let path = &*abi::at(raw.paths, raw.path_stride, index);
            (
                path,
                slice::from_raw_parts(path.samples, raw.frames as usize),
            )
        })
    }

    fn output(&mut self, channel: usize) -> &mut [f32] {
        assert!(channel < self.channels);
        unsafe {
            slice::from_raw_parts_mut(*self.raw.outputs.add(channel), self.raw.frames as usize)
        }
    }

    fn parameters_start(&self) -> &'a [f64] {
        unsafe { slice::from_raw_parts(self.raw.parameters_start, PARAMETER_COUNT) }
    }

    fn parameters_end(&self) -> &'a [f64] {
        unsafe { slice::from_raw_parts(self.raw.parameters_end, PARAMETER_COUNT) }
    }
}

struct Instance {
    renderer: Panner,
    channels: usize,
}

// A panic must not leave these functions. Rust prints it, and the host is told of a failure.
unsafe extern "C" fn create(
    setup: *const abi::Setup,
    info: *mut abi::Info,
    error: *mut abi::Error,
) -> *mut c_void {
    let made = catch_unwind(AssertUnwindSafe(|| Panner::new(&*setup, &mut *info)));
    match made.unwrap_or_else(|_| Err("it panicked".into())) {
        Ok(renderer) => {
            let channels = (*info).channels as usize;
            Box::into_raw(Box::new(Instance { renderer, channels })).cast()
        }
        Err(cause) => {
            let length = cause.len().min((*error).capacity as usize - 1);
            ptr::copy_nonoverlapping(cause.as_ptr().cast(), (*error).text, length);
            *(*error).text.add(length) = 0;
            ptr::null_mut()
        }
    }
}

unsafe extern "C" fn destroy(instance: *mut c_void) {
    let _ = catch_unwind(AssertUnwindSafe(|| {
        drop(Box::from_raw(instance.cast::<Instance>()))
    }));
}

unsafe extern "C" fn process(instance: *mut c_void, block: *const abi::Block) -> *const c_char {
    let instance = &mut *instance.cast::<Instance>();
    let mut block = Block {
        raw: &*block,
        channels: instance.channels,
    };
    match catch_unwind(AssertUnwindSafe(|| instance.renderer.process(&mut block))) {
        Ok(()) => ptr::null(),
        Err(_) => text!("it panicked"),
    }
}

static RENDERER: abi::Renderer = abi::Renderer {
    size: size_of::<abi::Renderer>() as u32,
    name: text!("panner"),
    version: text!("1.0"),
    author: text!("The Pinna authors"),
    date: text!("2026-12-21"),
    description: text!("Pans each path between the two ears."),
    parameters: PARAMETERS.as_ptr(),
    parameter_count: PARAMETER_COUNT as u32,
    parameter_stride: size_of::<abi::Parameter>() as u32,
    create,
    destroy,
    process,
    extension: None,
    flags: 0,
    source_parameters: ptr::null(),
    source_parameter_count: 0,
    source_parameter_stride: 0,
    reserved: 0,
};

static MODULE: abi::Module = abi::Module {
    size: size_of::<abi::Module>() as u32,
    abi_major: abi::ABI_MAJOR,
    abi_minor: abi::ABI_MINOR,
    renderers: &RENDERER,
    renderer_count: 1,
    renderer_stride: size_of::<abi::Renderer>() as u32,
    reserved: 0,
};

#[no_mangle]
pub extern "C" fn pinna_module_entry() -> *const abi::Module {
    &MODULE
}
