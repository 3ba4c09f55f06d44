# SPDX-License-Identifier: LGPL-2.1-or-later
"""An error of the element ends gst-launch-1.0, and costs none of the messages before it."""

import subprocess
import time

import pytest

NOISE = "audiotestsrc wave=white-noise samplesperbuffer=4800 {} ! audio/x-raw,rate=48000 ! "
FINITE, LIVE = NOISE.format("num-buffers=200"), NOISE.format("is-live=true")


def line(properties, ref, test):
    return f"gst-launch-1.0 -m binaqual name=q {properties} {ref} q.ref {test} q.test".split()


def test_a_slow_reader_gets_all_scores_before_the_verdict():
    command = line("metrics=phase align=none fail-unless=windows<1", FINITE, FINITE)
    output = b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0, pipesize=4096) as launcher:
        while piece := launcher.stdout.read(256):
            output += piece
            time.sleep(0.01)
    assert launcher.returncode == 1
    assert output.count(b"binaqual-window") == 41
    assert output.count(b"binaqual-final") == 1


@pytest.mark.parametrize("ref", [FINITE, LIVE], ids=["file", "live"])
@pytest.mark.parametrize("test", [FINITE, LIVE], ids=["file", "live"])
def test_an_error_before_the_main_loop_ends_it(ref, test):
    command = line("alarm-unless=nonsense>1", ref, test)
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "no field 'nonsense'" in done.stderr
