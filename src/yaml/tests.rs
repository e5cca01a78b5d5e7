use super::*;
use crate::geometry::Units;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Sample {
    units: Option<AnyCase<Units>>,
    depth: Option<Number>,
    speed: Option<f64>,
    #[serde(default)]
    inner: Vec<Sample>,
}

fn document(text: &str) -> Document {
    Document::new(Path::new("a.yaml"), text)
}

#[test]
fn values_are_read_however_they_are_typed() {
    let sample: Sample = document("units: INCH\ndepth: '007.5'\nspeed: 3\ninner: [{ depth: .5 }]").parse().unwrap();
    assert_eq!((sample.units.unwrap().0, sample.depth.unwrap().0, sample.speed), (Units::Inch, 7.5, Some(3.0)));
    assert_eq!(sample.inner[0].depth.unwrap().0, 0.5);
    for empty in ["", "# nothing yet\n", "---\n"] {
        assert!(document(empty).parse::<Sample>().unwrap().units.is_none());
    }
}

#[test]
fn each_mistake_names_its_line_and_cause() {
    let mistakes = [
        ("units: mm\ndepht: 1", 2, "write `depth`"),
        ("units: mm\nDepth: 1", 2, "lower case"),
        ("depth: 1\nunits: furlong", 2, "use one of mm, inch, m"),
        ("depth: 1\nunits: mm\ndepth: 2", 3, "given twice"),
        ("units: mm\n\nspeed: .nan", 3, "finite"),
        ("units: mm\ndepth: inf", 2, "not a number"),
        ("units: mm\ndepth: 1e999", 2, "not a number"),
        ("units: mm\ndepth: 6 mm", 2, "no unit"),
        ("units: mm\ndepth: 0,5", 2, "decimal point"),
        ("units: mm\nspeed: 0,5", 2, "decimal point"),
        ("inner:\n  - { depth: 1 }\n  - { depth: 6,35 }", 3, "decimal point"),
        ("inner:\n\t- depth: 1", 2, "tabs"),
        ("My job\nunits: mm", 2, "title"),
    ];
    for (text, line, cause) in mistakes {
        let refusal = document(text).parse::<Sample>().unwrap_err();
        assert!(refusal.line == Some(line) && refusal.to_string().contains(cause), "{text:?} gave {refusal}");
    }
}

#[test]
fn a_place_is_found_after_parsing() {
    let document = document("# note\nunits: mm\ninner:\n  - depth: 1\n  - units: mm\n    depth: 2\n");
    let line = |place| document.locate(place, Refusal::new("", "")).line;
    assert_eq!(["units", "inner.1.depth", "inner.1.speed", "speed"].map(line), [Some(2), Some(6), Some(5), None]);
}

#[test]
fn runaway_nesting_and_aliases_are_refused() {
    assert!(document(&"[".repeat(500_000)).parse::<Sample>().is_err());
    let levels = (1..12).map(|level| format!("a{level}: &a{level} [{}]\n", format!("*a{},", level - 1).repeat(9)));
    assert!(document(&format!("a0: &a0 1\n{}", levels.collect::<String>())).parse::<Sample>().is_err());
}
