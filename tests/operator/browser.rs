//! Headless Chromium, driven through WebDriver. Needs `chromium` and `chromedriver` on the PATH.

use crate::http;
use crate::shop::{Running, wait_for};
use serde_json::{Value, json};
use std::path::Path;
use std::process::Command;

/// With no GPU, WebGL is drawn by SwiftShader. The window is small because that is slow.
const FLAGS: &str = "--headless --disable-gpu --enable-unsafe-swiftshader --disable-quic --no-first-run \
                     --disable-background-networking --disable-component-update --disable-sync --window-size=950,1100";

pub struct Browser {
    port: u16,
    session: String,
    _driver: Running,
}

impl Browser {
    pub fn start(folder: &Path) -> Browser {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let chromium = std::env::split_paths(&path).map(|place| place.join("chromium")).find(|path| path.is_file());
        let mut flags: Vec<String> = FLAGS.split(' ').map(String::from).collect();
        flags.push(format!("--user-data-dir={}", folder.join("browser").display()));
        // Chromium will not start as root with its sandbox on.
        if nix::unistd::geteuid().is_root() {
            flags.push("--no-sandbox".into());
        }
        let mut driver = Running::start(Command::new("chromedriver").arg("--port=0"), folder.join("driver.log"));
        let port = driver.port_after("successfully on port ");
        let options = json!({ "binary": chromium.expect("chromium on the PATH"), "args": flags });
        let wanted = json!({ "goog:chromeOptions": options, "goog:loggingPrefs": { "browser": "SEVERE" } });
        let request = json!({ "capabilities": { "alwaysMatch": wanted } }).to_string();
        let reply = http::request(port, "POST /session", &[], &request).body;
        let session =
            serde_json::from_str::<Value>(&reply).unwrap()["value"]["sessionId"].as_str().expect(&reply).into();
        Browser { port, session, _driver: driver }
    }

    /// `None` if the command failed, as it does when the page has just replaced an element.
    fn post(&self, command: &str, body: Value) -> Option<Value> {
        let reply =
            http::request(self.port, &format!("POST /session/{}/{command}", self.session), &[], &body.to_string());
        (reply.status == 200).then(|| serde_json::from_str::<Value>(&reply.body).unwrap()["value"].take())
    }

    pub fn visit(&self, address: &str) {
        self.post("url", json!({ "url": address })).expect("the page to load");
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.post("execute/sync", json!({ "script": format!("return {expression}"), "args": [] })).expect(expression)
    }

    /// Waits until the first element that matches holds these words.
    pub fn see(&self, selector: &str, words: &str) {
        let text = format!("document.querySelector({})?.textContent", json!(selector));
        wait_for(&format!("{words:?} in {selector}"), || self.evaluate(&text).as_str()?.contains(words).then_some(()));
    }

    pub fn click(&self, selector: &str) {
        self.act_on(selector, "click", json!({}));
    }

    /// For a file input, the text is the file's path.
    pub fn type_in(&self, selector: &str, text: &str) {
        self.act_on(selector, "value", json!({ "text": text }));
    }

    /// Replaces what a field holds.
    pub fn fill(&self, selector: &str, text: &str) {
        self.act_on(selector, "clear", json!({}));
        self.type_in(selector, text);
    }

    pub fn choose(&self, name: &str, value: &str) {
        self.click(&format!("select[name={name}] option[value='{value}']"));
    }

    fn act_on(&self, selector: &str, action: &str, body: Value) {
        wait_for(selector, || {
            let found = self.post("element", json!({ "using": "css selector", "value": selector }))?;
            let id = found.as_object()?.values().next()?.as_str()?;
            self.post(&format!("element/{id}/{action}"), body.clone())
        });
    }

    /// Script errors, failed requests and breaches of the page's policy.
    pub fn errors(&self) -> Value {
        self.post("se/log", json!({ "type": "browser" })).expect("the browser's log")
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        http::request(self.port, &format!("DELETE /session/{}", self.session), &[], "");
    }
}
