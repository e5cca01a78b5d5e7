//! The daemon file.

use crate::dnc::SerialSettings;
use crate::geometry::Units;
use crate::job::{Defaults, ShopKeys};
use crate::machine::Machine;
use crate::maps::DeviceChoice;
use crate::network::ControlSettings;
use crate::refusal::Refusal;
use crate::store::cannot_read;
use crate::yaml::{AnyCase, Document};
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::ffi::OsString;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

const DEFAULT_CONSOLE_PORT: u16 = 8640;

/// Whether a verified job joins the queue by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Release {
    Auto,
    Manual,
}

/// All paths are absolute.
#[derive(Clone, Debug)]
pub struct Config {
    /// The daemon file itself.
    pub file: PathBuf,
    pub drop_folder: PathBuf,
    pub state_folder: PathBuf,
    /// Where programs and backups from the control are saved.
    pub received_folder: PathBuf,
    pub tools: Option<PathBuf>,
    pub profile: Vec<PathBuf>,
    /// Job keys, for every job that does not set them.
    pub defaults: ShopKeys,
    pub device: DeviceChoice,
    pub release: Release,
    /// How long a finished job is kept. `None` is for ever.
    pub keep_days: Option<u32>,
    /// `None` if it is turned off.
    pub console: Option<SocketAddr>,
    /// Never empty, and always there when the console's address is not a loopback one.
    pub console_password: Option<String>,
    /// With neither of these two, jobs are planned and nothing is sent.
    pub serial: Option<SerialSettings>,
    pub outbox: Option<PathBuf>,
    /// How the control is read.
    pub control: Option<ControlSettings>,
    /// A program and its arguments. Empty if there is none.
    pub attention_command: Vec<OsString>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    drop_folder: Option<String>,
    state_folder: Option<String>,
    received_folder: Option<String>,
    tools: Option<String>,
    profile: Option<Paths>,
    #[serde(rename = "defaults")]
    _defaults: Option<IgnoredAny>,
    device: Option<AnyCase<DeviceChoice>>,
    release: Option<AnyCase<Release>>,
    keep_days: Option<u32>,
    console: Option<String>,
    console_password: Option<String>,
    serial: Option<SerialSettings>,
    outbox: Option<String>,
    control: Option<ControlSettings>,
    attention_command: Option<Paths>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a file name or a list of file names")]
enum Paths {
    One(String),
    Many(Vec<String>),
}

impl Paths {
    fn list(paths: Option<Paths>) -> Vec<String> {
        match paths {
            Some(Paths::One(path)) => vec![path],
            Some(Paths::Many(paths)) => paths,
            None => vec![],
        }
    }
}

impl Config {
    pub fn load(path: &Path) -> Result<Config, Refusal> {
        Config::parse(&Document::open(path)?)
    }

    fn parse(document: &Document) -> Result<Config, Refusal> {
        let keys: Keys = document.parse()?;
        let refuse = |key: &str, problem: String, remedy: &str| document.locate(key, Refusal::new(problem, remedy));
        let file = std::path::absolute(document.path()).map_err(|error| cannot_read(document.path(), error))?;
        let folder = file.parent().unwrap_or(&file);
        let resolve = |key: &str, path: &str| match path.trim() {
            "" => Err(refuse(key, format!("`{key}` is empty"), "give a path, or leave the key out")),
            _ => Ok(folder.join(path)),
        };
        let drop_folder = resolve("drop_folder", keys.drop_folder.as_deref().unwrap_or("drop"))?;
        let state_folder = resolve("state_folder", keys.state_folder.as_deref().unwrap_or("state"))?;
        let received_folder = keys.received_folder.map(|path| resolve("received_folder", &path)).transpose()?;
        let received_folder = received_folder.unwrap_or_else(|| state_folder.join("received"));
        let outbox = keys.outbox.map(|path| resolve("outbox", &path)).transpose()?;
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let others =
            [drop_folder.clone(), drop_folder.join("subprograms"), state_folder.clone(), received_folder.clone()];
        if outbox.as_ref().is_some_and(|outbox| others.iter().any(|other| real(other) == real(outbox))) {
            return Err(refuse(
                "outbox",
                "`outbox` is a folder with another use".into(),
                "give it a folder of its own",
            ));
        }
        // Programs from the control would come straight back to it as jobs.
        for (key, other) in [("state_folder", &state_folder), ("received_folder", &received_folder)] {
            if real(other) == real(&drop_folder) {
                return Err(refuse(key, format!("`{key}` is the drop folder"), "give it a folder of its own"));
            }
        }
        if keys.keep_days == Some(0) {
            return Err(refuse("keep_days", "`keep_days` is 0".into(), "give 1 or more, or leave it out to keep all"));
        }
        let console =
            console_address(keys.console.as_deref()).map_err(|refusal| document.locate("console", refusal))?;
        let console_password = keys.console_password.filter(|password| !password.trim().is_empty());
        if let Some(address) = console.filter(|address| !address.ip().is_loopback() && console_password.is_none()) {
            let problem = format!("the console on {address} can be reached from other machines and has no password");
            return Err(refuse("console", problem, "set `console_password`, or use 127.0.0.1"));
        }
        let profile = Paths::list(keys.profile);
        if let Some((key, refusal)) = keys.control.as_ref().and_then(|control| control.fault(keys.serial.is_some())) {
            return Err(document.locate(format!("control.{key}").trim_end_matches('.'), refusal));
        }
        let mut attention_command = Vec::from_iter(Paths::list(keys.attention_command).into_iter().map(OsString::from));
        // A bare name that is not beside the daemon file is looked for on the PATH.
        if let Some(program) = attention_command.first_mut() {
            let beside = resolve("attention_command", &program.to_string_lossy())?;
            if beside.is_file() || program.as_encoded_bytes().contains(&b'/') {
                *program = beside.into();
            }
        }
        if let Some((key, refusal)) = keys.serial.as_ref().and_then(SerialSettings::fault) {
            return Err(document.locate(&format!("serial.{key}"), refusal));
        }
        let serial = keys.serial.map(|serial| SerialSettings { port: folder.join(&serial.port), ..serial });
        Ok(Config {
            drop_folder,
            state_folder,
            received_folder,
            tools: keys.tools.map(|path| resolve("tools", &path)).transpose()?,
            profile: profile.iter().map(|path| resolve("profile", path)).collect::<Result<_, _>>()?,
            defaults: ShopKeys::read(document)?,
            device: keys.device.map_or(DeviceChoice::Auto, |device| device.0),
            release: keys.release.map_or(Release::Auto, |release| release.0),
            keep_days: keys.keep_days,
            console,
            console_password,
            serial,
            outbox,
            control: keys.control,
            attention_command,
            file,
        })
    }

    /// Whether programs go only to the control's memory, where they may keep their calls and macros.
    pub fn is_for_memory(&self) -> bool {
        self.outbox.is_some() && self.serial.is_none()
    }

    /// What the daemon file's paths are relative to.
    pub fn folder(&self) -> &Path {
        self.file.parent().unwrap_or(&self.file)
    }

    /// What a job uses where its job file is silent.
    pub fn job_defaults(&self) -> Defaults {
        Defaults {
            crib: self.tools.clone(),
            profile: self.profile.clone(),
            baud: self.serial.as_ref().map(|serial| serial.baud),
            keys: self.defaults.clone(),
            ..Defaults::default()
        }
    }

    /// The same for the daemon's jobs, by the daemon file as it now stands. The link keeps the speed that it has.
    pub fn job_defaults_now(&self) -> Result<Defaults, Refusal> {
        let (baud, job_file_folder) = (self.job_defaults().baud, Some(self.drop_folder.clone()));
        Ok(Defaults { baud, job_file_folder, ..Config::load(&self.file)?.job_defaults() })
    }

    /// What people in this shop read lengths in.
    pub fn shown_units(&self) -> Units {
        let defaults = self.job_defaults_now().unwrap_or_else(|_| self.job_defaults());
        let machine = Machine::load(&defaults.profile).or_else(|_| Machine::load(&[]));
        machine.map(|machine| defaults.shown_units(&machine)).unwrap_or_default()
    }
}

fn console_address(text: Option<&str>) -> Result<Option<SocketAddr>, Refusal> {
    let on_loopback = |port| Some(SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    let Some(text) = text.map(|text| text.trim().to_lowercase()) else { return Ok(on_loopback(DEFAULT_CONSOLE_PORT)) };
    if text == "off" {
        return Ok(None);
    }
    let port = text.strip_prefix("localhost:").unwrap_or(&text).parse().map(on_loopback);
    port.or_else(|_| text.parse().map(Some)).map_err(|_| {
        let problem = format!("`{}` is not an address and port", crate::text::excerpt(&text));
        Refusal::new(problem, "write it like 127.0.0.1:8640, or `off`")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Config, Refusal> {
        Config::parse(&Document::new(Path::new("/shop/dripmill.yaml"), text))
    }

    #[test]
    fn an_empty_file_is_a_shop_on_loopback_that_opens_no_port() {
        let config = parse("").unwrap();
        assert_eq!((config.drop_folder, config.state_folder), ("/shop/drop".into(), "/shop/state".into()));
        assert_eq!(config.console, "127.0.0.1:8640".parse().ok());
        assert!(config.serial.is_none() && config.keep_days.is_none());
        assert!(config.outbox.is_none() && config.control.is_none() && config.attention_command.is_empty());
    }

    #[test]
    fn paths_are_relative_to_the_file() {
        let config = parse("tools: a.yaml\nprofile: [b.profile, /c.PAR]\nserial: { port: tty, baud: 9600 }").unwrap();
        let defaults = config.job_defaults();
        assert_eq!(defaults.crib, Some("/shop/a.yaml".into()));
        assert_eq!(defaults.profile, [Path::new("/shop/b.profile"), Path::new("/c.PAR")]);
        assert_eq!((defaults.baud, config.serial.unwrap().port), (Some(9600), "/shop/tty".into()));
    }

    #[test]
    fn senseless_values_are_refused_with_their_line() {
        let lines = [
            "dorp_folder: x",
            "release: never",
            "keep_days: 0",
            "state_folder: ./drop",
            "received_folder: drop",
            "tools: ''",
            "console: shop",
            "console: 0.0.0.0:8640",
            "console: '[::]:8640'\nconsole_password: ' '",
            "serial: { baud: 0 }",
            "outbox: drop",
            "control: {}",
            "control: { queries: serial }",
            "control: { queries: mill }",
            "control: { mtconnect: 'https://mill:8082' }",
            "control: { queries: 'mill:5051', poll_seconds: .nan }",
            "attention_command: ''",
            "defaults: { unit: inch }",
        ];
        for line in lines {
            let refusal = parse(&format!("# The shop.\ndevice: cpu\n{line}\n")).unwrap_err();
            assert_eq!(refusal.line, Some(3), "{line}: {refusal}");
        }
    }

    #[test]
    fn the_console_may_be_off_or_behind_a_password() {
        assert_eq!(parse("console: off").unwrap().console, None);
        assert_eq!(parse("console: localhost:81").unwrap().console, "127.0.0.1:81".parse().ok());
        assert_eq!(parse("console: 0.0.0.0:81\nconsole_password: 1234").unwrap().console_password.unwrap(), "1234");
    }
}
