use crate::browser::Browser;
use crate::http::request;
use crate::shop::{Shop, wait_for};
use serde_json::Value;
use std::ops::RangeInclusive;

const PROGRAM: &str = "%\nO00001\n(<b>bold</b>)\nG21 G90\nT1 M06\nS1000 M03\nG00 G54 X0. Y0.\nG43 H1 Z5.\nM30\n%\n";
/// A bar, 54 x 12 x 6 mm. Read as inches, it is too long for the machine.
const BAR: &str = "v 0 0 0\nv 54 0 0\nv 54 12 0\nv 0 12 0\nv 0 0 6\nv 54 0 6\nv 54 12 6\nv 0 12 6\n\
                   f 4 3 2 1\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";
const CRIB: &str = "# Our own tools
units: inch
material: tooling-board
tools:
  - { number: 1, shape: flat, diameter: 0.5, flute_length: 1, stickout: 1.9, holder_diameter: 1.65, # in a collet
      depth_of_cut: 0.5, width_of_cut: 0.4, feed: 120, plunge_feed: 40, spindle: 7000 }
";
/// It cuts across the bar, and then has an arc with no centre.
const FAULTY: &str = "%\nO00002\n(<b>bold</b>)\nG20 G90\nT1 M06\nS1000 M03\nG00 G54 X0. Y-1.\nG43 H1 Z-0.1\n\
                      G01 Y1. F20.\nG02 X1. Y1.\nM30\n%\n";

/// The share of the 3D view that has the hue of stock that is finished.
const FINISHED_IN_VIEW: &str = "(() => {
    const pen = new OffscreenCanvas(200, 150).getContext('2d');
    pen.drawImage(document.querySelector('canvas'), 0, 0, 200, 150);
    const bytes = pen.getImageData(0, 0, 200, 150).data;
    const isFinished = (at) => Math.abs(bytes[at] / bytes[at + 1] - 0.668) + Math.abs(bytes[at + 2] / bytes[at + 1] - 0.766) < 0.03;
    return Array.from({ length: 30000 }, (_, pixel) => 4 * pixel).filter(isFinished).length / 30000;
})()";

fn upload(browser: &Browser, shop: &Shop, files: &[(&str, &str)]) {
    let paths = files.iter().map(|(name, text)| {
        let path = shop.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.display().to_string()
    });
    browser.click("nav a[href='#/add']");
    browser.type_in("input[type=file]", &paths.collect::<Vec<_>>().join("\n"));
    browser.click("main button.confirm:enabled");
    browser.see("h1", files[0].0);
}

fn see_finished_share(browser: &Browser, shares: RangeInclusive<f64>) {
    wait_for("the stock to be drawn", || shares.contains(&browser.evaluate(FINISHED_IN_VIEW).as_f64()?).then_some(()));
}

fn see_no_millimetres(browser: &Browser) {
    let text = browser.evaluate("document.querySelector('main').innerText");
    // The log quotes the key that was set.
    assert!(!text.as_str().unwrap().replace("units: mm", "").contains(" mm"), "{text}");
}

fn mend_the_units(browser: &Browser, shop: &Shop) {
    upload(browser, shop, &[("<i>bar.obj", BAR)]);
    browser.see("h1 .badge", "rejected");
    browser.see(".readout", "Part 54 × 12 × 6 in");
    browser.click("a[href='#/jobs/1/change']");
    browser.see("label.faulty", "The file's units");
    browser.choose("units", "mm");
    browser.fill("input[name=tolerance]", "0.02");
    browser.see(".readout", "Part 2.126 × ");
    browser.click("form .confirm");
    browser.see("h1", "#2 <i>bar.objheld");
    assert_eq!(browser.evaluate("document.querySelectorAll('main i').length"), 0);
    assert!(request(shop.port, "GET /api/jobs/2/files/job.yaml", &[], "").body.contains("tolerance: 0.508"));
}

fn watch_the_cut(browser: &Browser, shop: &Shop) {
    browser.see(".tabs", "Set-up 1Set-up 2");
    browser.choose("path", "none");
    see_finished_share(browser, 0.005..=1.0);
    see_no_millimetres(browser);
    browser.click(".operations button");
    see_finished_share(browser, 0.0..=0.0005);
    browser.choose("speed", "500");
    browser.click("button[name=play]");
    browser.see(".tabs [aria-pressed=true]", "Set-up 2");
    browser.see("button[name=play]", "Play");
    see_finished_share(browser, 0.005..=1.0);

    let program = request(shop.port, "GET /api/jobs/2/files/program-2.nc", &[], "").body;
    let (index, block) = program.lines().enumerate().find(|(_, block)| block.contains("G43")).unwrap();
    let z: f64 = block.split(' ').find_map(|word| word.strip_prefix('Z')).unwrap().parse().unwrap();
    browser.click(".operations button");
    browser.click(&format!(".program [data-line='{}']", index + 1));
    browser.see(".readout", &format!("Line {} · T1", index + 1));
    browser.see(".readout", &format!("Z{z:.4} in"));
    // Seen from above, the facing passes cross the middle of the picture.
    browser.choose("path", "all");
    browser.click(".views button:nth-child(2)");
    (0..4).for_each(|_| browser.click("button[aria-label='Zoom out']"));
    browser.click("canvas");
    let line_in_hand = "Number(document.querySelector('.program .here')?.dataset.line)";
    wait_for("the path's line", || (browser.evaluate(line_in_hand).as_u64()? != index as u64 + 1).then_some(()));
}

fn edit_a_tool(browser: &Browser, shop: &Shop) {
    browser.click("nav a[href='#/tools']");
    browser.see("[data-tool='1']", "Used by #2");
    see_no_millimetres(browser);
    browser.click("[data-tool='1'] button[name=edit]");
    browser.see("dialog", "#2 <i>bar.obj");
    browser.fill("input[name=stickout]", "0.5");
    browser.click("dialog .confirm");
    browser.see("dialog .rejected", "is more than");
    browser.fill("input[name=stickout]", "2.25");
    browser.click("dialog .confirm");
    browser.see("[data-tool='1']", "2.25 in out");
    assert_eq!(std::fs::read_to_string(shop.folder.path().join("crib.yaml")).unwrap(), CRIB.replace("1.9", "2.25"));
}

fn release_both_sides(browser: &Browser, shop: &Shop) {
    let has_reached_the_control = |name: &str| {
        let program = request(shop.port, &format!("GET /api/jobs/2/files/{name}"), &[], "").body;
        let mut saved = std::fs::read_dir(shop.folder.path().join("cut")).into_iter().flatten().flatten();
        saved
            .any(|file| std::fs::read_to_string(file.path()).unwrap().trim_end_matches('\x1A').trim() == program.trim())
    };
    browser.click("nav a[href='#/']");
    browser.see("main", "2.25 in");
    browser.see("main .badge", "held");
    assert!(!shop.folder.path().join("cut").exists(), "a held job was sent");
    browser.click("button[data-action=release]");
    browser.see("dialog", "Held becauseT1 changed from");
    browser.click("dialog .confirm");
    browser.see("main", "set-up 2 of 2");
    wait_for("the first program", || has_reached_the_control("program.nc").then_some(()));
    see_no_millimetres(browser);
    browser.click("button[data-action=release]");
    browser.see("dialog", "Before you release it");
    assert!(!has_reached_the_control("program-2.nc"));
    browser.click("dialog .confirm");
    browser.see(".jobs .badge", "sent");
    wait_for("the second program", || has_reached_the_control("program-2.nc").then_some(()));
    browser.click(".jobs a");
    browser.see(".log", "The crib was edited by the console at 127.0.0.1: T1 stickout changed from 1.9 in to 2.25 in");
}

fn study_a_dropped_program(browser: &Browser, shop: &Shop) {
    upload(browser, shop, &[("by-hand.nc", FAULTY), ("by-hand.yaml", "units: mm\ntolerance: 0.5\n"), ("bar.obj", BAR)]);
    browser.see("h1 .badge", "rejected");
    browser.see(".program [data-line='3']", "<b>bold");
    browser.see(".program [data-line='10'] .error", "an arc needs");
    browser.see(".program [data-line='9'] .error", "the cutter enters the part");
    browser.click(".places .rejected button");
    wait_for("a ring on the spot", || {
        browser.evaluate("document.querySelector('.ring').hidden").eq(&false).then_some(())
    });
}

#[test]
fn a_part_is_mended_watched_and_sent_one_side_after_the_other() {
    let shop = Shop::open("--units inch", "");
    std::fs::write(shop.folder.path().join("crib.yaml"), CRIB).unwrap();
    let browser = Browser::start(shop.folder.path());
    browser.visit(&format!("http://127.0.0.1:{}/", shop.port));
    browser.see("main", "No job is waiting");
    mend_the_units(&browser, &shop);
    watch_the_cut(&browser, &shop);
    edit_a_tool(&browser, &shop);
    release_both_sides(&browser, &shop);
    study_a_dropped_program(&browser, &shop);

    browser.click("nav a[href='#/history']");
    browser.see("main", "1 to 3 of 3");
    browser.type_in("input[type=search]", "BY-HAND");
    browser.see("main", "1 to 1 of 1");
    browser.visit(&format!("http://127.0.0.1:{}/api/jobs/2/files/setup.html", shop.port));
    browser.see("h1", "<i>bar.obj");
    let errors = browser.errors();
    let is_the_refused_edit = |error: &Value| error["message"].as_str().unwrap().contains("/api/tools - ");
    assert!(errors.as_array().unwrap().iter().all(is_the_refused_edit), "{errors}");
}

#[test]
fn nothing_happens_without_the_password_or_for_another_page() {
    const LOGIN: &str = "Authorization: Basic YW55Om9wZW4gdXA=";
    const FORM: &str = "Content-Type: multipart/form-data; boundary=edge";
    const JSON: &str = "Content-Type: application/json";
    let shop = Shop::open("--units mm", "console_password: open up\n");
    let form =
        format!("--edge\r\nContent-Disposition: form-data; name=file; filename=a.nc\r\n\r\n{PROGRAM}\r\n--edge--");
    let status = |line: &str, headers: &[&str], body: &str| request(shop.port, line, headers, body).status;

    assert_eq!(status("GET /", &[], ""), 401);
    assert_eq!(status("POST /api/jobs", &[FORM], &form), 401);
    assert_eq!(status("POST /api/jobs", &[FORM, LOGIN, "Origin: http://other.example"], &form), 403);
    assert_eq!(status("POST /api/jobs", &[FORM, LOGIN, "Host: other.example"], &form), 403);
    assert_eq!(status("POST /api/jobs", &[FORM, LOGIN], &form[..form.len() - 20]), 400);
    assert!(request(shop.port, "GET /api/jobs", &[LOGIN], "").body.contains(r#""total":0"#));

    assert_eq!(status("POST /api/jobs", &[FORM, LOGIN], &form), 200);
    assert_eq!(status("POST /api/jobs/1", &[LOGIN, "Content-Type: text/plain"], r#"{"action":"abort"}"#), 415);
    assert_eq!(status("POST /api/jobs/1", &[LOGIN, JSON], r#"{"action":"restart","line":1}"#), 409);
    assert_eq!(status("POST /api/jobs/1", &[LOGIN, JSON], r#"{"action":"reorder","place":1}"#), 200);
    assert_eq!(status("GET /api/jobs/2", &[LOGIN], ""), 404);
    assert!(request(shop.port, "GET /", &[LOGIN], "").headers.contains("frame-ancestors 'none'"));
    let download = request(shop.port, "GET /api/jobs/1/files/original", &[LOGIN], "");
    assert!(download.headers.contains("attachment") && download.body == PROGRAM);

    let crib = || std::fs::read_to_string(shop.folder.path().join("crib.yaml")).unwrap();
    let (before, removal) = (crib(), r#"{"edit":{"action":"remove","number":1}}"#);
    let routes = [
        ("GET /assets/playback/player.js", JSON, ""),
        ("GET /api/choices", JSON, ""),
        ("GET /api/tools", JSON, ""),
        ("GET /api/jobs/1/scene", JSON, ""),
        ("GET /api/jobs/1/settings", JSON, ""),
        ("POST /api/jobs/1/draft", JSON, r#"{"keys":{}}"#),
        ("POST /api/jobs/1/part", FORM, &form.replace("a.nc", "a.obj")),
        ("POST /api/jobs/1/change", JSON, r#"{"keys":{"quantity":2}}"#),
        ("POST /api/tools", JSON, removal),
        ("POST /api/tools/import?units=mm", FORM, &form.replace(PROGRAM, "T30 P1 D6 ;end mill\n")),
    ];
    for (line, kind, body) in routes {
        let guarded =
            [&[kind][..], &[kind, LOGIN, "Origin: http://other.example"], &[kind, LOGIN, "Host: other.example"]];
        assert_eq!(guarded.map(|headers| status(line, headers, body)), [401, 403, 403], "{line}");
    }
    assert_eq!(crib(), before);
    routes.iter().for_each(|(line, kind, body)| assert_eq!(status(line, &[kind, LOGIN], body), 200, "{line}"));
    let stale = r#"{"version":"old","edit":{"action":"remove","number":2}}"#;
    assert_eq!(status("POST /api/tools", &[JSON, LOGIN], stale), 409);
}
