"""Reads numbers, words and marks back from the OLED's pixels."""

from oximeter.outputs.screen import glyphs, glyphs_128x32

_CHARACTERS = {glyphs.SMALL[6 * index : 6 * index + 6]: chr(32 + index) for index in range(95)}
_MARKS = ("UNCALIBRATED", "ONE_POINT", "CALIBRATED", "IRREGULAR", "BLUETOOTH", "HEART_BEATING")


def _read(page):
    found, x = "", 0
    while x < 123:
        character = _CHARACTERS.get(page[x : x + 6], "")
        found += character
        x += 6 if character.strip() else 1
    return " ".join(found.split())


class Screenshot:
    def __init__(self, pixels):
        self.pixels = pixels
        self.pages = [
            bytes(sum(pixels[top + bit][x] << bit for bit in range(8)) for x in range(128))
            for top in range(0, len(pixels), 8)
        ]
        self.dark = not any(map(any, pixels))

    @property
    def words(self):
        return " ".join(filter(None, map(_read, self.pages)))

    @property
    def urgent(self):
        """The lines that stand between two bars."""
        return " ".join(_read(page) for page in self.pages if page[:2] == page[-2:] == b"\x7f\x7f")

    @property
    def marks(self):
        """The names of the marks, as in `glyphs`. CAL within UNCAL does not count."""
        pages = b"".join(self.pages)
        found = {name for name in _MARKS if getattr(glyphs, name) in pages}
        return found - {"CALIBRATED"} if "UNCALIBRATED" in found else found

    def number(self, which):
        """The large digits as (text, style), where style is "plain", "striped" or "inverted"."""
        full = len(self.pages) == 8
        font, first, rows, width = (glyphs.LARGE, 1, 3, 18) if full else (glyphs_128x32.MEDIUM, 0, 2, 10)
        left = 0 if which == "spo2" else 74 if full else 51
        for style, keep, flip in (("plain", 0xFF, 0), ("striped", 0x55, 0), ("inverted", 0xFF, 0xFF)):
            size = rows * width
            shapes = {
                bytes(column & keep ^ flip for column in font[size * index : size * (index + 1)]): character
                for index, character in enumerate("0123456789- ")
            }
            cells = [
                b"".join(page[x : x + width] for page in self.pages[first : first + rows])
                for x in range(left, left + 3 * width, width)
            ]
            if all(cell in shapes for cell in cells):
                return "".join(shapes[cell] for cell in cells).strip(), style
        return None, None

    @property
    def numbers(self):
        return self.number("spo2")[0], self.number("hr")[0]

    @property
    def wave(self):
        """The height of each column below the numbers."""
        return [sum(row[x] for row in self.pixels[40:]) for x in range(128)]
