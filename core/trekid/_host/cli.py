"""The `trekid` command: plugins supply the subcommands, and errors become exit statuses."""

from __future__ import annotations

import io
import os
import sys

import click

from trekid._base.errors import TrekidError, UnsoundRule, VerificationError
from trekid._base.text import printable
from trekid._host.default_engine import default_engine
from trekid._version import __version__

_CHECK_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


class _PluginCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(default_engine().registry.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return default_engine().registry.commands.get(cmd_name)

    def invoke(self, ctx: click.Context) -> object:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # Files and pipes get UTF-8, which is what every format here declares or is read as.
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
        ctx.obj = default_engine()
        try:
            return super().invoke(ctx)
        except TrekidError as error:
            click.echo("error: " + "\n".join(map(printable, str(error).split("\n"))), err=True)
            failed = isinstance(error, UnsoundRule | VerificationError)
            ctx.exit(_CHECK_FAILED if failed else _BAD_INPUT)
        except KeyboardInterrupt as stop:
            click.echo(f"interrupted {stop}".rstrip(), err=True)
            ctx.exit(_INTERRUPTED)
        except BrokenPipeError:
            # The reader has all it wants; keep the final flush from complaining too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)


@click.group(cls=_PluginCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="trekid")
def main() -> None:
    """Can data determine the parameters of a linear structural equation model?

    Try: trekid identify "z -> x -> y; x <-> y"
    """
