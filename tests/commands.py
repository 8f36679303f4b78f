"""The command line in this process, which spares each command the seconds of loading the libraries."""

import os
import subprocess
import sys
from contextlib import chdir
from unittest.mock import patch

import pytest

from railloop_cli.main import main


def exit_status(arguments):
    with patch.object(sys, "argv", ["railloop", *map(str, arguments)]), pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code or 0


def run_script(script):
    """In a shell that ends at the first failure, and hands each of its railloop commands back to this process."""
    (asked, asking), (answered, answering) = os.pipe(), os.pipe()
    handing_back = f"""railloop() {{
        {{ printf '%s\\0' "$PWD" "$@"; echo; }} > /dev/fd/{asking}
        read -r status < /dev/fd/{answered}
        return "$status"
    }}
    """
    with subprocess.Popen(["sh", "-ec", handing_back + script], pass_fds=(asking, answered)) as shell:
        os.close(asking)
        os.close(answered)
        with os.fdopen(asked) as commands, os.fdopen(answering, "w") as statuses:
            for command in commands:
                folder, *arguments, _ = command.split("\0")
                with chdir(folder):
                    print(exit_status(arguments), file=statuses, flush=True)
    assert shell.returncode == 0, script
