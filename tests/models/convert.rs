use crate::Desk;

#[test]
fn a_model_passes_through_both_readable_exports_byte_for_byte() {
    let desk = Desk::new();
    desk.call("convert version1.json -o a.DOT", 0);
    let [wrote, warned] = desk.call("convert a.DOT -o b.xml --steps 3 --unsafe '-i > 2'", 0);
    assert_eq!(wrote, "Wrote b.xml, b.cfg.\n");
    assert!(warned.starts_with("warning: The model is unfinished"), "{warned}");
    desk.call("convert b.xml -o c.json", 0);
    assert_eq!(desk.read("c.json"), desk.read("version1.json"));
}

#[test]
fn every_unicode_encoding_gives_the_same_model() {
    let desk = Desk::new();
    desk.call("convert awkward.json -o m.json m.dot m.xml", 0);
    for name in ["m.json", "m.dot", "m.xml"] {
        let text = desk.read(name).unwrap().replace('\n', "\r\n");
        for text in [format!("\u{feff}{text}"), text] {
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                desk.write(&format!("saved-{name}"), bytes);
                desk.call(&format!("convert saved-{name} -o back.json"), 0);
                assert_eq!(desk.read("back.json"), desk.read("m.json"));
            }
        }
    }
}

#[test]
fn unreadable_models_are_refused_with_the_file_and_the_cause() {
    let desk = Desk::new();
    desk.write("empty.json", " \n");
    desk.write("latin.json", b"{\n\"variables\": [\"\xe9\"]}");
    desk.write("trace.csv", "time,x\n0,1\n");
    desk.edit("partial.json", "[[0.25]]", "[[0.25, 1]]");
    for (name, problem) in [
        ("absent.json", "cannot be read"),
        ("empty.json", "the file is empty"),
        ("latin.json", "line 2 is not UTF-8"),
        ("trace.csv", "this is no model"),
        ("edited.json", "modes[1].a[0]: 2 numbers"),
    ] {
        desk.refuses(&format!("convert {name} -o out.dot"), &format!("{name}: {problem}"));
    }
    assert_eq!(desk.read("out.dot"), None);
}

#[test]
fn a_wrong_request_writes_nothing() {
    let desk = Desk::new();
    for (request, problem) in [
        ("m.png", "use one of .json, .dot, .xml, .smt2, .pml, .html"),
        ("nowhere/m.xml", "there is no folder nowhere"),
        ("m.smt2 --steps 3", "give both --steps and --unsafe"),
        ("m.xml --unsafe 'y > 1'", "--unsafe at \"y > 1\""),
        ("m.xml --init x=2..1", "--init at \"2..1\""),
    ] {
        desk.refuses(&format!("convert partial.json -o first.dot -o {request}"), problem);
    }
    assert_eq!(desk.read("first.dot"), None);
}

#[test]
fn an_export_that_fails_leaves_the_old_files_alone() {
    let desk = Desk::new();
    desk.call("convert partial.json -o m.xml", 0);
    let before = [desk.read("m.xml"), desk.read("m.cfg")];
    desk.edit("partial.json", "0.25", "-0.25");
    desk.refuses("convert edited.json -o m.xml --continuous", "mode fast has no flow");
    assert_eq!([desk.read("m.xml"), desk.read("m.cfg")], before);
}

#[test]
#[cfg(unix)]
fn a_huge_export_is_announced_and_can_be_stopped_without_a_trace() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    use rustix::process::{Pid, Signal, kill_process};
    use serde_json::json;

    let desk = Desk::new();
    let names = |prefix: &str, count| Vec::from_iter((0..count).map(|i| format!("{prefix}{i}")));
    let model = json!({
        "format": "switchlearn-model", "version": 1,
        "variables": names("x", 100), "events": names("e", 10_000),
        "modes": [{"name": "m", "a": vec![[1.0 / 3.0; 100].to_vec(); 100]}],
        "locations": [{"name": "q", "mode": "m", "next": {}}], "initial": "q",
    });
    desk.write("huge.json", model.to_string());
    let files = || std::fs::read_dir(&desk.0).unwrap().count();
    let before = files();

    let mut child =
        desk.command("convert huge.json -o m.xml").stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line.starts_with("warning: m.xml will take 2")));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert!(said.any(|line| line == "error: cannot write m.xml: stopped on request"));
    assert_eq!((child.wait().unwrap().code(), files()), (Some(2), before));
}
