//! An FMU's variables by name, with arrays taken apart into their elements.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::simulator::fmu::description::{Causality, Description, Dimension, Variable};
use crate::simulator::fmu::value::{Kind, Value};

const MAX_ARRAY_ELEMENTS: usize = 4_000_000;
const MAX_SUGGESTIONS: usize = 3;
/// How alike two names must be, by Jaro's measure, for one to be suggested for the other.
const SUGGESTION_LIKENESS: f64 = 0.7;

/// One number of a variable: its position in the description, and the row-major index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Slot {
    // Thousands of these must fit on a worker's command line.
    #[serde(rename = "v")]
    pub(crate) variable: usize,
    #[serde(rename = "i")]
    pub(crate) index: usize,
}

pub(super) struct Catalogue<'a> {
    pub(super) variables: &'a [Variable],
    by_name: HashMap<&'a str, usize>,
    /// The values of the variables that give arrays their sizes, by reference.
    sizes: HashMap<u32, usize>,
    /// The scalars that take a value, by base type and reference.
    settable: HashMap<(&'static str, u32), usize>,
}

impl<'a> Catalogue<'a> {
    /// `parameters` may change the sizes of arrays.
    pub(super) fn new(description: &'a Description, parameters: &[(String, String)]) -> Self {
        let variables = &description.variables;
        let by_name = (variables.iter().enumerate())
            .flat_map(|(position, variable)| {
                let names = variable.aliases.iter().chain([&variable.name]);
                names.map(move |name| (name.as_str(), position))
            })
            .collect();
        let size = |variable: &Variable| {
            let given = parameters.iter().rfind(|(name, _)| *name == variable.name);
            let text = given.map(|(_, value)| value).or(variable.start.as_ref())?;
            Some((variable.reference, text.trim().parse().ok()?))
        };
        let sizes =
            variables.iter().filter(|it| it.kind == Kind::UInt64).filter_map(size).collect();
        let settable = (variables.iter().enumerate())
            .filter(|(_, it)| it.takes_start && !it.is_array())
            .map(|(position, it)| ((it.kind.letter(), it.reference), position))
            .collect();
        Self { variables, by_name, sizes, settable }
    }

    /// The alias of `slot` under which it takes a value, or else `slot` itself.
    pub(super) fn settable_alias(&self, slot: Slot) -> Slot {
        let variable = self.variable(slot);
        match self.settable.get(&(variable.kind.letter(), variable.reference)) {
            Some(&variable) if !self.variable(slot).takes_start => Slot { variable, index: 0 },
            _ => slot,
        }
    }

    pub(super) fn variable(&self, slot: Slot) -> &'a Variable {
        &self.variables[slot.variable]
    }

    /// What `name` stands for: a scalar, one element as in `x[2]`, or all elements of an array.
    pub(super) fn resolve(&self, name: &str) -> Result<Vec<Slot>, String> {
        if let Some(slots) = self.find(name) {
            return slots;
        }
        // FMI 2.0 has no arrays, only scalars with indices in their names.
        let is_element = |variable: &Variable| {
            split_indices(&variable.name).is_some_and(|(array, _)| array == name)
        };
        let elements: Vec<Slot> = (self.variables.iter().enumerate())
            .filter(|(_, variable)| is_element(variable))
            .map(|(variable, _)| Slot { variable, index: 0 })
            .collect();
        if elements.is_empty() { Err(self.unknown(name)) } else { Ok(elements) }
    }

    /// Like [`Self::resolve`], but quick, and only for names that the description has.
    pub(super) fn find(&self, name: &str) -> Option<Result<Vec<Slot>, String>> {
        if let Some(&variable) = self.by_name.get(name) {
            return Some(self.slots(variable));
        }
        let (array, indices) = split_indices(name)?;
        let variable = *self.by_name.get(array)?;
        Some(self.shape(variable).and_then(|shape| {
            let fits = shape.len() == indices.len()
                && shape.iter().zip(&indices).all(|(size, index)| (1..=*size).contains(index));
            if !fits {
                return Err(format!(
                    "{name} is outside {array}, of size {shape:?}; indices start at 1"
                ));
            }
            let index = shape.iter().zip(&indices).fold(0, |flat, (size, at)| flat * size + at - 1);
            Ok(vec![Slot { variable, index }])
        }))
    }

    pub(super) fn slots(&self, variable: usize) -> Result<Vec<Slot>, String> {
        Ok((0..self.length(variable)?).map(|index| Slot { variable, index }).collect())
    }

    /// The number of elements, which is 1 for a scalar.
    pub(super) fn length(&self, variable: usize) -> Result<usize, String> {
        Ok(self.shape(variable)?.iter().product())
    }

    pub(super) fn name(&self, slot: Slot) -> String {
        let name = &self.variable(slot).name;
        let (mut indices, mut rest) = (Vec::new(), slot.index);
        for size in self.shape(slot.variable).unwrap_or_default().into_iter().rev() {
            indices.insert(0, (rest % size + 1).to_string());
            rest /= size;
        }
        if indices.is_empty() { name.clone() } else { format!("{name}[{}]", indices.join(",")) }
    }

    /// The name of `slot`, or the alias `asked` if that is how the user knows it.
    pub(super) fn name_as_asked(&self, slot: Slot, asked: &str) -> String {
        let variable = self.variable(slot);
        let is_alias = !variable.is_array() && variable.aliases.iter().any(|it| it == asked);
        if is_alias { asked.to_owned() } else { self.name(slot) }
    }

    /// The start value of `slot`. A single one stands for all elements of an array.
    pub(super) fn start(&self, slot: Slot) -> Option<Value> {
        self.starts(slot.variable).take(slot.index + 1).last()
    }

    /// The start values of a variable, as many as are written.
    pub(super) fn starts(&self, variable: usize) -> impl Iterator<Item = Value> {
        let variable = &self.variables[variable];
        let words = variable.start.iter().flat_map(|start| start.split_whitespace());
        words.map_while(|word| Value::parse(word, variable.kind, &[]).ok())
    }

    fn shape(&self, variable: usize) -> Result<Vec<usize>, String> {
        let Variable { name, dimensions, .. } = &self.variables[variable];
        let size = |dimension: &Dimension| match dimension {
            Dimension::Fixed(size) => Some(*size),
            Dimension::Variable(reference) => self.sizes.get(reference).copied(),
        };
        let shape: Option<Vec<usize>> = dimensions.iter().map(size).collect();
        let shape =
            shape.ok_or_else(|| format!("the array {name} has no size that can be read"))?;
        let length = shape.iter().fold(1_usize, |length, &size| length.saturating_mul(size.max(1)));
        if length > MAX_ARRAY_ELEMENTS {
            return Err(format!(
                "the array {name} is past the limit of {MAX_ARRAY_ELEMENTS} elements"
            ));
        }
        Ok(shape)
    }

    fn unknown(&self, name: &str) -> String {
        let wanted = name.to_lowercase();
        let likeness = |known: &str| {
            let known = known.to_lowercase();
            let last_part = known.rsplit('.').next().unwrap_or_default();
            strsim::jaro(&wanted, &known).max(0.99 * strsim::jaro(&wanted, last_part))
        };
        let mut near: Vec<(f64, &str)> = (self.variables.iter())
            .filter(|variable| variable.causality != Causality::Other)
            .map(|variable| (likeness(&variable.name), variable.name.as_str()))
            .filter(|&(likeness, _)| likeness > SUGGESTION_LIKENESS)
            .collect();
        near.sort_by(|a, b| b.0.total_cmp(&a.0));
        let near: Vec<&str> = near.iter().take(MAX_SUGGESTIONS).map(|&(_, name)| name).collect();
        let guess = match near[..] {
            [] => String::new(),
            _ => format!(" Did you mean {}?", near.join(" or ")),
        };
        format!("there is no variable {name:?}.{guess} `switchlearn inspect` lists the candidates")
    }
}

/// `a[1,2]` as `a` and its indices.
fn split_indices(name: &str) -> Option<(&str, Vec<usize>)> {
    let (array, indices) = name.strip_suffix(']')?.rsplit_once('[')?;
    let indices = indices.split(',').map(|index| index.trim().parse().ok());
    Some((array, indices.collect::<Option<_>>()?))
}
