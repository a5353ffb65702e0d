"""The command line. Each verb imports what it needs when it runs, so that `--help` and `list` answer at once."""

import importlib
import io
import shlex
import sys
from collections.abc import Sequence

from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.reading import reading
from hydrail.studies.cli.arguments import parser

DONE, BAD_INPUT, NOT_FINISHED, INTERRUPTED = 0, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a pipe or an old terminal may lack a sign of a unit or a name
    argv = sys.argv[1:] if argv is None else argv
    arguments = parser().parse_args(argv)
    module, function = arguments.job.split(":")
    try:
        with reading(shlex.join(["hydrail", *argv])):
            getattr(importlib.import_module(f"hydrail.studies.cli.{module}"), function)(arguments)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except JourneyError as error:
        print(f"not finished: {error}", file=sys.stderr)
        return NOT_FINISHED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        sys.stdout = None  # the reader has gone, so there is nothing to flush on the way out
    return DONE
