"""Draws the screen's glyphs. Run it after a change: it rewrites the firmware's `glyphs*.py`."""

import math
from pathlib import Path

from PIL import Image, ImageDraw

Point = tuple[float, float]

# Each character, and then its seven rows of five pixels as digits: 16 is the left pixel and 1 the right.
_SMALL = r"""
! 4 4 4 4 4 0 4       " 10 10 0 0 0 0 0     # 0 10 31 10 31 10 0  $ 4 15 20 14 5 30 4   % 25 25 2 4 8 19 19
& 8 20 20 8 21 18 13  ' 4 4 0 0 0 0 0       ( 2 4 8 8 8 4 2       ) 8 4 2 2 2 4 8       * 0 10 4 31 4 10 0
+ 0 4 4 31 4 4 0      , 0 0 0 0 0 4 8       - 0 0 0 30 0 0 0      . 0 0 0 0 0 12 12     / 1 2 2 4 8 8 16
0 6 9 9 9 9 9 6       1 4 12 4 4 4 4 14   2 14 17 1 6 8 16 31   3 30 1 1 14 1 1 30    4 2 6 10 18 31 2 2
5 31 16 30 1 1 17 14  6 14 16 16 30 17 17 14  7 31 1 2 4 4 4 4    8 14 17 17 14 17 17 14  9 14 17 17 15 1 1 14
: 0 0 4 0 0 4 0       ; 0 0 4 0 0 4 8       < 0 2 4 8 4 2 0       = 0 0 30 0 30 0 0     > 0 8 4 2 4 8 0
? 14 17 1 6 4 0 4     @ 14 17 23 21 23 16 14  A 14 17 17 31 17 17 17  B 30 17 17 30 17 17 30
C 15 16 16 16 16 16 15  D 30 17 17 17 17 17 30  E 31 16 16 30 16 16 31  F 31 16 16 30 16 16 16
G 15 16 16 19 17 17 15  H 17 17 17 31 17 17 17  I 14 4 4 4 4 4 14   J 1 1 1 1 1 17 14
K 17 18 20 24 20 18 17  L 16 16 16 16 16 16 31  M 17 27 21 17 17 17 17  N 17 25 21 19 17 17 17
O 14 17 17 17 17 17 14  P 30 17 17 30 16 16 16  Q 14 17 17 17 21 18 13  R 30 17 17 30 18 17 17
S 15 16 16 14 1 1 30  T 31 4 4 4 4 4 4      U 17 17 17 17 17 17 14  V 17 17 17 10 10 4 4
W 17 17 17 17 21 27 17  X 17 17 10 4 10 17 17  Y 17 17 10 4 4 4 4   Z 31 1 2 4 8 16 31
[ 12 8 8 8 8 8 12     \ 16 8 8 4 2 2 1      ] 6 2 2 2 2 2 6       ^ 4 10 0 0 0 0 0      _ 0 0 0 0 0 0 31
` 8 4 0 0 0 0 0       a 0 0 14 1 15 17 15   b 16 16 30 17 17 17 30  c 0 0 15 16 16 16 15
d 1 1 15 17 17 17 15  e 0 0 14 17 31 16 15  f 6 8 30 8 8 8 8
h 16 16 30 17 17 17 17  i 4 0 12 4 4 4 14   j 2 0 2 2 2 2 12      k 16 16 18 20 28 18 17
l 12 4 4 4 4 4 6      m 0 0 30 21 21 21 21  n 0 0 30 17 17 17 17  o 0 0 14 17 17 17 14
r 0 0 23 24 16 16 16  s 0 0 15 16 14 1 30
t 8 8 30 8 8 8 6      u 0 0 17 17 17 17 15  v 0 0 17 17 10 10 4   w 0 0 17 17 21 21 10
x 0 0 17 10 4 10 17   z 0 0 31 2 4 8 31     { 6 4 4 8 4 4 6       | 4 4 4 4 4 4 4
} 12 4 4 2 4 4 12     ~ 0 0 8 21 2 0 0
"""

_DESCENDING = {  # these use the eighth row too
    "g": [0, 0, 15, 17, 17, 15, 1, 14],
    "p": [0, 0, 30, 17, 17, 17, 30, 16],
    "q": [0, 0, 15, 17, 17, 17, 15, 1],
    "y": [0, 0, 17, 17, 17, 15, 1, 14],
}

# Marks and tiny labels, each one page high.
_PICTURES = {
    "HEART": """
        .........
        .........
        ...#.#...
        ..#####..
        ...###...
        ....#....
    """,
    "HEART_BEATING": """
        .........
        ..##.##..
        .#######.
        .#######.
        ..#####..
        ...###...
        ....#....
    """,
    "IRREGULAR": """
        ###########
        #.#..##..##
        #.#.#.#.#.#
        #.#..##..##
        #.#.#.#.#.#
        #.#.#.#.#.#
        ###########
    """,
    "BLUETOOTH": """
        ..##.
        #.#.#
        .###.
        ..#..
        .###.
        #.#.#
        ..##.
    """,
    "RR": """
        .......
        .......
        ##..##.
        #.#.#.#
        ##..##.
        #.#.#.#
        #.#.#.#
    """,
    "PI": """
        .......
        .......
        ##..###
        #.#..#.
        ##...#.
        #....#.
        #...###
    """,
    "UNCALIBRATED": """
        ....................
        ....................
        #.#.#..#..##..#..#..
        #.#.##.#.#...#.#.#..
        #.#.#.##.#...###.#..
        #.#.#..#.#...#.#.#..
        ###.#..#..##.#.#.###
    """,
    "ONE_POINT": """
        ..............
        ..............
        .#.....##..###
        ##.....#.#..#.
        .#..##.##...#.
        .#.....#....#.
        ###....#....#.
    """,
    "CALIBRATED": """
        ...........
        ...........
        .##..#..#..
        #...#.#.#..
        #...###.#..
        #...#.#.#..
        .##.#.#.###
    """,
}


def _arc(x: float, y: float, rx: float, ry: float, start: int, end: int) -> list[Point]:
    """Degrees run anticlockwise from the right; y grows downwards."""
    angles = [math.radians(start + (end - start) * step / 40) for step in range(41)]
    return [(x + rx * math.cos(angle), y - ry * math.sin(angle)) for angle in angles]


# Pen strokes in a box of 1 x 1, for the digits and then the dash and the blank.
_SIX = [_arc(0.5, 0.7, 0.5, 0.3, 0, 360), _arc(0.55, 0.35, 0.55, 0.35, 50, 180) + [(0, 0.7)]]
_STROKES: list[list[list[Point]]] = [
    [_arc(0.5, 0.3, 0.5, 0.3, 0, 180) + _arc(0.5, 0.7, 0.5, 0.3, 180, 360) + [(1, 0.3)]],
    [[(0.2, 0.18), (0.6, 0), (0.6, 1)]],
    [_arc(0.5, 0.26, 0.5, 0.26, 170, -35) + [(0, 1), (1, 1)]],
    [_arc(0.48, 0.235, 0.46, 0.235, 155, -90) + _arc(0.5, 0.735, 0.5, 0.265, 90, -160)],
    [[(0.8, 1), (0.8, 0), (0.7, 0), (0, 0.72), (1, 0.72)]],
    [[(0.9, 0), (0.1, 0)] + _arc(0.47, 0.69, 0.53, 0.31, 138, -150)],
    _SIX,
    [[(0, 0), (1, 0), (0.35, 1)]],
    [_arc(0.5, 0.235, 0.44, 0.235, 0, 360), _arc(0.5, 0.735, 0.5, 0.265, 0, 360)],
    [[(1 - x, 1 - y) for x, y in stroke] for stroke in _SIX],
    [[(0.15, 0.5), (0.85, 0.5)]],
    [],
]


def _columns(image: Image.Image) -> bytes:
    """As the OLED stores it: page by page, a byte for each column, with the top row in the lowest bit."""
    width, height = image.size
    return bytes(
        sum(bool(image.getpixel((x, y))) << y - top for y in range(top, min(top + 8, height)))
        for top in range(0, height, 8)
        for x in range(width)
    )


def _digits(cell: tuple[int, int], box: tuple[int, int, int, int], pen: int) -> bytes:
    zoom = 16
    left, top, width, height = box
    font = b""
    for strokes in _STROKES:
        image = Image.new("L", (cell[0] * zoom, cell[1] * zoom))
        draw = ImageDraw.Draw(image)
        for stroke in strokes:
            path = [
                (zoom * (left + pen / 2 + x * (width - pen)), zoom * (top + pen / 2 + y * (height - pen)))
                for x, y in stroke
            ]
            draw.line(path, 255, pen * zoom)
            for point in path:
                draw.circle(point, pen * zoom / 2, 255)
        font += _columns(image.reduce(zoom).point(lambda grey: 255 * (grey > 127)))
    return font


def _small() -> bytes:
    words = _SMALL.split()
    rows = {words[at]: [int(row) for row in words[at + 1 : at + 8]] for at in range(0, len(words), 8)}
    rows[" "] = [0] * 7
    rows |= _DESCENDING
    return bytes(
        sum((row << 1 >> 5 - x & 1) << y for y, row in enumerate(rows[chr(code)]))
        for code in range(32, 127)
        for x in range(6)
    )


def _picture(art: str) -> bytes:
    rows = art.split()
    return bytes(sum((row[x] == "#") << y for y, row in enumerate(rows)) for x in range(len(rows[0])))


def source(for_128x32: bool) -> str:
    """The glyphs that only a 128x32 panel needs, or all the others."""
    tables = {
        "SMALL": _small(),
        "MEDIUM": _digits((10, 16), (1, 1, 8, 14), 2),
        "LARGE": _digits((18, 24), (2, 1, 15, 21), 3),
    } | {name: _picture(art) for name, art in _PICTURES.items()}
    text = '"""Columns of pixels, made by tools/make_glyphs.py: edit that, not this."""\n\n'
    text += "" if for_128x32 else "SMALL_WIDTH = 6\n"
    for name, data in tables.items():
        if (name in ("MEDIUM", "RR", "PI")) != for_128x32:
            continue
        lines = ["".join(f"\\x{byte:02x}" for byte in data[at : at + 24]) for at in range(0, len(data), 24)]
        body = "".join(f'    b"{line}"\n' for line in lines)
        text += f'{name} = b"{lines[0]}"\n' if len(lines) == 1 else f"{name} = (\n{body})\n"
    return text


if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "firmware/oximeter/outputs/screen"
    (folder / "glyphs.py").write_text(source(for_128x32=False))
    (folder / "glyphs_128x32.py").write_text(source(for_128x32=True))
