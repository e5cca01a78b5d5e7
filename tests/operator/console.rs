use crate::browser::Browser;
use crate::http::request;
use crate::shop::{Shop, wait_for};
use serde_json::json;

/// A low pyramid, 16 mm square.
const PART: &str = "v 0 0 0\nv 16 0 0\nv 16 16 0\nv 0 16 0\nv 8 8 2\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\nf 4 3 2 1\n";
const PROGRAM: &str = "%\nO00001\n(<b>bold</b>)\nG21 G90\nT1 M06\nS1000 M03\nG00 G54 X0. Y0.\nG43 H1 Z5.\nM30\n%\n";

/// How many different colours the 3D view holds.
const COLOURS_IN_VIEW: &str = "(() => {
    const view = document.querySelector('canvas');
    if (!view) return 0;
    const pen = new OffscreenCanvas(200, 150).getContext('2d');
    pen.drawImage(view, 0, 0, 200, 150);
    return new Set(new Uint32Array(pen.getImageData(0, 0, 200, 150).data.buffer)).size;
})()";

fn upload(browser: &Browser, shop: &Shop, name: &str, text: &str, tolerance: Option<&str>) {
    let path = shop.folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    browser.click("nav a[href='#/add']");
    browser.type_in("input[type=file]", path.to_str().unwrap());
    if let Some(tolerance) = tolerance {
        browser.type_in("input[name=tolerance]", tolerance);
    }
    browser.click("main button:enabled");
    browser.see("h1", name);
}

#[test]
fn a_part_is_uploaded_planned_released_and_sent() {
    let shop = Shop::open("");
    let browser = Browser::start(shop.folder.path());
    browser.visit(&format!("http://127.0.0.1:{}/", shop.port));
    browser.see("main", "No job is waiting");

    upload(&browser, &shop, "<i>pyramid.obj", PART, Some("0.5"));
    browser.see("h1 .badge", "held");
    browser.see(".lead", "20 × 20 × 8 mm");
    browser.see("main", "At the 0.5 mm tolerance");
    browser.see(".program", "G43");
    wait_for("the 3D view", || (browser.evaluate(COLOURS_IN_VIEW).as_u64()? > 5).then_some(()));
    assert_eq!(browser.evaluate("document.querySelectorAll('main i').length"), 0);
    assert!(!shop.folder.path().join("cut").exists(), "a held job was sent");

    browser.click("nav a[href='#/']");
    browser.click("button[data-action=release]");
    browser.see(".jobs .badge", "sent");
    browser.click(".jobs a");
    browser.see(".log", "Released by the console at 127.0.0.1");
    let program = request(shop.port, "GET /api/jobs/1/files/program.nc", &[], "").body;
    wait_for("the control to hold the program", || {
        let saved = std::fs::read_dir(shop.folder.path().join("cut")).ok()?.next()?.ok()?.path();
        (std::fs::read_to_string(saved).ok()?.trim_end_matches('\x1A').trim() == program.trim()).then_some(())
    });

    upload(&browser, &shop, "inches.obj", &PART.replace("16", "4").replace('8', "2"), None);
    browser.see(".reason code", "units: inch");
    browser.click("nav a[href='#/history']");
    browser.see("main", "1 to 2 of 2");
    browser.type_in("input[type=search]", "PYRAMID");
    browser.see("main", "1 to 1 of 1");

    upload(&browser, &shop, "by-hand.nc", PROGRAM, None);
    browser.see(".program", "<b>bold");
    browser.click("button[data-action=abort]");
    browser.click("dialog .confirm");
    browser.see("h1 .badge", "cancelled");

    browser.visit(&format!("http://127.0.0.1:{}/api/jobs/1/files/setup.html", shop.port));
    browser.see("h1", "<i>pyramid.obj");
    assert_eq!(browser.errors(), json!([]));
}

#[test]
fn nothing_happens_without_the_password_or_for_another_page() {
    const LOGIN: &str = "Authorization: Basic YW55Om9wZW4gdXA=";
    const FORM: &str = "Content-Type: multipart/form-data; boundary=edge";
    const JSON: &str = "Content-Type: application/json";
    let shop = Shop::open("console_password: open up\n");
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
}
