//! Typed indices into the flat tables of a model.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The id at this position. Positions past `u32::MAX` saturate, and so name nothing.
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).unwrap_or(u32::MAX))
            }

            /// The position that this id stands for.
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` ids, in order.
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..count).map(Self::new)
            }
        }
    };
}

id! {
    /// A position in [`Interface::events`](crate::Interface::events).
    EventId
}
id! {
    /// A location of an [`Automaton`](crate::Automaton).
    LocationId
}
id! {
    /// A position in [`Model::guards`](crate::Model::guards).
    GuardId
}
id! {
    /// A position in [`Model::modes`](crate::Model::modes).
    ModeId
}
