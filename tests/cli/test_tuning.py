import json

from stationd.examples import example
from tests.support.cli import invoke, serving, stationd
from tests.support.peers import free_port

DIPOLE = example("demo").with_name("dipole-80m.s1p")


def test_a_sweep_is_a_load_seeds_memory_and_is_measured_again(tmp_path):
    port = free_port()
    file = tmp_path / "station.toml"
    file.write_text(f"{example('analyser').read_text()}\n[mqtt]\nport = {port}\n")

    def run(*words):
        ended = invoke(*words, "--port", port, cwd=tmp_path)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    options = "--simulate", "--state-dir", tmp_path, "--load", f"dipole={DIPOLE}"
    with serving("run", file, *options, folder=tmp_path):
        assert "imported: 55" in run("memories", "dipole", "--seed", DIPOLE)
        run("send", "dipole", "recall")
        assert (
            json.loads(run("send", "sim", "truth", "--json"))["result"]["antennas"][0]["swr"] < 1.3
        )

        before = run("memories", "dipole", "--json")
        run("memories", "dipole", "--export", "kept.csv")
        run("send", "dipole", "forget", "all")
        run("memories", "dipole", "--import", "kept.csv")
        assert run("memories", "dipole", "--json") == before

        assert "resonance at 3.7" in run("send", "dipole", "sweep")
        run("send", "dipole", "sweep", "tuned=true")
        run("plot", "--run", 1, "--overlay", 2)
    assert (tmp_path / "dipole-1.png").stat().st_size > 20_000
    assert "2 settings plus bypass" in stationd("match", tmp_path / "dipole-1.csv").stdout
