//! Answers that are doubled, late or lost.

use super::shop::{Shop, program, settings};
use crate::dnc::codes::{ACK, CAN, EOT, NAK, SOH, WANT_CRC};
use crate::dnc::event::Command;
use crate::dnc::{Interruption, Protocol};

fn asked(blocks: usize, opener: &[u8]) -> Shop {
    let mut shop = Shop::scripted(&settings(Protocol::Xmodem));
    shop.offer(1, &program(1, blocks));
    shop.say(opener);
    shop
}

/// The number of the one packet that comes next.
fn next_packet(shop: &mut Shop) -> u8 {
    let packet = shop.listen(0.5);
    assert_eq!((packet.len(), packet[0]), (132, SOH));
    packet[1]
}

#[test]
fn a_heap_of_opening_naks_brings_one_packet() {
    assert_eq!(next_packet(&mut asked(30, &[NAK; 5])), 1);
}

#[test]
fn the_latest_opener_chooses_the_check() {
    assert_eq!(asked(30, &[WANT_CRC, WANT_CRC, NAK]).listen(1.0).len(), 132);
    assert_eq!(asked(30, &[WANT_CRC]).listen(1.0).len(), 133);
}

#[test]
fn a_doubled_ack_does_not_answer_the_next_packet() {
    let mut shop = asked(30, &[NAK]);
    next_packet(&mut shop);
    shop.say(&[ACK]);
    shop.wait(0.002);
    shop.say(&[ACK]);
    assert_eq!(next_packet(&mut shop), 2);
    assert_eq!(shop.listen(86_400.0), b"");
    shop.say(&[NAK]);
    assert_eq!(next_packet(&mut shop), 2);
}

#[test]
fn an_ack_that_crosses_a_nak_is_not_counted() {
    let mut shop = asked(30, &[NAK]);
    next_packet(&mut shop);
    shop.say(&[NAK]);
    shop.wait(0.05);
    shop.say(&[ACK]);
    assert_eq!(next_packet(&mut shop), 1);
}

#[test]
fn answers_that_are_out_of_step_cannot_lose_the_last_packet() {
    let mut shop = asked(12, &[NAK]);
    next_packet(&mut shop);
    shop.say(&[NAK]);
    next_packet(&mut shop);
    shop.say(&[ACK]);
    assert_eq!(next_packet(&mut shop), 2);
    // This answers the second copy of packet 1. Packet 2 was damaged.
    shop.say(&[ACK]);
    shop.wait(1.0);
    shop.say(&[NAK]);
    assert_eq!(next_packet(&mut shop), 2);
    shop.say(&[ACK]);
    assert_eq!(shop.listen(2.0), [EOT]);
}

#[test]
fn a_refused_eot_is_repeated() {
    let mut shop = asked(1, &[NAK]);
    next_packet(&mut shop);
    for answer in [ACK, NAK] {
        shop.say(&[answer]);
        assert_eq!(shop.listen(0.5), [EOT]);
    }
    shop.say(&[ACK]);
    assert_eq!(shop.finish(1).0, None);
}

#[test]
fn a_control_reset_where_the_numbers_wrap_is_not_given_the_middle_of_the_program() {
    for acknowledged in [255, 256] {
        let mut shop = asked(3000, &[NAK]);
        for _ in 0..acknowledged {
            next_packet(&mut shop);
            shop.say(&[ACK]);
        }
        shop.listen(20.0);
        shop.say(&[NAK]);
        assert_eq!(shop.listen(5.0), [CAN, CAN]);
        assert_eq!(shop.finish(1).0, Some(Interruption::ControlReset));
    }
}

#[test]
fn an_abort_never_lets_its_cans_complete_a_packet() {
    let mut shop = asked(30, &[NAK]);
    shop.wait_for(1.0, |shop| !shop.written.is_empty());
    shop.command(Command::Abort);
    assert_eq!(shop.listen(60.0)[132..], [CAN, CAN]);
}

#[test]
fn a_receiver_that_keeps_asking_for_crcs_gets_them_however_the_transfer_began() {
    let mut shop = asked(30, &[NAK]);
    assert_eq!(shop.listen(3.0).len(), 132);
    shop.say(&[WANT_CRC]);
    assert_eq!(shop.listen(3.0), b"");
    shop.say(&[WANT_CRC]);
    assert_eq!(shop.listen(1.0).len(), 133);
}
