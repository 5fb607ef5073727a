"""Runs the examples of a page of the manual. Usage: python runner.py PAGE

The blocks run in order, in a new folder that holds the bundled examples:

- `sh`: each line, which must succeed unless it ends in `# exit status N`. CI itself runs `pip` and `make`.
- `python`: all in one namespace.
- `yaml`: a whole model, which must load. `yaml fragment` need only be YAML. `yaml NAME.yaml` is saved by that name.
- `text output`: each of its lines must be in the output of the block before it.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import yaml

import faultwise


def _shell(code):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    output = ""
    for line in code.replace("\\\n", " ").splitlines():
        if line.strip() and not line.startswith(("pip ", "make ", "python benchmarks/")):
            environment = os.environ | {"PATH": path, "COLUMNS": "120"}
            done = subprocess.run(line, shell=True, capture_output=True, text=True, env=environment)
            expected = int(match[1]) if (match := re.search(r"# exit status (\d)", line)) else 0
            assert done.returncode == expected, f"{line}\n{done.stderr}"
            output += done.stdout + done.stderr
    return output


def run(page):
    """Returns how many blocks it ran."""
    blocks = re.findall(r"^```(\w+) *(.*)\n((?s:.*?))^```$", page.read_text(encoding="utf-8"), re.MULTILINE)
    namespace, output, ran = {}, "", 0
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", faultwise.FaultwiseWarning)
        for example in faultwise.examples().values():
            shutil.copy(example, folder)
        for language, tag, code in blocks:
            if language == "sh":
                output = _shell(code)
            elif language == "python":
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(compile(code, str(page), "exec"), namespace)
                output = printed.getvalue()
            elif "." in tag:
                Path(tag).write_text(code, encoding="utf-8")
            elif language == "yaml" and tag == "fragment":
                yaml.safe_load(code)
            elif language in ("yaml", "xml") and not tag:
                Path(f"block.{language}").write_text(code, encoding="utf-8")
                faultwise.load(f"block.{language}")
            elif tag == "output":
                for line in code.splitlines():
                    assert line.strip() == "…" or " ".join(line.split()) in " ".join(output.split()), (
                        f"{line}\n{output}"
                    )
            else:
                continue
            ran += 1
    return ran


if __name__ == "__main__":
    count = run(Path(sys.argv[1]).resolve())
    assert count, "the page has no example"
    print(f"ran {count} blocks with {faultwise.__file__}")
