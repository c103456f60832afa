"""Fonts for names that Matplotlib's own font cannot draw."""

from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_USUAL = "DejaVu Sans"
# Tried first, since a Chinese font has the same characters in other shapes.
_JAPANESE = ("Yu Gothic", "Meiryo", "MS Gothic", "Hiragino Sans", "Noto Sans CJK JP", "IPAexGothic")


def choose_fonts(figure: Figure) -> None:
    """Adds installed fonts until every character in the figure has one."""
    labels = [label for label in figure.findobj(Text) if not label.get_text().isascii()]
    missing = {ord(character) for label in labels for character in label.get_text() if character.isprintable()}
    # "Last Resort" has a box for every character.
    installed = {font.name for font in font_manager.fontManager.ttflist if not font.name.startswith("Last Resort")}
    families = []
    for family in (_USUAL, *(own for own in _JAPANESE if own in installed), *sorted(installed)):
        if missing and (found := missing & _characters(family)):
            families.append(family)
            missing -= found
    for label in labels:
        label.set_fontfamily([_USUAL, *families])


def _characters(family: str) -> set[int]:
    with suppress(OSError, RuntimeError, ValueError):  # removed since Matplotlib listed it, or damaged
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        return set(font_manager.get_font(path).get_charmap())
    return set()
