use switchlearn_exporters::{Dot, ExportOptions};

use super::Bench;
use crate::{export, fixture};

/// Prints the numbers of states and of inputs, and the outputs on the word in its arguments.
const LOAD: &str = "import sys, aalpy
machine = aalpy.load_automaton_from_file('m.dot', 'moore')
outputs = machine.execute_sequence(machine.initial_state, sys.argv[1:]) if sys.argv[1:] else []
print(len(machine.states), len(machine.get_input_alphabet()), *outputs)";

#[test]
#[ignore = "needs AALpy"]
fn aalpy_loads_the_same_machine() {
    for (name, word, wanted) in [
        ("models/event_first", " fill fill fill", "4 2 filling filling draining"),
        ("models/partial", " go go go", "3 2 fast (unknown) (unknown)"),
        ("models/awkward", "", "3 4"),
    ] {
        let bench = Bench::with(
            "m.dot",
            &export(&Dot, &fixture(name), &ExportOptions::new().with_portable(true)),
        );
        std::fs::write(bench.0.path().join("load.py"), LOAD).unwrap();
        assert_eq!(bench.run(&format!("python3 load.py{word}")).trim(), wanted);
        assert!(bench.run("dot -Tsvg m.dot").contains("</svg>"));
    }
}
