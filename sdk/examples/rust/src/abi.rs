//! The structs of Pinna's renderer ABI, version 1.1. `pinna/abi.h` says what each field means.
//!
//! A host of 1.0 lacks the fields that are marked "Since 1.1": check `size` before you touch them.
//!
//! SPDX-License-Identifier: MIT
#![allow(dead_code)]

use std::os::raw::{c_char, c_void};

pub const ABI_MAJOR: u32 = 1;
pub const ABI_MINOR: u32 = 1;

pub const TYPE_NUMBER: u32 = 0;
pub const TYPE_INTEGER: u32 = 1;
pub const TYPE_BOOLEAN: u32 = 2;
pub const TYPE_CHOICE: u32 = 3;
pub const TYPE_TEXT: u32 = 4;
pub const TYPE_FILE: u32 = 5;
pub const TYPE_LAYOUT: u32 = 6;
pub const TYPE_FILE_MAP: u32 = 7;
pub const PARAMETER_LIVE: u32 = 1;
pub const PARAMETER_OUTPUT: u32 = 2;
pub const SETUP_OFFLINE: u32 = 1;
pub const OUTPUT_HEADPHONES: u32 = 0;
pub const OUTPUT_LOUDSPEAKERS: u32 = 1;
pub const OUTPUT_AMBISONIC: u32 = 2;
pub const OUTPUT_HEAD: u32 = 3;
pub const LOUDSPEAKER_LFE: u32 = 1;
pub const INFO_IGNORES_SOURCES: u32 = 1;
pub const SLOT_NEW: u32 = 1;
pub const PATH_DIRECT: u32 = 0;
pub const PATH_REFLECTION: u32 = 1;
pub const PATH_REVERBERATION: u32 = 2;
pub const NONE: u32 = 0xFFFFFFFF;
pub const RENDERER_EFFECT: u64 = 1;

/// Element `index` of an array whose elements are `stride` bytes apart, as `PINNA_AT` gives it.
pub unsafe fn at<T>(array: *const T, stride: u32, index: u32) -> *const T {
    array
        .cast::<u8>()
        .add(stride as usize * index as usize)
        .cast()
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Vec3 {
    pub x: f32,
    pub y: f32,
    pub z: f32,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Quaternion {
    pub w: f32,
    pub x: f32,
    pub y: f32,
    pub z: f32,
}

#[repr(C)]
pub struct Parameter {
    pub size: u32,
    pub r#type: u32,
    pub flags: u32,
    pub choice_count: u32,
    pub name: *const c_char,
    pub description: *const c_char,
    pub unit: *const c_char,
    pub minimum: f64,
    pub maximum: f64,
    pub default_number: f64,
    pub default_text: *const c_char,
    pub choices: *const *const c_char,
}

#[repr(C)]
pub struct Value {
    pub size: u32,
    pub entry_count: u32,
    pub number: f64,
    pub text: *const c_char,
    pub keys: *const *const c_char,
    pub files: *const *const c_char,
}

#[repr(C)]
pub struct Host {
    pub size: u32,
    pub abi_minor: u32,
    pub service: unsafe extern "C" fn(*const Host, *const c_char) -> *const c_void,
    pub module_folder: *const c_char,
    pub host_data: *mut c_void,
}

#[repr(C)]
pub struct Setup {
    pub size: u32,
    pub sample_rate: u32,
    pub block_frames: u32,
    pub history_frames: u32,
    pub max_sources: u32,
    pub max_paths: u32,
    pub value_count: u32,
    pub value_stride: u32,
    pub values: *const Value,
    pub host: *const Host,
    // Since 1.1.
    pub flags: u32,
    pub reserved: u32,
    pub input: *const Info,
}

#[repr(C)]
pub struct Loudspeaker {
    pub size: u32,
    pub flags: u32,
    pub channel: u32,
    pub direction: Vec3,
    pub distance: f32,
}

#[repr(C)]
pub struct Info {
    pub size: u32,
    pub output: u32,
    pub channels: u32,
    pub flags: u32,
    pub latency_frames: u32,
    pub tail_frames: u32,
    pub loudspeaker_count: u32,
    pub loudspeaker_stride: u32,
    pub loudspeakers: *const Loudspeaker,
    // Since 1.1.
    pub reach_frames: u32,
    pub reserved: u32,
}

#[repr(C)]
pub struct Error {
    pub size: u32,
    pub capacity: u32,
    pub text: *mut c_char,
}

#[repr(C)]
pub struct Source {
    pub size: u32,
    pub flags: u32,
    pub slot: u32,
    pub reach_frames: u32,
    pub samples: *const f32,
    pub tag: *const c_char,
    pub line: *const c_void,
    pub position: Vec3,
    pub relative_start: Vec3,
    pub relative_end: Vec3,
    // Since 1.1.
    pub reserved: u32,
    pub orientation: Quaternion,
    pub relative_orientation_start: Quaternion,
    pub relative_orientation_end: Quaternion,
}

#[repr(C)]
pub struct Path {
    pub size: u32,
    pub flags: u32,
    pub slot: u32,
    pub kind: u32,
    pub samples: *const f32,
    pub direction_start: Vec3,
    pub direction_end: Vec3,
    pub distance_start: f32,
    pub distance_end: f32,
    pub source: u32,
    pub order: u32,
    pub wall: u32,
    pub reserved: u32,
}

#[repr(C)]
pub struct Block {
    pub size: u32,
    pub frames: u32,
    pub first_frame: i64,
    pub source_count: u32,
    pub source_stride: u32,
    pub sources: *const Source,
    pub path_count: u32,
    pub path_stride: u32,
    pub paths: *const Path,
    pub outputs: *const *mut f32,
    pub parameters_start: *const f64,
    pub parameters_end: *const f64,
    pub readings: *mut f64,
    pub listener_position: Vec3,
    pub body: Quaternion,
    pub head: Quaternion,
    pub speed_of_sound: f32,
    // Since 1.1.
    pub inputs: *const *const f32,
    pub source_parameters_start: *const f64,
    pub source_parameters_end: *const f64,
    pub room: *const c_void,
}

#[repr(C)]
pub struct Renderer {
    pub size: u32,
    pub parameter_count: u32,
    pub parameter_stride: u32,
    pub reserved: u32,
    pub name: *const c_char,
    pub version: *const c_char,
    pub author: *const c_char,
    pub date: *const c_char,
    pub description: *const c_char,
    pub parameters: *const Parameter,
    pub create: unsafe extern "C" fn(*const Setup, *mut Info, *mut Error) -> *mut c_void,
    pub destroy: unsafe extern "C" fn(*mut c_void),
    pub process: unsafe extern "C" fn(*mut c_void, *const Block) -> *const c_char,
    pub extension: Option<unsafe extern "C" fn(*const c_char) -> *const c_void>,
    // Since 1.1.
    pub flags: u64,
    pub source_parameter_count: u32,
    pub source_parameter_stride: u32,
    pub source_parameters: *const Parameter,
}

#[repr(C)]
pub struct Module {
    pub size: u32,
    pub abi_major: u32,
    pub abi_minor: u32,
    pub renderer_count: u32,
    pub renderer_stride: u32,
    pub reserved: u32,
    pub renderers: *const Renderer,
}

// Descriptions are constant, so any thread may read them.
unsafe impl Sync for Parameter {}
unsafe impl Sync for Renderer {}
unsafe impl Sync for Module {}
