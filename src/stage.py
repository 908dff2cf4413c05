"""What DVC's stages run: `ritornello stage`, from the source beside this file.

Python puts a script's folder first on its path. A queued experiment, which runs in a copy of the
workspace, so imports its own copy of the package and not the installed one.
"""

import gc
import os
import sys
from importlib.util import find_spec

from ritornello.errors import InputError
from ritornello.replication.pipeline import stages
from ritornello.runtime import workspace

if __name__ == "__main__":
    # JupyterLab brings this optional part of jsonschema. No notebook needs it, and it takes 2 s to import.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    gc.disable()  # this process only imports, waits for the notebook's, and writes
    environment = workspace.home() / ".venv"
    python = environment / "bin" / "python"
    if find_spec("papermill") is None and python.exists() and not environment.samefile(sys.prefix):
        os.execv(python, [str(python), *sys.argv])  # DVC was started without activating the environment
    try:
        stages.run(*sys.argv[1:])
    except InputError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
