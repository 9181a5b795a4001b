"""Tests, Cargo packages, and what goes wrong before a search."""

import json

import pytest

from gen import api
from gen.base.diagnostics import InputError
from gen.frontend.llvm.rust.symbols import demangle

TESTS = """
#[test] fn passes() { assert_eq!(1 + 1, 2) }
mod inner {
    #[test] fn fails() -> Result<(), u8> { Err(1) }
    #[test] fn twice() {}
}
mod other { #[test] fn twice() { panic!() } }
"""
PACKAGE = {
    "flag/Cargo.toml": '[package]\nname = "flag"\nversion = "0.1.0"\nedition = "2018"\n',
    "flag/src/lib.rs": """#![no_std]
        use core::sync::atomic::{AtomicBool, Ordering::*};
        static FLAG: AtomicBool = AtomicBool::new(false);
        pub fn raise() { FLAG.store(true, Relaxed) }
        pub fn raised() -> bool { FLAG.load(Acquire) }""",
    "app/Cargo.toml": """[package]\nname = "my-app"\nversion = "0.1.0"\nedition = "2021"
        [dependencies]\nflag = { path = "../flag" }\n""",
    "app/build.rs": """fn main() {
        std::thread::spawn(|| println!("cargo:rustc-env=VALUE=built")).join().unwrap() }""",
    "app/src/lib.rs": """pub static mut DATA: u8 = 0;
        pub fn publish() { std::thread::spawn(|| { unsafe { DATA = 1 }; flag::raise() }); }
        #[test] fn was_built() { assert_eq!(env!("VALUE"), "built") }""",
    "app/src/main.rs": """fn main() {
        my_app::publish();
        if flag::raised() { unsafe { my_app::DATA = 2 } } }""",
    "app/tests/outside.rs": "#[test] fn panics() { my_app::publish(); panic!() }",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def kinds(path, test):
    found = api.explore(path, test=test)
    assert found.complete
    return [finding.kind for finding in found.findings]


@pytest.fixture
def package(tmp_path):
    write(tmp_path, PACKAGE)
    return tmp_path / "app" / "Cargo.toml"


def test_a_test_is_chosen_by_its_name(rust, tmp_path):
    path = tmp_path / "my tests.v2.rs"
    path.write_text(TESTS)
    assert kinds(path, "passes") == kinds(path, "inner::twice") == []
    assert kinds(path, "fails") == ["failed assertion"]
    with pytest.raises(InputError, match="choose one of inner::twice, other::twice"):
        api.explore(path, test="twice")
    with pytest.raises(InputError, match="did you mean `passes`"):
        api.explore(path, test="pases")


def test_a_package_is_built_with_its_dependencies_and_left_as_it_is(rust, package, tmp_path):
    before = contents(tmp_path)
    (race,) = api.explore(package).findings
    places = {(s.span.source.path, s.span.line) for s in race.execution.events if s.role}
    assert places == {(f"{package.parent}/src/lib.rs", 2), (f"{package.parent}/src/main.rs", 3)}
    (remedy,) = race.remedies
    assert (remedy.span.source.path, remedy.span.line) == (f"{tmp_path}/flag/src/lib.rs", 4)
    assert contents(tmp_path) == before

    # The next build sees an edit, and does not bring a lock file up to date.
    mended = PACKAGE["flag/src/lib.rs"].replace("true, Relaxed", "true, Release")
    write(tmp_path, {"flag/src/lib.rs": mended, "app/Cargo.lock": "version = 3\n"})
    before = contents(tmp_path)
    assert api.explore(package).ok
    assert kinds(package, "was_built") == []
    assert kinds(package, "panics") == ["failed assertion"]
    assert contents(tmp_path) == before


def test_a_member_of_a_workspace(package, tmp_path):
    write(tmp_path, {"Cargo.toml": '[workspace]\nmembers = ["app", "flag"]\n'})
    before = contents(tmp_path)
    (race,) = api.explore(package).findings
    assert race.remedies[0].span.source.path == f"{tmp_path}/flag/src/lib.rs"
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("files", "file", "message"),
    [
        ({"a.rs": 'fn main() {\n  let _: u8 = "";\n}'}, "a.rs", "a.rs:2:15: error: mismatched"),
        ({"a.rs": "pub fn f() {}"}, "a.rs", "`main` function not found"),
        ({}, "missing.rs", "cannot read missing.rs"),
        ({"app/src/main.rs": "\nfn main() { f() }"}, "app/Cargo.toml", "app/src/main.rs:2:13: "),
        ({"flag/src/lib.rs": "\n\nfn ("}, "app/Cargo.toml", "flag/src/lib.rs:3:"),
        ({"app/Cargo.toml": "[package"}, "app/Cargo.toml", "app/Cargo.toml:1:1: error: "),
        ({}, "flag/Cargo.toml", "there is no `main`"),
        (
            {"app/Cargo.toml": PACKAGE["app/Cargo.toml"] + 'tiedgen-absent = "1"\n'},
            "app/Cargo.toml",
            "run `cargo fetch` first",
        ),
    ],
)
def test_an_error_is_passed_on(run_gen, package, tmp_path, files, file, message):
    write(tmp_path, files)
    done = run_gen("explore", file, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr


def test_only_source_files_need_a_compiler(run_gen, tmp_path):
    bare = {"env": {"PATH": str(tmp_path)}}
    done = run_gen("explore", "specs/rust/publish.rs", **bare)
    assert done.returncode == 3 and "rustc is not on the PATH" in done.stderr
    assert run_gen("explore", "specs/litmus/LB.litmus", **bare).returncode == 0
    found = json.loads(run_gen("doctor", "--json", **bare).stdout)["compilers"]
    assert {f["name"]: f["state"] for f in found} == {"rustc": "warning", "clang": "warning"}


@pytest.mark.parametrize(
    ("symbol", "path"),
    [
        ("_ZN4core9panicking5panic17h0123456789abcdefE", "core::panicking::panic"),
        ("_RNvNtNtCs1a2B3c_3std2io5stdio6__print", "std::io::stdio::_print"),
        ("_ZN30_$LT$a..B$u20$as$u20$c..Dd$GT$1f17h0123456789abcdefE", "<a::B as c::Dd>::f"),
        ("memcmp", "memcmp"),
    ],
)
def test_a_symbol_is_read_as_a_path(symbol, path):
    assert demangle(symbol) == path
