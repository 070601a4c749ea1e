"""./dev and the set-up of the tests: a test that should run does run, or else the run fails."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from harness import BINARY, CHECKOUT, PATIENCE

# The real project takes minutes to build, so ./dev is tried on one of the same shape. Its library
# `late` stands for cmocka, which ./dev test installs after ./dev run has set up the build.
SMALL_PROJECT = {
    "meson.build": """project('small', 'c')
executable('buffquill', 'main.c', c_args: '-DUV="@0@"'.format(dependency('libuv').version()))
late = dependency('late', method: 'pkg-config', required: get_option('unit_tests'), disabler: true)
test('one', executable('test_one', 'tests/test_one.c', dependencies: late))
""",
    "main.c": "#include <stdio.h>\nint main(void) { puts(UV); }\n",
    "tests/test_one.c": "int main(void) { return 0; }\n",
    "tests/test_two.py": "def test_two():\n    assert 2\n",
}


def run(*command, cwd, **variables):
    """Gives the exit status and all that was printed."""
    env = {name: value for name, value in os.environ.items()
           if not name.startswith(("PYTEST_", "TEST_"))}
    done = subprocess.run(command, cwd=cwd, env={**env, **variables}, text=True, timeout=PATIENCE,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    return done.returncode, done.stdout


class Project:
    def __init__(self, folder):
        self.folder = folder
        (folder / "tests").mkdir(parents=True)
        for name, text in SMALL_PROJECT.items():
            (folder / name).write_text(text)
        for name in "dev", "meson_options.txt":
            shutil.copy(CHECKOUT / name, folder)

    def install(self, library, version):
        """Shows pkg-config that library, in place of any that the system has."""
        (self.folder / f"{library}.pc").write_text(
            f"Name: {library}\nDescription: For a test\nVersion: {version}\n")

    def dev(self, *arguments):
        search = f"{self.folder}:{os.environ.get('PKG_CONFIG_PATH', '')}"
        return run("./dev", *arguments, cwd=self.folder, PKG_CONFIG_PATH=search)

    def succeeds(self, *arguments):
        status, said = self.dev(*arguments)
        assert status == 0, said
        return said

    def fails(self, *arguments):
        status, said = self.dev(*arguments)
        assert status != 0, said
        return said


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


def test_unit_tests_run_though_their_library_came_after_the_first_build(project):
    project.succeeds("build")
    assert '"late" not found' in project.fails("test")
    project.install("late", "1")
    said = project.succeeds("test")
    assert re.search(r"^Ok: +1\b", said, re.M) and "1 passed" in said


def test_a_unit_test_that_meson_does_not_have_fails_the_run(project):
    project.install("late", "1")
    (project.folder / "tests/test_on.c").touch()
    assert "no test for tests/test_on.c" in project.fails("test")
    assert run("meson", "configure", "build", "-Dunit_tests=disabled", cwd=project.folder)[0] == 0
    (project.folder / "tests/test_on.c").unlink()
    assert "no test for tests/test_one.c" in project.fails("test")


def test_a_build_follows_an_upgraded_library_and_is_otherwise_kept(project):
    for version in "1.44.0", "1.100.0":
        project.install("libuv", version)
        project.succeeds("build")
        assert run("build/buffquill", cwd=project.folder) == (0, version + "\n")
    assert "no work to do" in project.succeeds("build")


def test_a_copy_of_a_checkout_builds_its_own_sources(project, tmp_path):
    project.succeeds("build")
    project.folder = shutil.copytree(project.folder, tmp_path / "copy")
    project.succeeds("build")
    assert str(tmp_path / "project") not in (project.folder / "build/build.ninja").read_text()


def test_all_that_is_too_old_is_named_before_the_build(project):
    project.install("libuv", "1.43.0")
    project.install("libcurl", "7.9.1")
    said = project.fails("build")
    assert "libuv is 1.43.0, and must be 1.44 or later" in said
    assert "libcurl is 7.9.1, and must be 7.87 or later" in said
    assert not (project.folder / "build").exists()


def test_the_readme_dev_and_meson_agree_on_the_oldest_versions():
    rows = re.findall(r"^\w+ +\S+ +(library|program) +(\S+) *(\S*)$",
                      (CHECKOUT / "dev").read_text(), re.M)
    in_dev = {(name, oldest) for kind, name, oldest in rows if oldest or kind == "library"}
    table = re.search(r"Oldest versions \|\n(?:\|.*\n)+", (CHECKOUT / "README.md").read_text())[0]
    assert set(re.findall(r"([\w-]+) ([\d.]+)\b", table)) == in_dev

    def with_subdirs(folder):
        text = (folder / "meson.build").read_text()
        return text + "".join(with_subdirs(folder / name)
                              for name in re.findall(r"^subdir\('(.*)'\)", text, re.M))

    meson = with_subdirs(CHECKOUT)
    in_meson = set(re.findall(r"\bdependency\('([\w-]+)'(?:, version: '>= ([\d.]+)')?", meson))
    in_meson.add(("meson", re.search(r"meson_version: '>= ([\d.]+)'", meson)[1]))
    assert in_meson - {("threads", "")} == {row for row in in_dev if row[0] != "nats-server"}


def run_pytest(folder, *arguments):
    return run(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *arguments, cwd=folder,
               PYTHONPATH=str(CHECKOUT / "tests"), BUFFQUILL_BINARY=str(BINARY))


@pytest.mark.parametrize("text", [
    "def test(): pytest.skip('no tool')",
    "@pytest.mark.skipif(True, reason='no tool')\ndef test(): assert 0",
    "@pytest.mark.xfail(reason='no tool')\ndef test(): assert 0",
    "@pytest.mark.parametrize('case', [])\ndef test(case): assert 0",
    "pytest.importorskip('no_such_module')",
], ids=["call", "mark", "expected failure", "no cases", "whole file"])
def test_a_skip_fails_the_run(tmp_path, text):
    shutil.copy(CHECKOUT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(f"import pytest\n{text}\ndef test_other(): assert 1\n")
    status, said = run_pytest(tmp_path)
    assert status != 0 and "allows no skip" in said, said


@pytest.mark.parametrize("name", ["clients", "cluster", "install"])
def test_asking_for_tests_that_have_their_own_command_names_it(name):
    status, said = run_pytest(CHECKOUT, "--collect-only", "tests/released", f"tests/{name}")
    assert status != 0 and f"./dev test-{name}" in said, said


def test_each_fuzz_target_has_seeds():
    """./dev fuzz finds its targets by their seeds."""
    targets = re.findall(r'\{"(\w+)", fuzz_', (CHECKOUT / "tests/fuzz/targets.c").read_text())
    assert sorted(targets) == sorted(os.listdir(CHECKOUT / "tests/fuzz/seeds"))


def test_each_compose_file_has_volumes_of_its_own():
    names = [yaml.safe_load(file.read_text()).get("name", "")
             for file in CHECKOUT.glob("docker/compose*.yaml")]
    assert len(set(names)) == len(names) > 1
    assert all(name.startswith("buffquill") for name in names)
