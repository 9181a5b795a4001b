"""The HTML page, JUnit XML and GitHub annotations of one real check that fails."""

import json
import re
import shutil
import struct
import subprocess
from html.parser import HTMLParser
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

pytestmark = pytest.mark.coq

MARKUP = '<script>document.title = "ran"</script> & ]]> *)'
NAME = "arc, <b>&é"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]


@pytest.fixture(scope="module")
def broken(repository, run_gen, tmp_path_factory):
    """ARC with a relaxed decrement, and markup wherever the user can write text."""
    folder = tmp_path_factory.mktemp("reports")
    spec, program = (
        (repository / "specs" / name).read_text().replace("FAA_rel", "FAA_rlx")
        for name in ("arc.yaml", "arc.tied")
    )
    spec = re.sub(r"^description:.*\n(?: .*\n)*", "", spec, flags=re.MULTILINE)
    spec = spec.replace("no_references_left:", f"no_references_left: # {MARKUP}")
    (folder / f"{NAME}.yaml").write_text(f"{spec}description: {json.dumps(MARKUP)}\n", "utf-8")
    (folder / "arc.tied").write_text(program.replace("{\n", f"{{ // {MARKUP}\n"), "utf-8")
    outputs = ["--json", "--html", "page.html", "--junit", "ci/junit.xml"]
    env = {"GITHUB_ACTIONS": "true", "GITHUB_WORKSPACE": str(folder.parent)}
    done = run_gen("check", f"{NAME}.yaml", *outputs, cwd=folder, env=env)
    assert done.returncode == 1, done.stderr
    (document,) = json.loads(done.stdout)["specs"]
    statuses = {o["name"]: o["status"] for o in document["obligations"]}
    return SimpleNamespace(folder=folder, stderr=done.stderr, document=document, statuses=statuses)


def test_json_has_the_counterexample_and_the_race(broken):
    refuted = [o for o in broken.document["obligations"] if o["status"] == "refuted"]
    assert refuted and all(o["counterexample"]["events"] and o["message"] for o in refuted)
    assert broken.statuses["safe"] == "open"
    assert "race" in broken.document["exploration"]["summary"]


def test_the_page_is_self_contained_and_its_text_is_text(broken):
    page = Page((broken.folder / "page.html").read_text("utf-8"))
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "iframe", "b"}
    assert not [a for _, a in page.tags if "src" in a or not a.get("href", "#").startswith("#")]
    assert page.text.count(MARKUP) >= 3 and NAME in page.text


def test_the_page_shows_every_obligation_with_its_evidence(broken):
    page = Page((broken.folder / "page.html").read_text("utf-8"))
    statuses = list(broken.statuses.values())
    assert [details["class"].split()[1] for details in page.all("details")] == statuses
    assert page.text.count("Coq statement") == len(statuses)
    assert len(page.all("svg")) == statuses.count("refuted") + 1
    assert "{ref: 1} FAA_rlx(-1) ⇝ 1 {last: 1}" in " ".join(page.text.split())
    assert "fence_acq(a)" in page.text


def test_chromium_renders_the_page_and_runs_nothing(broken, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    # Chromium has no sandbox for root, which is who runs the tests in a container.
    flags += ["--no-sandbox", "--disable-component-update", f"--user-data-dir={tmp_path}"]
    flags += ["--window-size=1280,900", f"--screenshot={tmp_path / 'page.png'}", "--dump-dom"]
    command = [browser, *flags, (broken.folder / "page.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    assert re.search(r"<title>arc, .* refuted", dom)
    assert len(Page(dom).all("details")) == len(broken.statuses)
    picture = (tmp_path / "page.png").read_bytes()
    assert struct.unpack(">II", picture[16:24]) == (1280, 900)
    assert len(picture) > 20_000, "a blank page compresses to far less"


def test_junit_fails_what_is_not_proved(broken):
    root = ElementTree.parse(broken.folder / "ci" / "junit.xml").getroot()
    found = {c.get("name"): c[0].get("type") if len(c) else "proved" for c in root.iter("testcase")}
    assert found == broken.statuses
    assert root[0].get("name") == f"{NAME}.yaml"
    assert int(root.get("failures")) == sum(status != "proved" for status in found.values())


def test_annotations_are_single_escaped_lines_relative_to_the_workspace(broken):
    errors = [line for line in broken.stderr.splitlines() if line.startswith("::error ")]
    place = re.escape(f"file={broken.folder.name}/arc%2C <b>&é.yaml")
    pattern = rf"::error {place},line=\d+,col=\d+,title=tiedgen::counter\.\S+ refuted: .*%0A"
    assert any(re.match(pattern, line) for line in errors), errors
