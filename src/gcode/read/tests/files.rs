use super::*;
use crate::gcode::motion::Event;
use crate::gcode::read::interpret_file;

const CLEAN: &str = "%\nO00012 (FR\u{C4}SER \u{D8}6; 90\u{B0})\nG21 G90\nT1 M06\n\nS1000 M03\nG00 G43 H01 X1.5 Y-2. Z10.\n\
                     M97 P100 L2\nG02 X11.5 I5. F300.\nM30\nN100 G91 X2.\nX-2.\nG90\nM99\n%\n";

fn outcome(text: &[u8]) -> (Vec<Event>, Vec<usize>) {
    let run = run_whole(text, &Options::new(&Machine::shipped()));
    (run.events, run.reading.diagnostics.iter().map(|found| found.line).collect())
}

#[test]
fn every_way_of_saving_gives_the_same_events_on_the_same_lines() {
    let clean = outcome(CLEAN.as_bytes());
    let own = clean.0.iter().filter(|event| !matches!(event, Event::CutCorner(_) | Event::ExactStop { .. }));
    assert_eq!((own.count(), clean.1.len()), (7, 0));
    let marked = format!("\u{FEFF}{CLEAN}");
    let mut forms: Vec<Vec<u8>> = vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        CLEAN.chars().map(|character| character as u8).collect(),
    ];
    let ends =
        ["\r\n", "\r", "\r\r\n", "\n\r", "\n\r\r", ";\n", " ; \r\n", "\t\n  "].map(|end| CLEAN.replace('\n', end));
    let others = [
        marked,
        CLEAN.to_lowercase(),
        CLEAN.replace(' ', ""),
        CLEAN.replace(' ', "\u{A0}"),
        CLEAN.replace('X', "X ").replace('.', " . ").replace('G', "G ").replace('-', "- "),
        CLEAN.replace('%', ""),
        CLEAN.replace("O00012", ""),
        CLEAN.replace("O00012", ":12"),
        CLEAN.trim_end().into(),
        format!("\0\0\0\u{12}{CLEAN}\u{14}\u{1A}\u{1A}"),
        format!("{CLEAN}Sent from my phone (sorry\nG01 X1..\n"),
    ];
    forms.extend(ends.into_iter().chain(others).map(String::into_bytes));
    for form in forms {
        assert_eq!(outcome(&form), clean, "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn text_around_the_program_is_passed_over() {
    let shipped = Machine::shipped();
    let length = |text: String| {
        let reading = run_whole(text.as_bytes(), &Options::new(&shipped)).reading;
        assert_eq!(reading.first_error(), None, "{text}");
        reading.feed_length_mm
    };
    let clean = length(CLEAN.into());
    let bare = CLEAN.replace("%\n", "");
    assert_eq!(length(format!("Bracket, op 2\nT1 is a 6 mm flat\nG54\n{CLEAN}")), clean);
    assert_eq!(length(format!("Bracket, op 2\nT1 is a 6 mm flat\n{bare}End of file\n")), clean);
    assert_eq!(length(format!("Bracket, op 2\n{}", bare.replace("O00012", ""))), clean);
    assert_eq!(length(CLEAN.replace('\n', ";")), clean);
}

#[test]
fn a_file_with_no_whole_program_is_an_error() {
    for (text, alarm) in [
        ("", 240),
        ("%\n(NOTHING)\n%\n", 240),
        ("Dear Sir,\n", 240),
        ("PARTNO/1\nGOTO/1.,2.,3.\n", 240),
        ("%\nO1\nG21\nX1.", 412),
    ] {
        let reading = run_whole(text.as_bytes(), &Options::new(&Machine::shipped())).reading;
        assert_eq!(reading.first_error().and_then(|error| error.alarm), Some(alarm), "{text}");
    }
}

#[test]
fn any_program_of_a_file_can_be_run() {
    let (text, shipped) = (b"%\nO1\nG21 G01 X1. F9.\nM30\nO2\nG21 G01 X2. F9.\nM30\n%\n", Machine::shipped());
    let run = |program| run_whole(text, &Options { program, ..Options::new(&shipped) });
    assert_eq!([None, Some(2)].map(|program| run(program).reading.feed_length_mm), [1.0, 2.0]);
    assert!(run(None).says(Severity::Warning, "holds 1 more") && run(Some(3)).says(Severity::Error, "O00003"));
}

#[test]
fn jumps_work_across_a_file_far_larger_than_the_window() {
    let padding = "(SOME WORDS TO MAKE THE FILE LONG, BUT NOT SLOW TO READ)\r\n".repeat(12_000);
    let text = format!("G21 G91 F100.\r\nM97 P1\r\n{padding}M97 P1 L2\r\nM30\r\n{padding}N1 G01 X1.\r\nM99\r\n");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for form in [text.as_bytes(), &wide] {
        let lines: Vec<_> =
            run_whole(form, &Options::new(&Machine::shipped())).moves().iter().map(|made| made.line).collect();
        assert_eq!(lines, [24_005; 3]);
    }
}

#[test]
fn subprograms_are_found_beside_the_program_unless_two_disagree() {
    let (folder, shipped) = (tempfile::tempdir().unwrap(), Machine::shipped());
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let read = || interpret_file(&folder.path().join("main.nc"), &Options::new(&shipped), &mut |_| {}).unwrap();
    write("main.nc", &format!("{SET_UP}M98 P77\nM30\n"));
    write("any name.txt", "%\nO00077\nG01 X5.\nX1..\nM99\n%\n");
    let error = read().first_error().unwrap().clone();
    assert_eq!((read().feed_length_mm, error.line), (5.0, 5));
    assert!(error.message.starts_with("in any name.txt, line 4"), "{error}");
    write("older.nc", "O77\nG01 X6.\nM99\n");
    assert!(read().unstreamable.unwrap().problem.contains("which differ"));
}
