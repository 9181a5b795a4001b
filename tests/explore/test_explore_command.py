"""`gen explore` and its pictures."""

import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from gen.picture import Edge, Node, Picture, dot, svg
from gen.picture.layout import place, route

LB = "specs/litmus/LB.litmus"
RACY = """C <script>alert("&")</script>
{}
P0 (int* x, int* f) { *x = 1; atomic_store_explicit(f, 1, memory_order_release); *x = 2; }
P1 (int* x, int* f) {
  if (atomic_load_explicit(f, memory_order_acquire)) *x = 3; // "</pre><script> \\ \x1b[2J
}
"""


def test_json(run_gen):
    done = run_gen("explore", "--json", "--model", "c20", LB)
    (result,) = json.loads(done.stdout)["results"]
    wanted = {"file": LB, "model": "c20", "observable": True, "race": False, "states": 4}
    assert done.returncode == 0 and result.items() >= (wanted | {"complete": True}).items()
    assert sorted(result["witness"]["rf"]) == [["P0:1", "P1:0"], ["P1:1", "P0:0"]]


def test_text(run_gen):
    done = run_gen("explore", "--states", LB)
    assert done.returncode == 0 and done.stdout.startswith(f"{LB} (yc20)")
    assert re.search(r"^  final states  4\n {16}0:a=", done.stdout, re.MULTILINE)
    assert "0:a=1 1:b=0" in done.stdout and "Re-Execute" in done.stdout
    assert re.search(r"P0:0 +R_rlx\(x\) = 1 +rf P1:1 +LB.litmus:7 +int a =", done.stdout)


def test_an_unreadable_file_gets_a_result_of_its_own(run_gen, tmp_path):
    done = run_gen("explore", "--json", tmp_path / "absent.litmus", LB)
    first, second = json.loads(done.stdout)["results"]
    assert done.returncode == 2 and "cannot read" in first["error"] and second["complete"]
    assert "absent.litmus:1:1: error: cannot read" in done.stderr


def test_an_incomplete_search_does_not_pass(run_gen, tmp_path):
    (tmp_path / "t.tied").write_text("fn main() { let a = cons(0) in while 1 do FAA_rlx(a, 1) }")
    done = run_gen("explore", "--unroll", "3", tmp_path / "t.tied")
    assert done.returncode == 1 and "incomplete" in done.stdout and "bound of 3" in done.stdout


def test_a_race_in_every_form(run_gen, tmp_path):
    (tmp_path / "a <b> & c.litmus").write_text(RACY)
    outputs = ["--html", "r.html", "--svg", "r.svg", "--dot", "r.dot"]
    done = run_gen("explore", "a <b> & c.litmus", "<i>.litmus", *outputs, cwd=tmp_path)
    assert "data race on x" in done.stdout and "\x1b" not in done.stdout

    drawing = ElementTree.parse(tmp_path / "r.svg").getroot()
    classes = [element.get("class") for element in drawing.iter()]
    assert classes.count("event marked") == 2 and {"edge race", "edge sw", "edge po"} < set(classes)
    assert "<script>" in "".join(drawing.itertext())

    graph = (tmp_path / "r.dot").read_text()
    assert '"P0:1" -> "P1:0" [label="sw rf"' in graph
    assert "script" not in re.sub(r'"(\\.|[^"\\])*"', "", graph)

    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    parser.feed((tmp_path / "r.html").read_text())
    assert "svg" in tags and not {"script", "b", "i"} & set(tags)


def test_an_input_is_not_overwritten(run_gen, tmp_path):
    (tmp_path / "r.litmus").write_text(RACY)
    done = run_gen("explore", "--svg", "r.litmus", "r.litmus", cwd=tmp_path)
    assert done.returncode == 2 and (tmp_path / "r.litmus").read_text() == RACY


def test_any_text_is_harmless_in_a_picture():
    text = '"]; \\N <&amp;> \x00\ud800\n'
    picture = Picture(text, (text,), (Node(text, text, 0, text),), (Edge(text, text, "rf"),))
    assert '"]; \\N <&amp;>' in "".join(ElementTree.fromstring(svg(picture).encode()).itertext())
    assert "\\N" not in re.sub(r'"(\\.|[^"\\])*"', "", dot(picture))


def test_arrows_go_round_other_events():
    nodes = tuple(Node(name, "W_rlx(x, 1)", 0) for name in "abcd")
    boxes = place(Picture("", ("P0",), nodes, ())).boxes
    points = route(boxes["a"], boxes["d"], boxes.values(), set())
    assert not any(boxes[name].holds(point) for name in "bc" for point in points)


def test_a_long_execution_is_drawn_in_part(explore_text):
    text = "fn main() { let a = cons(0) in for i in 0..500 do FAA_rlx(a, 1); free(a); free(a) }"
    execution = explore_text(text).findings[0].execution
    picture = execution.picture()
    assert len(execution.events) == 503 and len(picture.nodes) == 120
    assert picture.columns == ("main (in part)",)
    assert [node.style for node in picture.nodes].count("marked") == 2
