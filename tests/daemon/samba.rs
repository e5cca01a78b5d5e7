//! The shipped Samba shares, served by smbd on loopback. Needs samba and smbclient.

use crate::networked::wait_for_outbox;
use crate::samples::program;
use crate::shop::{Process, Shop, wait_for};
use nix::unistd::{Group, User, getegid, geteuid};
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

const PASSWORD: &str = "only for this test";

/// Debian keeps these off an ordinary user's PATH.
fn admin_command(name: &str) -> Command {
    let mut command = Command::new(name);
    command.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin");
    command
}

#[test]
fn a_program_goes_in_by_one_share_and_comes_out_whole_by_the_other() {
    let (shop, samba) = (Shop::new("outbox: outbox"), tempfile::tempdir().unwrap());
    let _daemon = shop.start();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let (user, group) =
        (User::from_uid(geteuid()).unwrap().unwrap().name, Group::from_gid(getegid()).unwrap().unwrap().name);
    let folders =
        ["private dir", "lock directory", "state directory", "cache directory", "pid directory", "ncalrpc dir"];
    let folders = String::from_iter(folders.iter().zip(0..).map(|(key, number)| {
        let folder = samba.path().join(number.to_string());
        std::fs::create_dir(&folder).unwrap();
        format!("{key} = {}\n", folder.display())
    }));
    let shares = include_str!("../../config/samba.conf")
        .replace("/var/spool/dripmill/", shop.path("").to_str().unwrap())
        .replace("= mill @dripmill", "= @dripmill")
        .replace("@dripmill", &user)
        .replace("group = dripmill", &format!("group = {group}"));
    let settings = samba.path().join("smb.conf");
    let global = format!(
        "[global]\ninterfaces = 127.0.0.1\nbind interfaces only = yes\nsmb ports = {port}\ndisable netbios = yes\n\
         load printers = no\nmulticast dns register = no\nlog file = {}/log\n{folders}",
        samba.path().display()
    );
    std::fs::write(&settings, global + &shares).unwrap();

    let mut account = admin_command("pdbedit");
    account.args(["--create", "--password-from-stdin", "--user", &user, "-s"]).arg(&settings);
    let mut account = account.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().expect("samba must be installed");
    writeln!(account.stdin.take().unwrap(), "{PASSWORD}\n{PASSWORD}").unwrap();
    assert!(account.wait().unwrap().success());
    // It makes a process group of its own, and ends with it when its input closes.
    let mut server = admin_command("smbd");
    let _server = Process(
        server.args(["--foreground", "--debug-stdout", "-s"]).arg(&settings).stdin(Stdio::piped()).spawn().unwrap(),
    );
    wait_for("smbd", || TcpStream::connect(("127.0.0.1", port)).ok());
    let client = |share: &str, commands: &str| {
        let mut client = Command::new("smbclient");
        client.arg(format!("//127.0.0.1/{share}")).args(["-p", &port.to_string(), "-U", &format!("{user}%{PASSWORD}")]);
        let output = client.args(["-c", commands, "-s"]).arg(&settings).current_dir(shop.path("")).output();
        String::from_utf8(output.expect("smbclient must be installed").stdout).unwrap()
    };

    shop.write("a.nc", program(1, 2));
    assert!(!client("drop", "put a.nc").contains("NT_STATUS"));
    wait_for_outbox(&shop, &["O01234.nc"]);
    shop.write("outbox/.dripmill-half", "");
    let listing = client("outbox", "ls; get O01234.nc");
    assert!(listing.contains("O01234.nc") && !listing.contains("half"), "{listing}");
    assert_eq!(std::fs::read_to_string(shop.path("O01234.nc")).unwrap(), shop.run("show 1"));
    assert!(client("outbox", "put a.nc O01234.nc").contains("ACCESS_DENIED"));
    shop.run("hold 1");
    assert!(!client("outbox", "ls").contains("O01234.nc"));
}
