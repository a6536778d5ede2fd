import os
import subprocess
import sys

import pytest

WATCHED = """
import os, sys

seen = []

def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        seen.append(os.environ.get("ORT_DISABLE_TELEMETRY"))

sys.addaudithook(watch)
import {module}
from ml.core.runtime import load_model

load_model("rhythm")
print(*set(seen))
"""


@pytest.mark.parametrize("module", ["ml", "ml.core.export", "telehealth.cli"])
def test_onnx_runtime_loads_with_its_telemetry_off_and_writes_no_device_id(module, tmp_path):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    environment = kept | {"HOME": str(tmp_path), "ORT_DISABLE_TELEMETRY": "0"}
    command = [sys.executable, "-c", WATCHED.format(module=module)]
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert printed.stdout.strip() == "1"
    assert not list(tmp_path.rglob("*"))
