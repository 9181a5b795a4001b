"""Cargo runs this script in place of rustc. It adds flags for the crates of the program itself.

Build scripts and procedural macros, which Cargo compiles without `--target`, are left as they are.
"""

import json
import os
import subprocess
import sys


def main(command: list[str]) -> int:
    def values(option: str) -> list[str]:
        return [b for a, b in zip(command, command[1:], strict=False) if a == option]

    emit = next((word for word in command if word.startswith("--emit=dep-info")), None)
    if not (emit and values("--target")):
        os.execvp(command[0], command)
    flags, variables = json.loads(os.environ["TIEDGEN_RUSTC"])
    extra = next(v for v in values("-C") if v.startswith("extra-filename=")).partition("=")[2]
    stem = os.path.join(values("--out-dir")[0], values("--crate-name")[0] + extra)
    library = {"lib", "rlib", "dylib"}.intersection(values("--crate-type"))
    # Only an rlib needs no linker. Where a program would be, the path of its IR is written.
    kept = [
        w for a, w in zip(["", *command], command, strict=False) if "--crate-type" not in (a, w)
    ]
    if library:
        kept += ["--crate-type=rlib"]
    else:
        kept[kept.index(emit)] = "--emit=dep-info"
        with open(stem, "w", encoding="utf-8") as program:
            program.write(f"{stem}.ll")
    command = [*kept, "--emit=llvm-ir", *flags]
    return subprocess.run(command, env=os.environ | variables, close_fds=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
