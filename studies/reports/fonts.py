"""Fonts for names in any script."""

from functools import cache

from matplotlib import font_manager

_OWN = "DejaVu Sans"  # comes with Matplotlib


def families_for(text: str) -> list[str]:
    """Matplotlib's own font, then installed ones that have the characters that it lacks."""
    families = [_OWN]
    missing = {ord(each) for each in text if each.isprintable()} - _characters(str(font_manager.findfont(_OWN)))
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name) if missing else ():
        is_plain = font.style == "normal" and font.weight == 400 and not font.name.startswith("Last Resort")
        if missing and is_plain and missing & _characters(font.fname):
            families.append(font.name)
            missing -= _characters(font.fname)
    return [*families, "sans-serif"]


@cache
def _characters(file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or unreadable
        return frozenset()
