"""The library's messages in the words of the command line: flags for arguments, commands for functions."""

import re
import sys
from contextlib import suppress

_ARGUMENTS = (
    "method|time_limit|sheet|encoding|tolerance|column|record|stops|coding|gaps|pseudocount|mean_density"
    "|error_column|particles"
)
_PHRASES = {
    'use time = "continuous"': "use --time continuous",
    "against=RIVAL": "--against FILE",
    'initial="110"': "--initial 110",
    "Give a claim, weights or a rival": "Give --claim, --weights or --against",
    "with ring = true or convoy = true": "with --ring or --convoy, or in a file ring = true or convoy = true",
    "as with run=te.solve": "as with `tasep-exact solve` and --grid",
    "times=True": "--as-times",
    "times=False": "--as-rates",
    "entry_first=True": "--entry-first",
    "beta=RATE": "--beta RATE",
    "start={NAME: VALUE}": "--start NAME=VALUE",
    "read_gene(), with a codon table": "--fasta, with a table for --codons",
    "the table and a sequence to read_gene()": "the table to --codons and a sequence to --fasta",
}
_COMMANDS = {
    "solve": "solve",
    "simulate": "simulate",
    "compare": "compare",
    "evolve": "evolve",
    "series": "series",
    "series_gap": "series --gap",
    "ergodicity": "graph",
    "large_n": "large-n",
    "current_bounds": "bounds",
    "fundamental_diagram": "fundamental-diagram",
}


def in_flags(message: str) -> str:
    """A message with its advice rewritten.

    >>> in_flags('Use method="float" or simulate(), or give limits=Limits(states=2e7, terms=1e6).')
    'Use --method float or `tasep-exact simulate`, or give --limit states=2e7 --limit terms=1e6.'
    """
    message = re.sub(
        r"limits=Limits\((.*?)\)", lambda m: " ".join(f"--limit {each}" for each in m[1].split(", ")), message
    )
    message = re.sub(
        rf'(?<!--limit )\b({_ARGUMENTS})="?([\w.-]*\w)"?',
        lambda m: f"--{m[1].replace('_', '-')} {m[2]}",
        message,
    )
    for words, flags in _PHRASES.items():
        message = message.replace(words, flags)
    return re.sub(r"\b(\w+)\(\)", _as_command, message)


def _as_command(call: re.Match[str]) -> str:
    return f"`tasep-exact {_COMMANDS[call[1]]}`" if call[1] in _COMMANDS else f"Python's {call[0]}"


def tell(kind: str, message: object) -> None:
    """An error, a warning or a note, on stderr."""
    with suppress(OSError):  # the work goes on if no one is listening
        print(f"{kind}: {in_flags(str(message))}", file=sys.stderr)
