#!/usr/bin/env python3
"""Measures what a move of the playback's slider costs the page, in headless Chromium.

Give it the address of a job's page, such as http://127.0.0.1:8640/#/jobs/1. Needs chromium and chromedriver.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import urllib.request
from typing import Any

MOVES = {"1% along": [0.3 + step / 100 for step in range(16)], "End to end": [1.0, 0.0] * 3 + [1.0]}
COSTS = ["ScriptDuration", "RecalcStyleDuration", "LayoutDuration"]
# The move is made in a frame's callback, where Chromium counts it as script. Two frames later it has been drawn.
MOVE = """
const [share, done] = arguments;
const slider = document.querySelector("input[type=range]");
requestAnimationFrame(() => {
  slider.valueAsNumber = share * slider.max;
  slider.dispatchEvent(new Event("input"));
  requestAnimationFrame(() => requestAnimationFrame(done));
});
"""


def call(address: str, body: object, method: str = "POST") -> Any:
    request = urllib.request.Request(address, json.dumps(body).encode(), method=method)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return json.load(reply)["value"]


def measure(session: str, page: str, slowdowns: list[float]) -> None:
    def devtools(command: str, **parameters: object) -> Any:
        return call(f"{session}/goog/cdp/execute", {"cmd": command, "params": parameters})

    def cost_ms(share: float) -> float:
        def spent() -> float:
            metrics = devtools("Performance.getMetrics")["metrics"]
            return sum(float(metric["value"]) for metric in metrics if metric["name"] in COSTS)

        before = spent()
        call(f"{session}/execute/async", {"script": MOVE, "args": [share]})
        return 1000 * (spent() - before)

    call(f"{session}/timeouts", {"implicit": 600_000, "script": 60_000})
    call(f"{session}/url", {"url": page})
    call(f"{session}/element", {"using": "css selector", "value": ".program [data-line]"})
    # The main thread's own processor time, so that other work on the machine does not count.
    devtools("Performance.enable", timeDomain="threadTicks")
    print("| Slowed by | Move | Median, ms | Most, ms |\n|---|---|---|---|")
    for slowdown in slowdowns:
        devtools("Emulation.setCPUThrottlingRate", rate=slowdown)
        for name, shares in MOVES.items():
            costs = [cost_ms(share) for share in shares][1:]
            print(f"| {slowdown:g} | {name} | {statistics.median(costs):.0f} | {max(costs):.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page")
    parser.add_argument("--slowdown", type=float, nargs="+", default=[1, 4], help="Chromium's CPU throttling")
    arguments = parser.parse_args()
    flags = ["--headless", "--disable-gpu", "--enable-unsafe-swiftshader", "--window-size=1024,900"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    # Chromium will not start as root with its sandbox on.
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    wanted = {"goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags}}
    with subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True) as driver:
        try:
            ports = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout or [])
            sessions = f"http://127.0.0.1:{next(found[1] for found in ports if found)}/session"
            session = f"{sessions}/{call(sessions, {'capabilities': {'alwaysMatch': wanted}})['sessionId']}"
            try:
                measure(session, arguments.page, arguments.slowdown)
            finally:
                call(session, {}, "DELETE")
        finally:
            driver.terminate()


if __name__ == "__main__":
    main()
