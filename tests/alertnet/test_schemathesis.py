import subprocess
import sys
from pathlib import Path

from tests.support import fleet
from tests.support.system import System
from tests.support.waiting import until


def test_schemathesis_finds_no_server_error(tmp_path):
    """The stations have no PLC and no link runs, so what it orders goes nowhere."""
    with System(tmp_path) as system:
        system.populate([row | {"host": ""} for row in fleet.rows()]).launch(
            "serve", "--only", "web"
        )
        until(system.healthz, 120)
        system.api("dispatcher").order()
        for account, which in [
            ("dispatcher", "--exclude-path-regex"),
            ("maintainer", "--include-path-regex"),
        ]:
            done = subprocess.run(
                [
                    *(
                        Path(sys.executable).with_name("schemathesis"),
                        "run",
                        f"{system.url}/api/v1/openapi.json",
                    ),
                    *(
                        "--header",
                        f"Authorization: Bearer {system.tokens[account]}",
                        which,
                        "test-runs|metrics",
                    ),
                    *(
                        "--checks",
                        "not_a_server_error",
                        "--phases",
                        "fuzzing",
                        "--max-examples",
                        "25",
                        "--seed",
                        "1",
                    ),
                ],
                cwd=tmp_path,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stdout[-4000:] + system.log[-4000:]
