#!/usr/bin/env python3
"""Measures the daemon's pacing from the far end of a pseudo-terminal.

Usage: benches/link.py [path/to/dripmill]
"""

import os
import select
import subprocess
import sys
import tempfile
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ACK, EOT, NAK, XON, XOFF = b"\x06", b"\x04", b"\x15", b"\x11", b"\x13"
PACKET_BYTES = 132
BITS_PER_BYTE = 10
SECONDS_OF_SENDING = 10
PAUSES = 200
# If this script is held up longer between reading and writing XOFF, it cannot tell which bytes came after.
PROMPT_SECONDS = 0.0002


def program(size: int) -> bytes:
    moves = "".join(f"X{n % 90 + 10}.123 Y{n % 70 + 10}.456\n" for n in range(size // 16))
    start = "%\nO00001\nG21 G90\nT1 M06\nS1000 M03\nG00 X0. Y0.\nG43 H1 Z5.\nG01 F1000.\n"
    return f"{start}{moves}M30\n%\n".encode()


def read(port: int, seconds: float) -> bytes:
    return os.read(port, 4096) if select.select([port], [], [], seconds)[0] else b""


@contextmanager
def feeding(dripmill: str, protocol: str, baud: int) -> Iterator[tuple[int, bytes]]:
    """Yields the control's end of the line, and the first bytes of a job."""
    port, far_end = os.openpty()
    tty.setraw(far_end)
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "dripmill.yaml")
        serial = f"{{ port: {os.ttyname(far_end)}, baud: {baud}, protocol: {protocol} }}"
        config.write_text(f"release: auto\nconsole: 127.0.0.1:0\nserial: {serial}\n")
        Path(folder, "drop").mkdir()
        Path(folder, "drop", "job.nc").write_bytes(program(SECONDS_OF_SENDING * baud // BITS_PER_BYTE))
        daemon = subprocess.Popen([dripmill, "run", "--config", config], stderr=subprocess.DEVNULL)
        try:
            while not (first := read(port, 1.0)):
                if daemon.poll() is not None:
                    sys.exit("the daemon did not start")
                os.write(port, NAK if protocol == "xmodem" else XON)
            yield port, first
        finally:
            daemon.kill()
            daemon.wait()
            os.close(port)
            os.close(far_end)


def busy_share(dripmill: str, protocol: str, baud: int) -> float:
    with feeding(dripmill, protocol, baud) as (port, first):
        began = last = time.monotonic()
        count = len(first)
        while chunk := read(port, 0.9):
            if chunk == EOT and count % PACKET_BYTES == 0:
                break
            count, last = count + len(chunk), time.monotonic()
            if protocol == "xmodem" and count % PACKET_BYTES == 0:
                os.write(port, ACK)
        # The first bytes were written ahead of the line, and the last are as far ahead.
        ahead = len(first) if protocol != "xmodem" else PACKET_BYTES // 2
        return (count - ahead) * BITS_PER_BYTE / baud / (last - began)


def most_after_xoff(dripmill: str, baud: int) -> int:
    counts = []
    with feeding(dripmill, "xon-xoff", baud) as (port, _):
        for pause in range(PAUSES):
            resumed = time.monotonic()
            while time.monotonic() - resumed < 0.005 + 0.0001 * pause:
                read(port, 0.001)
            looked = time.monotonic()
            read(port, 0)
            os.write(port, XOFF)
            prompt = time.monotonic() - looked < PROMPT_SECONDS
            count = sum(map(len, iter(lambda: read(port, 0.03), b"")))
            if prompt:
                counts.append(count)
            os.write(port, XON)
    return max(counts)


def main() -> None:
    dripmill = sys.argv[1] if len(sys.argv) > 1 else "target/release/dripmill"
    print("baud\txmodem busy\txon-xoff busy\tmost bytes after XOFF")
    for baud in (9600, 115200):
        shares = [f"{busy_share(dripmill, protocol, baud):.1%}" for protocol in ("xmodem", "xon-xoff")]
        print(baud, *shares, most_after_xoff(dripmill, baud), sep="\t", flush=True)


if __name__ == "__main__":
    main()
