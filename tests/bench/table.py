"""The rows that measures give, and how they are printed."""
import dataclasses


def number(value):
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


@dataclasses.dataclass
class Row:
    """One figure. With `beside` the bounds are on the ratio to `baseline`, else on the figure."""
    name: str
    value: float
    unit: str
    beside: str = None
    baseline: float = None
    most: float = None
    aim: float = None
    speedup: float = None  # at least this many times as fast

    @property
    def judged(self):
        if not self.baseline:
            return self.value
        return self.baseline / self.value if self.speedup else self.value / self.baseline

    @property
    def missed(self):
        if self.speedup:
            return self.judged < self.speedup
        return self.most is not None and self.judged > self.most

    def _target(self):
        times = "x" if self.beside else ""
        if self.speedup:
            return f"at least {self.speedup}x"
        if not self.most:
            return "" if self.most is None else "0"
        return f"at most {self.most}{times}" + (f", aim {self.aim}{times}" if self.aim else "")

    def _verdict(self):
        if self.missed or not self._target():
            return "MISSED" if self.missed else ""
        return "met" + ("" if not self.aim else
                        ", aim too" if self.judged <= self.aim else ", aim not")

    def cells(self):
        return [self.name, f"{number(self.value)} {self.unit}".strip(),
                f"{self.beside}: {number(self.baseline)} {self.unit}" if self.beside else "",
                f"{self.judged:.2f}x" if self.baseline else "",
                self._target(), self._verdict()]


def render(rows):
    """A Markdown table, aligned for a terminal."""
    lines = [["Measure", "slmc", "Beside", "Ratio", "Target", "Result"],
             *(row.cells() for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
