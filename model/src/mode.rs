use crate::error::require;
use crate::{ModeEvidence, ModelError};

/// The dynamics `x' = A x + B u + c` of one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Mode {
    name: String,
    /// Row after row.
    a: Vec<f64>,
    /// Row after row.
    b: Vec<f64>,
    c: Vec<f64>,
    evidence: Option<ModeEvidence>,
}

impl Mode {
    /// The linear mode whose matrix has these rows.
    ///
    /// # Errors
    /// Unless the matrix is square, finite and not empty.
    pub fn new(
        name: impl Into<String>,
        rows: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Self, ModelError> {
        let rows: Vec<_> = rows.into_iter().collect();
        require!(!rows.is_empty(), "a", "the matrix is empty; give a row for each variable");
        let mut a = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            require_entries(&format!("a[{index}]"), row.as_ref(), rows.len())?;
            a.extend_from_slice(row.as_ref());
        }
        Ok(Self { name: name.into(), a, b: Vec::new(), c: vec![0.0; rows.len()], evidence: None })
    }

    /// Sets the constant term `c`.
    ///
    /// # Errors
    /// Unless there is one finite number for each row.
    pub fn with_offset(self, c: Vec<f64>) -> Result<Self, ModelError> {
        require_entries("c", &c, self.dimension())?;
        Ok(Self { c, ..self })
    }

    /// Sets `B`: a row for each variable, with an entry for each input.
    ///
    /// # Errors
    /// Unless there is a row for each variable, and the rows are finite and equally long.
    pub fn with_input_gains(
        self,
        rows: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Self, ModelError> {
        let rows: Vec<_> = rows.into_iter().collect();
        let (given, wanted) = (rows.len(), self.dimension());
        require!(given == wanted, "b", "{given} rows for {wanted} variables; give {wanted}");
        let (mut b, width) = (Vec::new(), rows[0].as_ref().len());
        for (index, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            let (place, given) = (format!("b[{index}]"), row.len());
            require!(
                given == width,
                place,
                "{given} numbers, but b[0] has {width}; give one for each input"
            );
            require!(row.iter().all(|entry| entry.is_finite()), place, "a number is not finite");
            b.extend_from_slice(row);
        }
        Ok(Self { b, ..self })
    }

    /// Records how well the mode is known.
    #[must_use]
    pub fn with_evidence(self, evidence: ModeEvidence) -> Self {
        Self { evidence: Some(evidence), ..self }
    }

    /// The mode's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.c.len()
    }

    /// The rows of `A`.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.a.chunks_exact(self.dimension())
    }

    /// The number of inputs.
    pub fn input_count(&self) -> usize {
        self.b.len() / self.dimension()
    }

    /// The rows of `B`, one for each variable. Without inputs they are empty.
    pub fn input_rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        let width = self.input_count();
        (0..self.dimension()).map(move |row| &self.b[row * width..][..width])
    }

    /// The constant term `c`.
    pub fn offset(&self) -> &[f64] {
        &self.c
    }

    /// Whether `c` is zero.
    pub fn is_linear(&self) -> bool {
        self.c.iter().all(|&entry| entry == 0.0)
    }

    /// How well the mode is known, if it was learned.
    pub fn evidence(&self) -> Option<ModeEvidence> {
        self.evidence
    }

    /// The entries of `A x + c`. They are NaN for a mode with inputs, which needs
    /// [`step`](Self::step).
    pub fn apply<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.step(x, &[])
    }

    /// The entries of `A x + B u + c`. They are NaN unless `u` has an entry for each input.
    pub fn step<'a>(&'a self, x: &'a [f64], u: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let fits = u.len() * self.dimension() == self.b.len();
        self.rows().zip(&self.c).enumerate().map(move |(index, (row, c))| match (fits, u.len()) {
            (false, _) => f64::NAN,
            (true, 0) => dot(row, x) + c,
            (true, width) => dot(row, x) + dot(&self.b[index * width..][..width], u) + c,
        })
    }

    /// Gives a mode without `B` one of zeros.
    pub(crate) fn default_input_gains(&mut self, inputs: usize) {
        if self.b.is_empty() {
            self.b = vec![0.0; self.dimension() * inputs];
        }
    }

    /// Equal for modes with the same numbers, whatever their names.
    pub(crate) fn fingerprint(&self) -> Vec<u64> {
        // Adding zero turns -0 into 0.
        self.a.iter().chain(&self.b).chain(&self.c).map(|entry| (entry + 0.0).to_bits()).collect()
    }
}

fn require_entries(place: &str, entries: &[f64], wanted: usize) -> Result<(), ModelError> {
    let given = entries.len();
    require!(
        given == wanted,
        place,
        "{given} numbers for a matrix of {wanted} rows; give {wanted}"
    );
    require!(entries.iter().all(|entry| entry.is_finite()), place, "a number is not finite");
    Ok(())
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Separate sums let the compiler use vector instructions.
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    left_rest.iter().zip(right_rest).map(|(l, r)| l * r).chain(sums).sum()
}
