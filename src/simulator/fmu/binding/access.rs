//! Setting and getting variables, each through the function for its type.

use std::ffi::{c_char, c_int};

use super::instance::{Handle, Instance};
use crate::simulator::fmu::description::{Variable, Version};
use crate::simulator::fmu::value::{Kind, Value};

type Access2<T> = unsafe extern "C" fn(Handle, &u32, usize, *mut T) -> c_int;
type Access3<T> = unsafe extern "C" fn(Handle, &u32, usize, *mut T, usize) -> c_int;

impl Instance {
    /// Sets all elements of `variable`. The casts lose nothing, since values fit their types.
    pub(crate) fn set(&mut self, variable: &Variable, values: &[Value]) -> Result<(), String> {
        macro_rules! set {
            ($function:literal, $convert:expr) => {{
                let mut values: Vec<_> = values.iter().map($convert).collect();
                // SAFETY: each use below pairs a function with the type that the standard gives it.
                unsafe { self.access($function, variable.reference, &mut values) }
            }};
        }
        match (self.api.version, variable.kind) {
            (Version::Two, Kind::Float64) => set!("SetReal", Value::real),
            (Version::Two, Kind::Int32 | Kind::Enumeration) => {
                set!("SetInteger", |it| it.integer() as c_int)
            }
            (Version::Two, Kind::Boolean) => set!("SetBoolean", |it| it.integer() as c_int),
            (_, Kind::Float32) => set!("SetFloat32", |it| it.real() as f32),
            (_, Kind::Float64) => set!("SetFloat64", Value::real),
            (_, Kind::Int8) => set!("SetInt8", |it| it.integer() as i8),
            (_, Kind::UInt8) => set!("SetUInt8", |it| it.integer() as u8),
            (_, Kind::Int16) => set!("SetInt16", |it| it.integer() as i16),
            (_, Kind::UInt16) => set!("SetUInt16", |it| it.integer() as u16),
            (_, Kind::Int32) => set!("SetInt32", |it| it.integer() as i32),
            (_, Kind::UInt32) => set!("SetUInt32", |it| it.integer() as u32),
            (_, Kind::Int64 | Kind::Enumeration) => set!("SetInt64", |it| it.integer() as i64),
            (_, Kind::UInt64) => set!("SetUInt64", |it| it.integer() as u64),
            (_, Kind::Boolean) => set!("SetBoolean", |it| it.integer() != 0),
            (_, Kind::String) => set!("SetString", c_string),
            (_, kind @ (Kind::Binary | Kind::Clock)) => {
                Err(format!("the type {kind:?} is not supported"))
            }
        }
    }

    /// The `length` elements of a real variable.
    pub(crate) fn get(&mut self, variable: &Variable, length: usize) -> Result<Vec<f64>, String> {
        if variable.kind == Kind::Float32 {
            let mut values = vec![f32::NAN; length];
            // SAFETY: `fmi3Float32` is `float`.
            unsafe { self.access("GetFloat32", variable.reference, &mut values) }?;
            return Ok(values.into_iter().map(f64::from).collect());
        }
        let function = if self.api.version == Version::Two { "GetReal" } else { "GetFloat64" };
        let mut values = vec![f64::NAN; length];
        // SAFETY: `fmi2Real` and `fmi3Float64` are `double`.
        unsafe { self.access(function, variable.reference, &mut values) }?;
        Ok(values)
    }

    /// # Safety
    /// `function` is the standard's getter or setter for values of type `T`.
    unsafe fn access<T>(
        &mut self,
        function: &str,
        reference: u32,
        values: &mut [T],
    ) -> Result<(), String> {
        let (handle, length, values) = (self.handle, values.len(), values.as_mut_ptr());
        let status = match self.api.version {
            _ if length == 0 => return Ok(()),
            // SAFETY: the caller vouches for the type, and one reference takes one value.
            Version::Two => unsafe {
                self.api.function::<Access2<T>>(function)?(handle, &reference, 1, values)
            },
            // SAFETY: the caller vouches for the type, and the FMU is told the length.
            Version::Three => unsafe {
                self.api.function::<Access3<T>>(function)?(handle, &reference, 1, values, length)
            },
        };
        self.check(function, status)
    }
}

fn c_string(value: &Value) -> *const c_char {
    match value {
        Value::Text(text) => text.as_ptr(),
        Value::Real(_) | Value::Integer(_) => c"".as_ptr(),
    }
}
