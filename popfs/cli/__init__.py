"""The `popfs` command. Each command imports what it needs only when it runs."""

import codecs
import errno
import gc
import io
import os
import sys
from typing import NoReturn

import click

from popfs import __version__
from popfs.cli import dropping, mounting, playing, reading, shipping, watching, writing
from popfs.cli.output import complain, example
from popfs.errors import HostError, PopfsError
from popfs.lazy import lazy_imports

with lazy_imports():
    from click import shell_completion

_INTERRUPTED, _PIPE_CLOSED = 130, 141
"""What shells report for a program that these signals end."""
_IN_ASCII = {"→": "->", "×": "x"}


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to one an invalid argument."""
    is_bare_einval = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_bare_einval)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except OSError as error:
            if not _is_closed_pipe(error):
                raise
            # Python flushes the stream once more as it exits, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(_PIPE_CLOSED)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example("popfs mount game.fdi /mnt/pop", "vim /mnt/pop/levels/01.json"),
)
@click.version_option(__version__, message="popfs %(version)s")
def popfs() -> None:
    """Prince of Persia disks, DAT files and ROMs as folders of ordinary files."""


@popfs.command(epilog=example('eval "$(popfs completion bash)"'))
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that makes a shell complete popfs commands."""
    script = shell_completion.get_completion_class(shell)
    assert script
    click.echo(script(popfs, {}, "popfs", "_POPFS_COMPLETE").source())


for _module in (dropping, mounting, playing, reading, shipping, watching, writing):
    for _value in vars(_module).values():
        if issubclass(type(_value), click.Command):  # `isinstance` would load a lazy module.
            popfs.add_command(_value)


def _is_from_fstab(arguments: list[str]) -> bool:
    """mount.fuse runs `popfs SOURCE MOUNTPOINT -o OPTIONS`."""
    return len(arguments) == 4 and arguments[2] == "-o" and arguments[0] not in popfs.commands


def _explained(error: PopfsError) -> str:
    """Windows gives the same error for a file that is forbidden and one that is held open."""
    may_be_held = sys.platform == "win32" and error.errno == errno.EACCES
    return str(error) + "; if another program has it open, close that and try again" * may_be_held


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit status. This is where errors become messages."""
    if _is_from_fstab(arguments):
        arguments = ["mount", *arguments]
    try:
        return popfs.main(arguments, "popfs", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "popfs"
        complain("error", f"{error.format_message().rstrip('.')} (see '{command} --help')")
        return 2
    except click.Abort:
        return _INTERRUPTED
    except PopfsError as error:
        complain("error", _explained(error))
    except OSError as error:
        complain("error", _explained(HostError(error, str(error.filename or ""))))
    except Exception as error:
        if os.environ.get("POPFS_TRACEBACK"):
            raise
        complain("error", f"an internal error: {error!r}; POPFS_TRACEBACK=1 shows where")
    return 1


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """What a stream's encoding lacks: popfs's own signs in ASCII, and anything else escaped."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    return _IN_ASCII.get(sign, ascii(sign)[1:-1]), error.start + 1


def main() -> NoReturn:
    # NumPy's BLAS would start a thread for each core, and popfs multiplies no large matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Each save lays out many short-lived views, which Python's usual setting would keep scanning.
    gc.set_threshold(20_000, 5, 5)
    # On Windows a pipe has a code page, which cannot hold every name.
    codecs.register_error("popfs", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="popfs")
    status = run(sys.argv[1:])
    # Spares Python a last search for garbage, which takes longer than some commands.
    gc.freeze()
    sys.exit(status)
