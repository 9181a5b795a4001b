"""Projects: imports, names of output folders, and files as editors write them."""

import codecs

import pytest
from tied_samples import PRELUDE, SPEC

from gen.base.diagnostics import InputError
from gen.frontend.loading import MAX_IMPORT_DEPTH, identifier, load_project, load_projects


def write(folder, name, program=None, imports=(), spec="format: 1\n"):
    path = folder / f"{name}.yaml"
    path.parent.mkdir(exist_ok=True)
    if imports:
        spec += f"imports: [{', '.join(f'{other}.yaml' for other in imports)}]\n"
    if program is not None:
        spec += f"program: {path.stem}.tied\n"
        data = program if isinstance(program, bytes) else program.encode()
        path.with_suffix(".tied").write_bytes(data)
    path.write_text(spec)
    return path


def failure(path):
    with pytest.raises(InputError) as caught:
        load_project(path)
    return str(caught.value)


def test_a_file_imported_twice_is_one_project(tmp_path):
    write(tmp_path, "base", PRELUDE + "fn f(a) requires arc(a, 0) { } fn main() { }", spec=SPEC)
    write(tmp_path, "left", "fn g(a) requires ref(a, 0) { f(a) } fn main() { }", ["base"])
    write(tmp_path, "deep/right", "pred two(a) = arc(a, 0) * arc(a, 0)", ["../base"])
    top = load_project(
        write(tmp_path, "top", "fn h(a) { FAA_rlx(a, 1); g(a) }", ["left", "deep/right"])
    )
    assert [p.stem for p in top.closure] == ["base", "left", "right", "top"]
    assert list(top.functions) == ["f", "g", "h"]
    assert list(top.imports[0].functions) == ["f", "g", "main"]
    assert top.owner(top.predicates["two"]).stem == "right"


def test_a_cycle_of_imports(tmp_path):
    write(tmp_path, "b", "", ["a"])
    message = failure(write(tmp_path, "a", "", ["b"]))
    assert message.startswith(f"{tmp_path}/b.yaml:2:11: error: circular import")
    assert "circular import" in failure(write(tmp_path, "self", "", ["self"]))


def test_the_depth_of_imports_is_limited(tmp_path):
    write(tmp_path, "s0", "")
    for n in range(1, MAX_IMPORT_DEPTH + 2):
        write(tmp_path, f"s{n}", "", [f"s{n - 1}"])
    assert len(load_project(tmp_path / f"s{MAX_IMPORT_DEPTH}.yaml").closure) == MAX_IMPORT_DEPTH + 1
    assert "limit of 50" in failure(tmp_path / f"s{MAX_IMPORT_DEPTH + 1}.yaml")


def test_names_clash_across_imports(tmp_path):
    write(tmp_path, "one", "fn new() { }", spec=SPEC)
    write(tmp_path, "two", "fn new() { }")
    assert "two imports declare the function `new`" in failure(
        write(tmp_path, "c", "", ["one", "two"])
    )
    assert "one.tied:1:1" in failure(write(tmp_path, "c", "fn new() { }", ["one"]))
    assert "atomic `lock` is already declared" in failure(write(tmp_path, "c", "", ["one"], SPEC))


def test_yc20_does_not_import_the_assumptions_of_c20(tmp_path):
    write(tmp_path, "old", "", spec="format: 1\nmodel: c20\n")
    assert "`model: c20` too" in failure(write(tmp_path, "new", "", ["old"]))


def test_the_errors_of_all_imports_come_together(tmp_path):
    write(tmp_path, "one", "fn f() { x }")
    write(tmp_path, "two", "").with_suffix(".tied").unlink()
    message = failure(write(tmp_path, "top", "", ["one", "two", "absent"]))
    places = [line.split(": error")[0] for line in message.split("\n") if ": error" in line]
    assert [p.removeprefix(f"{tmp_path}/") for p in places] == [
        "one.tied:1:10",
        "two.yaml:2:10",
        "top.yaml:2:31",
    ]


def test_stems_and_identifiers_are_unique(tmp_path):
    names = ["a/my-lock", "b/my-lock", "c/MY-LOCK", "my_lock", "theories"]
    paths = [write(tmp_path, name, "") for name in names]
    *projects, again = load_projects([*paths, paths[0]])
    assert again is projects[0]
    assert [(p.stem, p.ident) for p in projects] == [
        ("my-lock", "my_lock"),
        ("my-lock-2", "my_lock_2"),
        ("MY-LOCK-3", "MY_LOCK_3"),
        ("my_lock", "my_lock_4"),
        ("theories-2", "theories_2"),
    ]


@pytest.mark.parametrize(
    ("stem", "ident"),
    [
        ("my-lock.v2", "my_lock_v2"),
        ("été 1", "ete_1"),
        ("2pc", "spec_2pc"),
        ("锁", "spec"),
        ("_", "spec"),
    ],
)
def test_identifier(stem, ident):
    assert identifier(stem) == ident


PROGRAM = "// café\nfn f(a)\n  requires a |-> 1\n{\n  [a]\n}\n"


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + PROGRAM.encode(),
        PROGRAM.encode("utf-16"),
        PROGRAM.encode("utf-16-be"),
        PROGRAM.encode("cp1252"),
        PROGRAM.replace("\n", "\r\n").encode(),
        PROGRAM.replace("  ", "\t").rstrip().encode(),
        PROGRAM.replace("|-> 1", "↦\N{NO-BREAK SPACE}1").encode(),
    ],
)
def test_files_as_editors_write_them(tmp_path, data):
    plain = load_project(write(tmp_path, "plain", PROGRAM)).functions["f"]
    other = load_project(write(tmp_path, "un dossier à part/other", data)).functions["f"]
    assert (other.comment, other.requires, other.body) == ("café", plain.requires, plain.body)
    assert other.body.span.line == 5


@pytest.mark.parametrize("text", ["", "// fn main() { }\n"])
def test_a_program_that_declares_nothing_gets_a_warning(tmp_path, text):
    (tmp_path / "p.tied").write_text(text)
    (tmp_path / "p.yaml").write_text("format: 1\nprogram: p.tied\n")
    (warning,) = load_project(tmp_path / "p.yaml").warnings
    assert warning.span.line == 2 and warning.message.endswith("p.tied has nothing to verify")
