"""`python -m pipeplan` is the `pipeplan` command."""

from pipeplan._cli import main

main()
