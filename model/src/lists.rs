//! Checks of the lists of names and of intervals that an interface has.

use crate::error::{require, require_distinct};
use crate::{Interval, ModelError};

pub(crate) fn names(
    list: &str,
    names: impl IntoIterator<Item = impl Into<String>>,
    limit: usize,
) -> Result<Vec<String>, ModelError> {
    let names = distinct(list, names, limit)?;
    require!(!names.is_empty(), list, "the list is empty; name at least one");
    Ok(names)
}

pub(crate) fn distinct(
    list: &str,
    names: impl IntoIterator<Item = impl Into<String>>,
    limit: usize,
) -> Result<Vec<String>, ModelError> {
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    require!(names.len() <= limit, list, "{} are more than the limit of {limit}", names.len());
    require_distinct(list, names.iter().map(String::as_str))?;
    Ok(names)
}

pub(crate) fn places(
    list: &str,
    ours: &[String],
    theirs: &[String],
) -> Result<Vec<usize>, ModelError> {
    let places: Option<Vec<_>> =
        ours.iter().map(|name| theirs.iter().position(|other| other == name)).collect();
    let differ = || ModelError::new(list, format!("{ours:?} and {theirs:?} differ"));
    places.filter(|_| ours.len() == theirs.len()).ok_or_else(differ)
}

pub(crate) fn require_box(
    place: &str,
    range: &[Interval],
    names: &[String],
    kind: &str,
) -> Result<(), ModelError> {
    let (given, wanted) = (range.len(), names.len());
    require!(given == wanted, place, "{given} intervals for {wanted} {kind}; give one for each");
    for (index, (&Interval { low, high }, name)) in range.iter().zip(names).enumerate() {
        require!(
            low.is_finite() && high.is_finite() && low <= high,
            format!("{place}[{index}]"),
            "{low} to {high} is no interval for {name:?}; give two finite numbers, the lower first"
        );
    }
    Ok(())
}
