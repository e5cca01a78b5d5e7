use super::*;

fn xs(body: &str) -> Vec<f64> {
    run(body).ends().iter().map(|end| end[0]).collect()
}

#[test]
fn expressions_follow_precedence_and_degrees() {
    for (expression, value) in [
        ("1+2*3", 7.0),
        ("[1+2]*-3", -9.0),
        ("8/2/2-1-4", -3.0),
        ("SIN[30]+COS[60]+TAN[45]", 2.0),
        ("ATAN[1]", 45.0),
        ("SQRT[ABS[-16]]", 4.0),
        ("ROUND[2.5]+FIX[2.9]", 5.0),
        ("17 MOD 5", 2.0),
        ("[6 AND 3]+[4 OR 1]+[5 XOR 1]", 11.0),
        ("[1 LT 2]+[2 LE 2]+[1 GT 2]+[3 GE 2]+[1 NE 1]", 3.0),
        ("[#1 EQ #0]+[#1 EQ 0]+#1", 1.0),
        ("2/3", 0.667),
    ] {
        assert_eq!(xs(&format!("#100={expression}|X#100")), [value], "{expression}");
    }
}

#[test]
fn variables_may_be_indirect_negated_or_empty() {
    assert_eq!(run("#1=100|#[#1]=5|X-#[#1] Y#2|#10100=6|Y#100").ends(), [[-5., 0., 10.], [-5., 6., 10.]]);
}

#[test]
fn loops_and_jumps_run_but_cannot_be_streamed() {
    let nested = "#1=0|WHILE [#1 LT 2] DO1|#2=1|WHILE [#2 LE 2] DO2|X[10*#1+#2]|#2=#2+1|END2|#1=#1+1|END1|X99.";
    assert_eq!(xs(nested), [1., 2., 11., 12., 99.]);
    assert_eq!(xs("#1=1|N5 X#1|#1=#1+1|IF [#1 LE 2] GOTO5|GOTO 7|X50.|N7 IF [1] THEN #1=9|X#1"), [1., 2., 9.]);
    assert_eq!(run(nested).reading.unstreamable.unwrap().line, Some(6));
}

#[test]
fn calls_repeat_nest_and_keep_their_own_locals() {
    assert_eq!(xs("M97 P10 L2|X9.|M30|N10 G91 X1.|G90 M99"), [1., 2., 9.]);
    assert_eq!(xs("M98 P2|X9.|M30|O2|X1.|M98 P3|M99|O3|X2.|M99"), [1., 2., 9.]);
    assert_eq!(xs("#1=7|G65 P2 A1. X3. L2|X#1|M30|O2|#1=#1+#24|X#1|X0.|M99"), [4., 0., 4., 0., 7.]);
    assert_eq!(xs("M98 P2|X8.|N6 X9.|M30|O2|M99 P6"), [9.]);
    assert_eq!(run("M98 P2|M30|O2|X1.|M99").reading.unstreamable, None);
}

#[test]
fn what_cannot_end_or_be_found_is_an_error() {
    let deep = format!("#1={}1{}", "[".repeat(500), "]".repeat(500));
    for (body, words) in [
        ("N1 GOTO1", "have not ended"),
        ("WHILE [1] DO1|END1", "have not ended"),
        ("G83 Z-500. R1. Q0.001", "have not ended"),
        ("N1 M97 P1", "nested more than"),
        (&deep, "nested too deeply"),
        ("GOTO 5", "no block N5"),
        ("M97 P5", "no such block"),
        ("END1", "has no DO1"),
        ("WHILE [0] DO2", "has no END2"),
        ("M98 P2|M30|O2|X1.", "no M99"),
        ("#1=1/0", "no answer"),
        ("#3000=1 (BROKEN)", "its own alarm"),
    ] {
        assert!(run(body).says(Severity::Error, words), "{body}: {:?}", run(body).reading.diagnostics);
    }
}

#[test]
fn a_long_program_is_not_taken_for_a_loop_after_a_call_to_its_end() {
    assert_eq!(run(&format!("M97 P1|{}M30|N1 M99", "X1.|".repeat(25_000))).reading.diagnostics, []);
}

#[test]
fn what_only_the_machine_knows_is_never_guessed() {
    let moved = run("X#500|Y5.|X1.|X2.");
    assert_eq!((moved.ends(), moved.is_fully_simulated()), (vec![[2., 5., 10.]], false));
    let after_call = run("#100=1|G65 P9810 Z5.|X#100");
    assert_eq!((after_call.ends().len(), after_call.reading.unstreamable), (0, None));
    let branched = run("IF [#1000 EQ 1] GOTO 9|X1.|N9 X1..");
    assert!(branched.moves().is_empty() && branched.says(Severity::Warning, "depends on #1000"));
    assert_eq!(branched.reading.first_error().unwrap().line, 7);
}

#[test]
fn block_delete_skips_the_rest_of_the_line() {
    let (text, shipped) = (format!("{SET_UP}/X1.\nY2. /Z3.\n#1=4/2\nX#1\nM30"), Machine::shipped());
    let ends = |block_delete| run_whole(text.as_bytes(), &Options { block_delete, ..Options::new(&shipped) }).ends();
    assert_eq!(ends(false), [[1., 0., 10.], [1., 2., 3.], [2., 2., 3.]]);
    assert_eq!(ends(true), [[0., 2., 10.], [2., 2., 10.]]);
}

#[test]
fn printed_text_is_not_code() {
    assert_eq!(run("POPEN|DPRNT[DATE*(YYMMDD):*#3011[60] X1]|PCLOS").reading.diagnostics, []);
}
