//! Positions for the model editor: a column for each distance from the start.

use switchlearn_model::{Automaton, Position};

use crate::draft::Place;

pub(super) const WIDTH: usize = 260;
pub(super) const HEIGHT: usize = 120;

pub(super) struct Layout {
    /// The column and the row, by [`Position::index`], and last for the unknown location.
    cells: Vec<(usize, usize)>,
}

impl Layout {
    pub(super) fn new(automaton: &Automaton) -> Self {
        let mut depths = vec![None; automaton.locations().len() + 2];
        depths[automaton.origin().index()] = Some(0);
        for &from in automaton.shortest_words().reachable() {
            let further = depths[from.index()].map(|depth| depth + 1);
            for to in automaton.events().filter_map(|event| automaton.next(from, event)) {
                let depth = &mut depths[Position::At(to).index()];
                *depth = depth.or(further);
            }
        }
        // What no word reaches, and the unknown location, share the last column.
        let last = depths.iter().flatten().max().map_or(0, |deepest| deepest + 1);
        let (mut cells, mut filled) = (vec![(0, 0); depths.len()], vec![0; last + 1]);
        for index in automaton.positions().map(Position::index).chain([depths.len() - 1]) {
            let column = depths[index].unwrap_or(last);
            cells[index] = (column, filled[column]);
            filled[column] += 1;
        }
        Self { cells }
    }

    pub(super) fn center(&self, place: Place) -> (usize, usize) {
        let (column, row) = self.cells[match place {
            Place::At(location) => Position::At(location).index(),
            Place::Start => Position::Start.index(),
            Place::Unknown => self.cells.len() - 1,
        }];
        ((2 * column + 1) * WIDTH, (2 * row + 1) * HEIGHT)
    }
}
