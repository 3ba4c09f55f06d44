# SPDX-License-Identifier: LGPL-2.1-or-later
"""--prometheus, with the real promtool and the real Prometheus, on 127.0.0.1."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from cli import (
    RATE,
    ROOT,
    command,
    free_port,
    held_pipe,
    need,
    noise,
    parse,
    refusal,
    running,
    save,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("folder")
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(url):
    with DIRECT.open(url, timeout=30) as answer:
        return answer.read().decode()


@contextlib.contextmanager
def monitor(*arguments):
    with running(command([*arguments, "--prometheus", "0"])) as process:
        [url] = re.findall(r"http://127\.0\.0\.1:\d+/metrics", process.stderr.readline())
        yield process, url


def samples(url):
    """By name, with the values of any labels other than the pair's in brackets."""
    found = {}
    pattern = r'^binaqual_(\w+){ref=.*?",test=.*?"((?:,\w+="[^"]*")*)} (\S+)$'
    for name, labels, value in re.findall(pattern, get(url), re.M):
        values = " ".join(re.findall(r'"([^"]*)"', labels))
        found[name + (f"[{values}]" if labels else "")] = float(value)
    return found


@contextlib.contextmanager
def prometheus(url):
    """Runs the example's configuration against `url`, and gives a function that queries it."""
    need("prometheus")
    shutil.copy(ROOT / "examples/prometheus-alerts.yml", ".")
    example = (ROOT / "examples/prometheus.yml").read_text()
    Path("prometheus.yml").write_text(example.replace("127.0.0.1:9464", url.split("/")[2]))
    address = f"127.0.0.1:{free_port()}"
    with running(
        [
            "prometheus",
            f"--web.listen-address={address}",
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
        ],
        stderr=subprocess.DEVNULL,
    ):
        yield lambda query: json.loads(get(f"http://{address}/api/v1/query?query={query}"))["data"][
            "result"
        ]


def test_scrape():
    need("promtool")
    ref = save('=é "a" \\ <script>\n#%!.wav', noise(10))
    os.mkfifo("test.pipe")
    # A stall takes the scores away, and Prometheus needs some seconds for its first scrape.
    options = ["--bands", "--max-delay=100ms", "--alarm-after=5min"]
    with (
        monitor(ref, "test.pipe", *options) as (process, url),
        prometheus(url) as query,
    ):
        assert samples(url)["locked"] == samples(url)["windows_total"] == 0
        with held_pipe("test.pipe", noise(10)[480 : 4 * RATE]):
            wait_for(lambda: samples(url)["windows_total"] >= 4)
            now = samples(url)
            assert now["similarity"] == now["nsim[1]"] == now["bands[32]"] == now["locked"] == 1
            assert now["delay_seconds"] == -0.01
            subprocess.run(["promtool", "check", "metrics"], input=get(url).encode(), check=True)

            [series] = wait_for(lambda: query("binaqual_similarity==1"))
            assert (series["metric"]["ref"], series["metric"]["test"]) == (ref, "test.pipe")
            with pytest.raises(urllib.error.HTTPError, match="404"):
                get(url + "/other")
        assert process.wait() == 0


def test_live_streams_and_the_example_alert():
    """Both streams come as MPEG-TS over UDP. When their sender stops, an alert fires."""
    need("ffmpeg")
    save("scene.wav", noise(20))
    uris = [f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}" for _ in range(2)]
    sender = ["ffmpeg", "-v", "error", "-nostdin", "-re", "-stream_loop", "-1", "-i", "scene.wav"]
    for uri, bit_rate in zip(uris, ("384k", "192k"), strict=True):
        sender += ["-b:a", bit_rate, "-f", "mpegts", f"{uri}?pkt_size=1316"]

    with monitor(*uris, "--json", "--alarm-after=1s") as (process, url), prometheus(url) as query:
        with running(sender):
            wait_for(lambda: (now := samples(url)).get("locked") and now["similarity"] > 0.2)
        wait_for(lambda: samples(url)["alarm[test-stalled]"] or samples(url)["alarm[ref-stalled]"])
        wait_for(lambda: "similarity" not in samples(url))
        alert = wait_for(lambda: query('ALERTS{alertstate="firing",reason=~".*-stalled"}'))[0]
        assert (alert["metric"]["alertname"], alert["metric"]["test"]) == ("BinaqualAlarm", uris[1])
        process.send_signal(signal.SIGINT)
        assert parse(process.stdout.read())["windows"] > 0
        assert re.search(r"alarm raised: \w+-stalled", process.stderr.read())


def test_example_configuration():
    need("promtool")
    subprocess.run(["promtool", "check", "config", ROOT / "examples/prometheus.yml"], check=True)


def test_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert "already in use" in refusal("ref.wav", "test.wav", "--prometheus", address)
