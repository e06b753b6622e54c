"""Writes invented results in NetLogo's formats."""


def line(*cells):
    return ",".join(
        "" if cell is None else '"' + str(cell).replace('"', '""') + '"' for cell in cells
    )


def _export(version, rows):
    head = [
        line(f"BehaviorSpace results (NetLogo {version})"),
        line("pond.nlogo"),
        line("trial"),
        line("01/02/2024 10:00:00:000 +0100"),
        line("min-pxcor", "max-pxcor", "min-pycor", "max-pycor"),
        line(-5, 5, -5, 5),
    ]
    return "\n".join([*head, *(line(*row) for row in rows)]) + "\n"


def table(parameters, reporters, runs, every_step=True):
    """`runs` holds each run's settings and its measurements, a tuple for each step."""
    rows = [
        (number, *settings, step, *measured)
        for number, (settings, steps) in enumerate(runs, 1)
        for step, measured in enumerate(steps)
        if every_step or step == len(steps) - 1
    ]
    rows.sort(key=lambda row: (row[len(parameters) + 1], -row[0]))  # as parallel runs interleave
    return _export("6.2.0", [("[run number]", *parameters, "[step]", *reporters), *rows])


def spreadsheet(parameters, reporters, runs, every_step=True, with_steps=False):
    """From version 6.4 on, each run has a column of steps."""
    names = ["[step]"] * with_steps + list(reporters)
    width = len(names)
    blocks = [[(n,) * with_steps + tuple(row) for n, row in enumerate(steps)] for _, steps in runs]
    kept = blocks if every_step else [block[-1:] for block in blocks]
    final = "[final value]" if with_steps else "[initial & final values]"

    def across(label, cells):
        return [label, *(cell for run in cells for cell in [*run, *[None] * width][:width])]

    rows = [across("[run number]", [[n + 1] * width for n in range(len(runs))])]
    rows += [across(name, [[run[0][i]] for run in runs]) for i, name in enumerate(parameters)]
    if every_step:
        rows += [across("[reporter]", [names] * len(runs))]
        rows += [across("[final]", [block[-1] for block in blocks])]
    last_steps = [[len(block) - 1] * width for block in blocks]
    rows += [across("[total steps]" if with_steps else "[steps]", last_steps), []]
    rows += [across("[all run data]" if every_step else final, [names] * len(runs))]
    for n in range(max(map(len, kept))):
        rows += [across(None, [block[n] if n < len(block) else [] for block in kept])]
    return _export("6.4.0" if with_steps else "6.2.0", rows)


def plots(by_title):
    """`by_title` holds each plot's pens, and each pen's points."""
    rows = [
        ["export-plot data (NetLogo 6.2.0)"],
        ["pond.nlogo"],
        [],
        ["MODEL SETTINGS"],
        ["n"],
        [3],
    ]
    for title, pens in by_title.items():
        rows += [[], [f'"{title}"'], ["x min", "x max", "y min", "y max"], [0, 10, 0, 10], []]
        rows += [["pen name", "pen down?"], *([f'"{pen}"', "true"] for pen in pens), []]
        rows += [[cell for pen in pens for cell in (f'"{pen}"', None, None, None)][:-3]]
        rows += [["x", "y", "color", "pen down?"] * len(pens)]
        for n in range(max(map(len, pens.values()))):
            drawn = [(*pen[n], 15, "true") if n < len(pen) else [None] * 4 for pen in pens.values()]
            rows += [[cell for point in drawn for cell in point]]
    return "\n".join(line(*row) for row in rows) + "\n"
