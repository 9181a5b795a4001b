"""A folder with a spec and a cache of its own, in which the command runs on the toy."""

import json
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import toy

SPEC = """\
format: 1
description: {description}
atomics:
  flag:
    initial: 0
    global: {{token: nat}}
    operations:
      look: {{op: R_rlx, pre: {{token: 1}}, post: {{token: 1}}}}
"""
ENDLESS = "do 1000000000 (do 1000000000 idtac)"


@dataclass
class Workshop:
    folder: Path
    start_gen: object
    run_gen: object

    def __post_init__(self):
        self.cache = self.folder / "cache"
        self.env = {"TIEDGEN_CACHE": str(self.cache)}
        self.write_spec()

    def write_spec(self, tactic=toy.PROOFS["left"], extra=""):
        text = SPEC.format(description=json.dumps(tactic)) + extra
        (self.folder / "toy.yaml").write_text(text, "utf-8")

    def wrap_coqc(self, script):
        """Puts a `coqc` on the PATH that runs these lines of shell, then the real one."""
        path = self.folder / "bin" / "coqc"
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'#!/bin/sh\n{script}\nexec {shutil.which("coqc")} "$@"\n')
        path.chmod(0o755)
        self.env["PATH"] = f"{path.parent}{os.pathsep}{os.environ['PATH']}"

    def log_coqc(self):
        """Gives a function that lists the files compiled since it was last called."""
        log = self.folder / "log"
        log.touch()
        self.wrap_coqc(f'for last; do :; done\ncase $last in *.v) echo $last >> "{log}";; esac')

        def compiled():
            names = sorted(Path(line).stem for line in log.read_text().split())
            log.write_text("")
            return names

        return compiled

    def start(self, *args, env=None, **keywords):
        return self.start_gen(*args, **self._where(env), **keywords)

    def run(self, *args, env=None, **keywords):
        return self.run_gen(*args, **self._where(env), **keywords)

    def statuses(self, *args):
        (spec,) = json.loads(self.run("check", "toy.yaml", "--json", *args).stdout)["specs"]
        return {o["name"]: o["status"] for o in spec["obligations"]}

    def _where(self, env):
        return {"cwd": self.folder, "env": self.env | (env or {}), "entry": [toy.__file__]}


def eventually(condition):
    """Waits for something that must happen. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value
