//! Any names, one a line, come back from the list that quotes them.
#![no_main]

use switchlearn::simulator::{quote_name, split_list, unquote_name};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let names: Vec<&str> = text.split('\n').filter(|name| !name.is_empty()).collect();
    let list = names.iter().map(|name| quote_name(name)).collect::<Vec<_>>().join(",");
    assert_eq!(split_list(&list).map(unquote_name).collect::<Vec<_>>(), names);
});
