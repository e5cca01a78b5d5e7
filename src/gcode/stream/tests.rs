use super::{Stream, make};
use crate::gcode::read::Options;
use crate::machine::Machine;
use crate::refusal::Refusal;

const OPENING: &str = "%\nO00007 (Lid)\nG21\nT1 M06\nS900 M03 F100.\nG00 G43 H1 X0. Y0. Z5.\n";

fn prepared(files: &[&[u8]]) -> Result<Stream, Refusal> {
    let folder = tempfile::tempdir().unwrap();
    for (index, bytes) in files.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{index}.nc")), bytes).unwrap();
    }
    make(&folder.path().join("0.nc"), &Options::new(&Machine::shipped()))
}

/// What `body`, with `|` for its line ends, becomes.
fn sent(body: &str) -> Result<String, Refusal> {
    let stream = prepared(&[format!("{OPENING}{}\n%\n", body.replace('|', "\n")).as_bytes()])?;
    Ok(stream.text.strip_prefix(OPENING).unwrap().strip_suffix("\n%\n").unwrap().replace('\n', "|"))
}

#[test]
fn a_clean_program_is_sent_byte_for_byte() {
    let text = format!(
        "{OPENING}\n  N10 G1X5. (lower case stays)  \n/M08\n#100 = 1 + 2\nDPRNT[a*(b)]\nG65 P9810 Z5.\nM30\n%\n"
    );
    let stream = prepared(&[text.as_bytes()]).unwrap();
    assert_eq!((stream.text, stream.changes), (text, vec![]));
}

#[test]
fn an_untidy_file_is_framed_and_each_change_is_listed() {
    let text = "Lid, second side\r\ng21;\r\ng 0 x 1 . 5 (\u{D8}6 fr\u{E4}s; 50%);\r\nM30;\r\nThe end\r\n";
    let wide: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let stream = prepared(&[&wide]).unwrap();
    assert_eq!(stream.text, "%\nO00001\nG21\nG0 X1.5 (DIA6 fras, 50PCT)\nM30\n%\n");
    assert_eq!(stream.changes.len(), 9, "{:#?}", stream.changes);
    assert!(stream.changes[7].ends_with("(lines 2, 3)."));
    assert_eq!(prepared(&[text.as_bytes()]).unwrap().text, stream.text);
}

#[test]
fn the_program_number_comes_first() {
    assert_eq!(prepared(&[b"%\nDPRNT[A]\n:5\nG21\n%"]).unwrap().text, "%\nO5\nDPRNT[A]\nG21\nM30\n%\n");
}

#[test]
fn block_numbers_past_99999_are_removed() {
    assert_eq!(
        sent("N99999 X1.|N100000 X2. (N100000)|N100001#1=SIN[0]|M30").unwrap(),
        "N99999 X1.|X2. (N100000)|#1=SIN[0]|M30"
    );
}

#[test]
fn long_comments_are_split_between_words() {
    let words = "WORD ".repeat(16);
    assert_eq!(sent(&format!("({words}LAST)|M30")).unwrap(), format!("({words})(LAST)|M30"));
}

#[test]
fn subprograms_are_expanded_in_place() {
    assert_eq!(
        sent("Y1. M97 P5 L2 (TWICE)|M30|N5 G91 X1.|G90 M99").unwrap(),
        "Y1. (TWICE)|N5 G91 X1.|G90|N5 G91 X1.|G90|M30"
    );
    assert_eq!(sent("/M98 P2|M30|O2 (SLOT)|X1.|M99").unwrap(), "/(SLOT)|/X1.|M30");
    let stream = prepared(&[format!("{OPENING}M98 P2\nM30\n%").as_bytes(), b"%\nO2\nX4.\nM99\n%"]).unwrap();
    assert!(stream.text.ends_with("Z5.\nX4.\nM30\n%\n"));
    assert_eq!(stream.changes, ["Took subprograms from 1.nc.", "Expanded M98 P2 in place (line 7)."]);
}

#[test]
fn a_macro_is_expanded_with_its_arguments_and_loops_worked_out() {
    let body = "#1=9|G65 P2 A2. X0.5|X#1|M30|O2|WHILE [#1 GT 0] DO1|G01 X[#1*#24] Y#25|#1=#1-1|END1|#100=#24/4|M99";
    assert_eq!(sent(body).unwrap(), "#1=9|G01 X1.|G01 X0.5|#100=0.125|X#1|M30");
}

#[test]
fn what_cannot_run_from_a_stream_is_refused_with_the_reason() {
    for (body, reason) in [
        ("GOTO5|N5 M30", "cannot be searched"),
        ("#1=0|WHILE [#1 LT 2] DO1|#1=#1+1|END1|M30", "cannot be searched"),
        ("X1.|M99", "M99"),
        ("M96 P5 Q1|N5 M30", "depends on"),
        ("G150 P5 Z-1. R1. Q1. I1. D1|M30", "G150"),
        ("M98 P1234|M30", "O01234"),
        ("G65 P2|M30|O2|X#5041|M99", "only the machine knows"),
        ("/#1=1|M98 P2|M30|O2|IF [#1 EQ 1] GOTO5|X3.|N5 M99", "BLOCK DELETE"),
        ("G47 P0 (50%) X0. Y0. J5. R1. Z-1.|M30", "engraved"),
        ("G02 X10. I1.|M30", "alarm 304"),
        ("G20|M30", "alarm 383"),
    ] {
        let refusal = sent(body).expect_err(body);
        assert!(refusal.problem.contains(reason) && refusal.file.is_some(), "{body}: {refusal}");
    }
    assert!(prepared(&[b"O1\nG21\nG00 X1."]).unwrap_err().problem.contains("cut short"));
}
