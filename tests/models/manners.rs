//! How the program behaves in a shell.

use std::io;

use crate::Desk;

fn subcommands(desk: &Desk) -> Vec<String> {
    let [help, _] = desk.call("--help", 0);
    let listing = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> =
        names.filter(|name| !["", "help"].contains(name)).map(String::from).collect();
    assert!(names.len() >= 9, "{help}");
    names
}

#[test]
fn every_subcommand_has_an_example_and_is_completed() {
    let desk = Desk::new();
    let scripts =
        ["bash", "zsh", "fish"].map(|shell| desk.call(&format!("completions {shell}"), 0));
    for name in subcommands(&desk) {
        let [help, _] = desk.call(&format!("{name} --help"), 0);
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("switchlearn {name}")), "{help}");
        assert!(scripts.iter().all(|[script, _]| script.contains(&name)));
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_keeps_the_status() {
    let desk = Desk::new();
    for (arguments, status) in [
        ("inspect boost.json", 0),
        ("inspect boost.json --json", 0),
        ("simulate boost.json --x0 1,2", 0),
        ("convert boost.json -o boost.dot", 0),
        ("diff boost.json platoon.json", 1),
        ("completions bash", 0),
        ("--help", 0),
    ] {
        let (_, writer) = io::pipe().unwrap();
        let output = desk.command(arguments).stdout(writer).output().unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(status), &b""[..]),
            "{arguments}"
        );
    }
}

#[test]
fn no_color_wins_over_a_terminal_with_colours() {
    let desk = Desk::new();
    let is_coloured = |no_color: &str| {
        let mut command = desk.command("--help");
        command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert!(is_coloured("") && !is_coloured("1"));
}
