import struct

import numpy as np
import pytest


@pytest.fixture
def told():
    """A function that gives all the notes and warnings of a result as one text."""
    return lambda adata: " ".join(
        [*adata.uns["reading"]["notes"], *adata.uns["reading"]["warnings"]]
    )


class R:
    """Writes values as R serializes them, so that the tests need no R."""

    @staticmethod
    def ints(*numbers):
        return struct.pack(f">{len(numbers)}i", *numbers)

    def string(self, text):
        return self.ints(9 | 8 << 12, len(text.encode())) + text.encode()

    def pairs(self, named):
        tagged = [self.ints(2 | 1 << 10, 1) + self.string(k) + v for k, v in named.items()]
        return b"".join(tagged) + self.ints(254)

    def node(self, kind, body, attributes):
        flags = kind | bool(attributes) << 9 | ("class" in attributes) << 8
        return self.ints(flags) + body + (self.pairs(attributes) if attributes else b"")

    def vector(self, values, **attributes):
        kind, body = {
            str: (16, lambda: b"".join(map(self.string, values))),
            bytes: (19, lambda: b"".join(values)),
            int: (13, lambda: self.ints(*values)),
            float: (14, lambda: struct.pack(f">{len(values)}d", *values)),
        }[type(values[0])]
        return self.node(kind, self.ints(len(values)) + body(), attributes)

    def factor(self, values):
        levels = sorted(set(filter(None, values)))
        codes = [levels.index(value) + 1 if value else -(2**31) for value in values]
        return self.vector(codes, levels=self.vector(levels), **self.classed("factor"))

    def classed(self, name):
        return {"class": self.vector([name])}

    def names(self, rows, columns):
        return self.vector([self.vector(n) if n else self.ints(254) for n in (rows, columns)])

    def matrix(self, values, rows=None, columns=None):
        values = np.asarray(values)
        return self.vector(
            values.ravel("F").tolist(),
            dim=self.vector(list(values.shape)),
            dimnames=self.names(rows, columns),
        )

    def list(self, items, **attributes):
        names, values = zip(*items, strict=True)
        return self.vector(values, names=self.vector(names), **attributes)

    def frame(self, columns, rows):
        names = self.vector([-(2**31), -rows] if isinstance(rows, int) else rows)
        return self.list(columns, **{"row.names": names}, **self.classed("data.frame"))

    def s4(self, name, **slots):
        return self.node(25, b"", {**slots, **self.classed(name)})

    def rds(self, value):
        return b"X\n" + self.ints(2, 0x40300, 0x20300) + value

    def rdata(self, **objects):
        return b"RDX2\n" + self.rds(self.pairs(objects))


@pytest.fixture
def r():
    return R()
