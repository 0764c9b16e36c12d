//! The measure by which explanations are compared: the bits that they save.

/// The bits that it takes to tell the kind of each of some things, given how many each kind has.
pub(crate) fn entropy(counts: impl IntoIterator<Item = usize, IntoIter: Clone>) -> f64 {
    let counts = counts.into_iter().filter(|&count| count > 0).map(|count| count as f64);
    let all: f64 = counts.clone().sum();
    counts.map(|count| count * (all / count).log2()).sum()
}
