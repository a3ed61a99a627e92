"""Markdown tables, printed a row at a time."""


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))
