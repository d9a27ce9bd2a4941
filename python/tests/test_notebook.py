"""Pictures and progress, in a real kernel."""

import base64
import io
import re
from pathlib import Path

import numpy as np
from jupyter_client.manager import run_kernel
from matplotlib.image import imread

import kbc_gpu as kbc


def picture_in(page):
    return imread(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', page)[1])))


def test_a_simulation_shows_the_picture_that_a_run_writes():
    keys = dict(case="cylinder", n=41, re=20, ramp=0)
    sim, run = kbc.Simulation(**keys), kbc.run(steps=0, **keys)
    np.testing.assert_array_equal(picture_in(sim._repr_html_()), imread(run.path / "vorticity_00000000.png"))
    sim.advance(100)
    assert f">{sim.statistics()['drag']:.5g}<" in sim._repr_html_()


def test_users_text_stays_text():
    Path("a&b'c.toml").write_text('case = "taylor-green"\nn = 16')
    for shown in (kbc.Simulation("a&b'c.toml"), kbc.run("a&b'c.toml", steps=0, out="x&y")):
        assert "a&amp;b&#x27;c" in shown._repr_html_() and "x&y" not in shown._repr_html_()


def test_a_kernel_shows_progress_and_pictures_and_can_be_interrupted():
    with run_kernel() as client:

        def outputs(code):
            """Interrupts the cell once it has shown progress twice."""
            messages = []

            def take(message):
                messages.append(message["content"].get("data", {}).get("text/html", ""))
                if "<progress value" in messages[-1] and "".join(messages).count("<progress value") == 2:
                    client.parent.interrupt_kernel()

            reply = client.execute_interactive(code, output_hook=take, timeout=60, stop_on_error=False)
            return reply["content"].get("ename"), "".join(messages)

        assert outputs("import kbc_gpu as kbc; sim = kbc.Simulation('cavity', n=64, re=100)")[0] is None
        for code in ("sim.advance(10**9)", "kbc.run('cavity', n=64, re=100, steps=10**9, out='run')"):
            error, shown = outputs(code)
            assert error == "KeyboardInterrupt" and " of 1000000000, " in shown
        for code in ("sim", "kbc.open('run')"):
            assert picture_in(outputs(code)[1]).shape[:2] == (64, 64)
