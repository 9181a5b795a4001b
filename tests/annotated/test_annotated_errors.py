"""What cannot be lowered faithfully, and faulty annotations: each is an error at its line."""

import pytest
from annotated_sources import failures, written

from gen.base.diagnostics import InputError
from gen.frontend.loading import read_draft
from gen.infer import load_project

HEAD = "#include <stdlib.h>\nstruct s { int a; int b; };\nstruct t { long c; };\n"
ANY = "//@ requires true\n"


@pytest.mark.parametrize(
    "text, message",
    [
        (ANY + "§long f(struct s *p) { return ((struct t *)p)->c + 1; }", "several fields"),
        (ANY + "§char f(int *p) { return *(char *)p; }", "a part of a scalar"),
        (ANY + "§int f(void *p) { return *(int *)p; }", "whose type is not known"),
        (ANY + "§int f(struct s *p) { return *(&p->b + 1); }", "outside the `s`"),
        (ANY + "§long f(int *p) { return (long)p; }", "kept as an integer"),
        (ANY + "§int f(int *p, int *q) { return p < q; }", "order of addresses"),
        (ANY + "§double f(double x) { return x + 1; }", "floating-point"),
        (ANY + "§int f(void) { return rand(); }", "a call of `rand`"),
        (ANY + "§int f(int (*g)(void)) { return g(); }", "function pointer"),
        (ANY + "§int *f(int n) { return malloc(n); }", "size is not a constant"),
        (ANY + "§int f(int n) { int x; if (n) x = 1; return x + 1; }", "not initialised"),
        (
            "§int g(int n) { return n ? g(n - 1) : 0; }\n" + ANY + "int f(int n) { return g(n); }",
            "recursion",
        ),
        (
            ANY + "void g(struct t *p) {}\n§int main() { struct s x = {0}; g((void *)&x); }",
            "used as one to `t`",
        ),
        (ANY + '§int f(int n) { __asm__("" : "=r"(n)); return n; }', "inline assembly"),
        ("union u { int *p; long n; };\n" + ANY + "§void f(union u *u) { u->n++; }", "unlike"),
        (
            "§int main() { for (int *p, i = 0; i < 2; i++) { int x; if (i) *p = 1; p = &x; } }",
            "dangles",
        ),
        ("§//@ requires p->aa |-> _\nvoid f(struct s *p) {}", "did you mean `a`"),
        ("§//@ requires p |-> 1\nvoid f(struct s *p) {}", "has 2 cells"),
        ("§//@ ensures n == m\nvoid f(int n) {}", "unknown name `m`"),
        ("§//@ requires n >\nvoid f(int n) {}", "expected"),
        ("§//@ requries n > 0\nvoid f(int n) {}", "did you mean `requires`"),
        ("§//@ requires true\nint x;", "does not belong"),
        ("void f(void) {\n§//@ have false\nabort(); }\nint main() {}", "is for no code"),
        ("int main() {\n§//@ have true; abort()\nreturn 0; }", "one statement"),
        ("§//@ requires true } fn g() {\nvoid f(void) {}", "`}`"),
        ("int main() {\n§//@ end_atomic(abort())\nreturn 0; }", "cannot run a command"),
        ("int main() {\n§//@ end_atomic(0) or abort()\nreturn 0; }", "cannot run a command"),
        ("int main() {\n§//@ let ghost g = 1 in return\nreturn 0; }", "cannot run a command"),
        ("int main() {\n§//@ as add + 1\nreturn 0; }", "cannot run a command"),
        ("int main() {\n§//@ with (v = 1) + 1\nreturn 0; }", "expected one list"),
        (ANY + "§void f(int n) { int *p = malloc(4); while (n--) free(p); }", "ends the life"),
        ("int puts(char *);\n§int main() { char s[1] = {1}; puts(s); }", "printing"),
        (
            "struct p { char a; int b; };\n" + ANY + "§void f(struct p *p) { (&p->a)[1] = 0; }",
            "padding",
        ),
        ("§//@ pred p(x) = x->a > 0\n" + ANY + "void f(struct s *p) {}", "write `&x.a`"),
    ],
)
def test_it_is_refused_at_its_line(tmp_path, text, message):
    text = HEAD + text
    with pytest.raises(InputError) as caught:
        load_project(written(tmp_path, "p.c", text.replace("§", "")))
    error = caught.value.diagnostics[0]
    assert message in error.message
    assert error.span.line == text[: text.index("§")].count("\n") + 1


def test_a_constructor_is_refused(tmp_path):
    text = "int x;\n__attribute__((constructor)) void first(void) { x = 1; }\nint main() {}"
    with pytest.raises(InputError, match="cannot cover a constructor"):
        load_project(written(tmp_path, "p.c", text))


@pytest.mark.parametrize(
    "text, assumption",
    [
        (ANY + "int *f(int *p, int i) { return p + i; }", "An index on a bare pointer"),
        (ANY + "void f(const int *p) {}\nconst int k = 1;\nint main() { f(&k); }", "a constant"),
    ],
)
def test_what_is_not_checked_is_listed(tmp_path, text, assumption):
    listed = read_draft(str(written(tmp_path, "p.c", text))).assumptions
    assert [assumption in x for x in listed] == [False, True]


def test_contracts_may_stand_in_a_file_of_their_own(tmp_path):
    library = (
        "pub struct Pair<T>(T, u8);\nimpl<T> Pair<T> {\n pub fn next(&self) -> u8 { self.1 + 1 } }"
    )
    written(tmp_path, "pair.rs", library)
    contract = 'source "pair.rs"\nfn Pair<T>::next\n  ensures result == self.1 + 1\n'
    assert failures(written(tmp_path, "p.contracts", f"{contract} requires self.1 < 255")) == {}
    (failure,) = failures(written(tmp_path, "p.contracts", contract)).values()
    assert str(failure.span).endswith("pair.rs:3:29") and "may overflow" in failure.message
    with pytest.raises(InputError, match=r"p.contracts:2:4: .* no code for `Pair<T>::last`"):
        load_project(written(tmp_path, "p.contracts", contract.replace("next", "last")))
