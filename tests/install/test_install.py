"""The program does its main job once installed, with the checkout gone.

Each test builds the committed tree afresh, so they run only on demand: ./dev test-install
"""

import shutil
import subprocess

import pytest

import harness


def run(*command, **options):
    done = subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    run("git", "clone", "--quiet", harness.CHECKOUT.as_uri(), tmp_path / "source/buffquill")
    return tmp_path / "source/buffquill"


def check_main_job(prefix, start_server, monkeypatch, **settings):
    program = prefix / "bin/buffquill"
    monkeypatch.setattr(harness, "BINARY", program)
    server = start_server(**settings)
    table = server.directory / "planets.csv"
    table.write_text("id,name,moons\nmars,Mars,2\nuranus,Uranus,28\n")
    run(program, "import", table, "--namespace", "planet", "--create-tags",
        "--url", server.url, "--token", server.admin.token, cwd=server.directory)

    admin = server.admin
    admin.post("/v1/update", {"update": {"planet/moons": 3}, "where": "planet/moons < 9"}).ok()
    admin.post("/v1/delete", {"delete": ["planet/name"], "where": "planet/moons > 9"}).ok()
    assert admin.select('planet/name imatches "AR" or planet/moons > 9')["objects"] == [
        {"id": "mars", "planet/moons": 3, "planet/name": "Mars"},
        {"id": "uranus", "planet/moons": 28}]
    assert "/v1/select" in admin.get("/openapi.json").ok().json["paths"]
    server.stop()
    run(program, "check", "--data", server.data)
    assert list(prefix.glob("share/man/man1/buffquill.1*"))
    assert (prefix / "share/bash-completion/completions/buffquill.bash").is_file()


def test_meson_install(clone, tmp_path, start_server, monkeypatch):
    run("meson", "setup", "build", f"--prefix={tmp_path}/prefix", "-Dunit_tests=disabled",
        "-Dbuildtype=debug", cwd=clone)  # The package is the optimised one.
    run("meson", "install", "-C", "build", cwd=clone)
    shutil.rmtree(clone.parent)
    check_main_job(tmp_path / "prefix", start_server, monkeypatch)


def test_debian_package(clone, tmp_path, start_server, monkeypatch):
    run("dpkg-buildpackage", "--build=binary", "--no-sign", cwd=clone)
    package, root = next(clone.parent.glob("buffquill_*.deb")), tmp_path / "root"
    version = run("dpkg-deb", "--field", package, "Version").strip()
    run("dpkg-deb", "--extract", package, root)
    shutil.rmtree(clone.parent)
    assert version in run(root / "usr/bin/buffquill", "--version")
    (unit,) = root.glob("**/lib/systemd/system/buffquill.service")  # Under usr/ from Debian 13.
    assert "/usr/bin/buffquill serve" in unit.read_text()
    check_main_job(root / "usr", start_server, monkeypatch,
                   config=root / "etc/buffquill/buffquill.conf")
