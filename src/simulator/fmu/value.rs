//! The types of an FMU's variables, and their values.

use std::ffi::CString;
use std::ops::RangeInclusive;

/// The type of a variable, as FMI 3.0 names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Kind {
    Float32,
    Float64,
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Boolean,
    Enumeration,
    String,
    Binary,
    Clock,
}

impl Kind {
    /// The type that an XML element of either version stands for.
    pub(super) fn of_element(name: &str) -> Option<Self> {
        Some(match name {
            "Float32" => Self::Float32,
            "Float64" | "Real" => Self::Float64,
            "Int8" => Self::Int8,
            "UInt8" => Self::UInt8,
            "Int16" => Self::Int16,
            "UInt16" => Self::UInt16,
            "Int32" | "Integer" => Self::Int32,
            "UInt32" => Self::UInt32,
            "Int64" => Self::Int64,
            "UInt64" => Self::UInt64,
            "Boolean" => Self::Boolean,
            "Enumeration" => Self::Enumeration,
            "String" => Self::String,
            "Binary" => Self::Binary,
            "Clock" => Self::Clock,
            _ => return None,
        })
    }

    /// Whether it is a floating-point type.
    pub fn is_real(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    pub(super) fn is_discrete(self) -> bool {
        self == Self::Boolean || self.integers().is_some()
    }

    /// The letter of its base type in FMI 2.0, within which a reference is unique.
    pub(super) fn letter(self) -> &'static str {
        match self {
            Self::Float32 | Self::Float64 => "r",
            Self::Boolean => "b",
            Self::String | Self::Binary => "s",
            _ => "i",
        }
    }

    /// The values of an integer type.
    pub(super) fn integers(self) -> Option<RangeInclusive<i128>> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        let unsigned = |bits: u32| 0..=(1 << bits) - 1;
        Some(match self {
            Self::Int8 => signed(8),
            Self::UInt8 => unsigned(8),
            Self::Int16 => signed(16),
            Self::UInt16 => unsigned(16),
            Self::Int32 => signed(32),
            Self::UInt32 => unsigned(32),
            Self::Int64 | Self::Enumeration => signed(64),
            Self::UInt64 => unsigned(64),
            _ => return None,
        })
    }
}

/// One value, which fits the type of its variable. Booleans are the integers 0 and 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Real(f64),
    Integer(i128),
    Text(CString),
}

impl Value {
    /// The value of this type that `text` spells, or what it should be instead.
    pub(super) fn parse(text: &str, kind: Kind, items: &[(String, i64)]) -> Result<Self, String> {
        match (kind, kind.integers()) {
            (Kind::Float32 | Kind::Float64, _) => (text.parse().ok())
                .filter(|number: &f64| !number.is_nan())
                .map(Self::Real)
                .ok_or_else(|| "a number".to_owned()),
            (Kind::Boolean, _) => match text.to_ascii_lowercase().as_str() {
                "true" | "1" => Ok(Self::Integer(1)),
                "false" | "0" => Ok(Self::Integer(0)),
                _ => Err("true, false, 1 or 0".to_owned()),
            },
            (Kind::Enumeration, _) if !items.is_empty() => {
                let by_name = items.iter().find(|(name, _)| name == text);
                let item = by_name.or_else(|| items.iter().find(|item| text.parse() == Ok(item.1)));
                item.map(|&(_, value)| Self::Integer(value.into())).ok_or_else(|| {
                    let items = items.iter().map(|(name, value)| format!("{name} ({value})"));
                    format!("one of {}", items.collect::<Vec<_>>().join(", "))
                })
            }
            (_, Some(range)) => (text.trim_end_matches(".0").parse().ok())
                .filter(|number| range.contains(number))
                .map(Self::Integer)
                .ok_or_else(|| format!("a whole number from {} to {}", range.start(), range.end())),
            (Kind::String, _) => {
                CString::new(text).map(Self::Text).map_err(|_| "text without NUL".to_owned())
            }
            _ => Err(format!("no value here: the type {kind:?} is not supported")),
        }
    }

    pub(super) fn real(&self) -> f64 {
        match *self {
            Self::Real(number) => number,
            Self::Integer(number) => number as f64,
            Self::Text(_) => f64::NAN,
        }
    }

    pub(super) fn integer(&self) -> i128 {
        match *self {
            Self::Integer(number) => number,
            Self::Real(_) | Self::Text(_) => 0,
        }
    }
}
