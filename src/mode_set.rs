use switchlearn_model::ModeId;

/// The modes that a step may have run in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ModeSet {
    /// The step says nothing.
    Any,
    One(ModeId),
    /// None, or two and more in ascending order.
    Several(Box<[ModeId]>),
}

impl ModeSet {
    pub(crate) fn is_empty(&self) -> bool {
        self.listed().is_some_and(<[ModeId]>::is_empty)
    }

    /// The mode, if only one is possible.
    pub(crate) fn single(&self) -> Option<ModeId> {
        match self {
            Self::One(mode) => Some(*mode),
            _ => None,
        }
    }

    /// The modes in ascending order, unless any is possible.
    pub(crate) fn listed(&self) -> Option<&[ModeId]> {
        match self {
            Self::Any => None,
            Self::One(mode) => Some(std::slice::from_ref(mode)),
            Self::Several(modes) => Some(modes),
        }
    }

    pub(crate) fn contains(&self, mode: ModeId) -> bool {
        self.listed().is_none_or(|modes| modes.contains(&mode))
    }

    /// Whether two steps with these sets cannot have run in the same mode.
    pub(crate) fn excludes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::One(ours), Self::One(theirs)) => ours != theirs,
            (Self::Any, _) | (_, Self::Any) => false,
            _ => !self.listed().into_iter().flatten().any(|&mode| other.contains(mode)),
        }
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        *other == Self::Any
            || self.listed().is_some_and(|modes| modes.iter().all(|&mode| other.contains(mode)))
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        match self.listed() {
            None => other.clone(),
            Some(modes) => modes.iter().copied().filter(|&mode| other.contains(mode)).collect(),
        }
    }
}

impl FromIterator<ModeId> for ModeSet {
    fn from_iter<I: IntoIterator<Item = ModeId>>(modes: I) -> Self {
        let mut modes = modes.into_iter().fuse();
        match (modes.next(), modes.next()) {
            (Some(only), None) => Self::One(only),
            (first, second) => {
                let mut all: Vec<_> = first.into_iter().chain(second).chain(modes).collect();
                all.sort_unstable();
                all.dedup();
                if let [only] = all[..] { Self::One(only) } else { Self::Several(all.into()) }
            }
        }
    }
}
