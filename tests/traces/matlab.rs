//! MATLAB files, written here byte by byte as their format's manual says.

use crate::reading::{read, refusal, values};
use crate::support::assert_says;

/// A tag, the data, and zeros up to a multiple of eight bytes.
fn element(tag: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [&tag.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, &padding].concat()
}

/// A file of real matrices, each with its name, its height, and its numbers column after column.
fn mat_file(arrays: &[(&str, u32, &[f64])]) -> Vec<u8> {
    let mut file = format!("{:<124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes();
    for &(name, height, numbers) in arrays {
        let parts = [
            element(6, [6, 0].map(u32::to_le_bytes).as_flattened()),
            element(
                5,
                [height, numbers.len() as u32 / height].map(u32::to_le_bytes).as_flattened(),
            ),
            element(1, name.as_bytes()),
            element(9, &numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>()),
        ];
        file.extend(element(14, &parts.concat()));
    }
    file
}

#[test]
fn vectors_and_matrices_are_columns_whichever_way_they_lie() {
    let tall = [1.5, 0.1, 2.5, -1e-7, 3.25, 0.3];
    let wide = [1.5, -1e-7, 0.1, 3.25, 2.5, 0.3];
    for y in [("y", 3, &tall[..]), ("y", 2, &wide[..])] {
        let traces = read(mat_file(&[("gain", 1, &[4.0]), y, ("t", 1, &[0.0, 0.5, 1.0])]));
        assert_eq!(traces.variables(), ["y[1]", "y[2]"]);
        assert_eq!((values(&traces), traces.step()), (vec![wide.to_vec()], 0.5));
        assert_says(&traces.notes().join(" "), &["no real vector or matrix: gain"]);
    }
}

#[test]
fn what_cannot_be_read_is_named_with_the_remedy() {
    let file = mat_file(&[("x", 1, &[1.5, 0.1, 2.5]), ("y", 1, &[0.3, 0.7, 0.2])]);
    assert_says(&refusal(&file[..file.len() - 9]), &["cut short", "-v7"]);
    assert_says(&refusal([b"MATLAB 7.3", &file[10..]].concat()), &["version 7.3"]);
    assert_says(&refusal(mat_file(&[("gain", 1, &[4.0])])), &["no real vector"]);
}
