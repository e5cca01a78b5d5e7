//! Seeded transfers over a bad line.

use super::shop::{PROTOCOLS, Shop, program, settings};
use crate::dnc::emulator::{Hold, Options, Report};
use crate::dnc::{Event, Protocol, SerialSettings};
use std::time::Duration;

#[test]
fn every_faulty_transfer_ends_in_identical_bytes_or_a_reported_interruption() {
    let (mut sent, mut interrupted, mut repaired) = (0, 0, 0);
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let protocol = if seed % 4 == 0 { PROTOCOLS[random.usize(1..4)] } else { Protocol::Xmodem };
        let serial = SerialSettings { baud: [9600, 19_200, 115_200][random.usize(..3)], ..settings(protocol) };
        let blocks = random.usize(1..400);
        let bytes = program(seed as u32, blocks);
        let longest_hold = if protocol == Protocol::RtsCts { 60 } else { 20_000 };
        let hold =
            Hold { after_blocks: random.usize(..blocks), duration: Duration::from_secs(random.u64(..longest_hold)) };
        let mut shop = Shop::new(&Options {
            crc: random.bool(),
            buffer_bytes: random.usize(300..2000),
            headroom_bytes: 16,
            blocks_per_second: 20.0 + 1000.0 * random.f64(),
            holds: random.bool().then_some(hold).into_iter().collect(),
            // Plain text has no defence against damaged bytes.
            fault_rate: if protocol == Protocol::Xmodem { 0.003 * random.f64() } else { 0.0 },
            seed,
            cancel_at_byte: (random.u8(..10) == 0 && protocol == Protocol::Xmodem)
                .then(|| random.usize(1..bytes.len())),
            ..Options::new(&serial)
        });
        shop.lateness = Duration::from_micros(random.u64(..3000));
        shop.offer(1, &bytes);
        if random.u8(..8) == 0 {
            let at = random.usize(1..bytes.len());
            shop.wait_for(30_000.0, |shop| shop.written.len() >= at || !shop.alarms().is_empty());
            shop.unplug();
        }
        let (interruption, position) = shop.finish(1);
        shop.wait(60.0);

        for report in shop.reports() {
            if let Report::Received(received) | Report::Alarm { received, .. } = report {
                assert!(bytes.starts_with(received), "seed {seed}: a wrong or repeated byte arrived");
            }
        }
        assert_eq!(shop.starts(), 1, "seed {seed}");
        if interruption.is_none() {
            shop.wait_for(30_000.0, |shop| !shop.received().is_empty());
            assert_eq!(shop.received(), [&bytes], "seed {seed}: {:?}", shop.alarms());
            sent += 1;
            repaired += usize::from(shop.written.len() > bytes.len().div_ceil(128) * 133 + 10);
        } else {
            assert!(position.line <= position.total_lines);
            interrupted += 1;
        }
    }
    println!("{sent} sent ({repaired} of them after repeats), {interrupted} interrupted");
    assert!(sent > 250 && repaired > 150 && interrupted > 40);
}

#[test]
fn no_stream_of_noise_upsets_a_session() {
    let likely = b"\x01\x04\x06\x11\x13\x15\x18\x02\x17C%\r\nO1(";
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let serial =
            SerialSettings { xmodem_invite_seconds: random.u32(..2), ..settings(PROTOCOLS[random.usize(..4)]) };
        let mut shop = Shop::scripted(&serial);
        for job in 0..200 {
            shop.offer(job, &program(1, random.usize(..20)));
            shop.say(&[if random.bool() { random.u8(..) } else { likely[random.usize(..likely.len())] }]);
            shop.wait(8.0 * random.f64().powi(6));
        }
        shop.unplug();
        let is_ending = |event: &&_| matches!(event, Event::Sent { .. } | Event::Interrupted { .. });
        assert_eq!(shop.starts(), shop.events.iter().filter(is_ending).count(), "seed {seed}");
    }
}
