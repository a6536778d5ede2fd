import json
import subprocess
from pathlib import Path

import pytest
from deno import find_deno_bin


@pytest.fixture(scope="package")
def browser_code():
    """`browser_code(name, *arguments)` calls the pages' own packet code, in Deno."""
    command = [find_deno_bin(), "run", "--quiet", Path(__file__).with_name("host.js")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as deno:

        def call(*request):
            print(json.dumps(request, default=list), file=deno.stdin, flush=True)
            return json.loads(deno.stdout.readline())

        yield call
