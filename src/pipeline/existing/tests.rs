use super::*;
use crate::cutter::Shape;
use crate::fixtures::tool;
use crate::machine::Description;
use fastrand::Rng;

const SET_UP: &str = "G21 G90\nT1 M06\nS900 M03 F100.\nG00 G43 H1 X0. Y0. Z5.\n";

fn checked_and_prepared(text: &str, machine: &Machine) -> (Checked, Result<Prepared, Refusal>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part.nc");
    std::fs::write(&path, text).unwrap();
    (check(&path, &Options::new(machine)).unwrap(), prepare(&path, machine, &[]))
}

/// Mostly sound, with any of the ways in which a program can begin, branch and end.
fn random_program(rng: &mut Rng) -> String {
    let long_comment = format!("({})", "°".repeat(900));
    let plain = ["X1.", "g1 y 2.", "G01 Z-1.", "(A (B) 5%)", "N100001 X2.", "G81 Z-2. R1.\nG80", "M01", "X3.;Y3.", ""];
    let odd = [
        "/X4.",
        "/G41 D1 G01 X9.",
        "/M30",
        "/#1=2",
        "#1=1",
        "X#1",
        "X#5041",
        "M97 P7",
        "M98 P8",
        "G65 P8 A1.",
        "M98 P9",
        "G65 P9810 Z1.",
        "IF [#1 EQ 1] GOTO7",
        "IF [#24 EQ #0] #3000=1",
        "IF [#5041 GT 0] M30",
        "M96 P7 Q1",
        "G47 P0 (50%) J5. R1. Z-1.",
        "G41 D1 G01 X20.",
        "G40 G01 X40.",
        "G02 X9.",
        "X1",
        "M37",
        "O12",
        &long_comment,
    ];
    let pick = |rng: &mut Rng, choices: &[&str]| choices[rng.usize(..choices.len())].to_owned() + "\n";
    let mut text = pick(rng, &["%\nO1", "%\nO1", "O1", "", "%\nO2\nO1", "Dear Sir,\n%"]) + SET_UP;
    for _ in 0..rng.usize(..6) {
        let is_odd = rng.u8(..4) == 0;
        text += &pick(rng, if is_odd { &odd } else { &plain });
    }
    text += &pick(rng, &["M30", "M30", "M30", "M02", "M99", ""]);
    if rng.bool() {
        text += &format!("N7 Y1.\nM99\nO8\n{}M99\n", pick(rng, &[&plain[..], &odd].concat()));
    }
    text + &pick(rng, &["%", "%", ""])
}

#[test]
fn checking_and_preparing_agree_on_what_can_be_fed() {
    let known = "offset_measure = radius\ntool_size_1 = 3 mm\nwork_offset_g54 = -30 -300 -400 mm\nm_code_o9000 = 37";
    let machines = [Machine::shipped(), Description::from_texts(&[(Path::new("p"), known.into())]).unwrap().machine];
    let mut counts = [0; 3];
    for seed in 0..1500 {
        let text = random_program(&mut Rng::with_seed(seed));
        let (checked, prepared) = checked_and_prepared(&text, &machines[usize::from(seed % 4 == 0)]);
        let can_be_fed = checked.is_ok() && checked.unstreamable.is_none();
        assert_eq!(can_be_fed, prepared.is_ok(), "seed {seed}: {:?}\n{text}", prepared.err());
        counts[usize::from(checked.is_ok()) + usize::from(can_be_fed)] += 1;
    }
    assert!(counts.iter().all(|count| *count > 100), "{counts:?}");
}

#[test]
fn a_nested_comment_is_repaired_for_sending() {
    let (checked, prepared) = checked_and_prepared(&format!("{SET_UP}(SLOT (ROUGH)) X1.\nM30\n"), &Machine::shipped());
    assert_eq!((checked.diagnostics.len(), checked.hazards().count()), (1, 0));
    assert!(prepared.unwrap().text.contains("\n(SLOT [ROUGH]) X1.\n"));
}

#[test]
fn a_missing_subprogram_is_told_where_it_may_be_put() {
    let (_, prepared) = checked_and_prepared(&format!("{SET_UP}M98 P77\nM30\n"), &Machine::shipped());
    assert!(prepared.unwrap_err().remedy.contains("subprograms/"));
}

#[test]
fn a_comment_that_contradicts_the_crib_is_a_hazard() {
    for (diameter, hazards) in [(12.7, vec![]), (20.0, vec![2])] {
        let text = format!("O1\n(T1 D=12.7)\n(T2 D=3.)\n{SET_UP}M30\n");
        let (mut checked, _) = checked_and_prepared(&text, &Machine::shipped());
        let tools = vec![tool(1, Shape::Flat, diameter), tool(2, Shape::Flat, 9.0)];
        checked.compare_with_crib(&Crib { tools, ..Crib::default() });
        assert_eq!(checked.hazards().map(|hazard| hazard.line).collect::<Vec<_>>(), hazards);
    }
}

#[test]
fn a_program_for_memory_keeps_its_calls_and_brings_its_subprograms() {
    let (folder, machine) = (tempfile::tempdir().unwrap(), Machine::shipped());
    let for_memory = |body: &str| {
        let path = folder.path().join("main.nc");
        std::fs::write(&path, format!("O1 (LID)\n{SET_UP}{}\n", body.replace('|', "\r\n"))).unwrap();
        prepare_for_memory(&path, &machine, &[])
    };
    std::fs::write(folder.path().join("shared.txt"), "O3\nx3.\nM99\nO4\nX4.\nM99\n").unwrap();
    let body = "#1=0|WHILE [#1 LT 2] DO1|M98 P2|#1=#1+1|END1|IF [#1 EQ 9] G65 P3|G65 P9810 Z5.|M97 P5|M30|N5 Y1.|M99";
    let prepared = for_memory(&format!("{body}|Notes for the setter|O2|X2.|M99")).unwrap();
    assert_eq!(prepared.text, format!("%\nO1 (LID)\n{SET_UP}{}\n%\n", body.replace('|', "\n")));
    let expected = [(2, "%\nO2\nX2.\nM99\n%\n".to_owned()), (3, "%\nO3\nX3.\nM99\n%\n".to_owned())];
    assert_eq!((prepared.subprograms, prepared.checked.hazards().count()), (expected.into(), 0));

    assert_eq!(for_memory("IF [#5041 GT 0] GOTO5|X1.|N5 M30").unwrap().checked.hazards().count(), 1);
    for (body, reason) in [
        ("GOTO5|M98 P77|N5 M30", "O00077"),
        ("GOTO5|X1..|N5 M30", "cannot be read"),
        ("#1=4|M98 P#1|M30", "same way"),
        ("G02 X9.|M30", "arc"),
        ("X1.", "cut short"),
    ] {
        assert!(for_memory(body).expect_err(body).problem.contains(reason), "{body}");
    }
}
