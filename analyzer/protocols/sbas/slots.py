"""What the bits of the masks stand for: satellites, and points of the ionospheric grid."""

from analyzer.layout.vocabulary import span


def _system(letter: str, first_slot: int, count: int, first_number: int = 1) -> dict[int, str]:
    return {first_slot + place: f"{letter}{first_number + place:02}" for place in range(count)}


_GEO = _system("S", 120, 39, first_number=120)

# By band, and then by slot, which counts from 1.
SATELLITES = {
    "L1": _system("G", 1, 37) | _system("R", 38, 24) | _GEO,
    "L5": _system("G", 1, 32) | _system("R", 38, 32) | _system("E", 75, 36) | _GEO | _system("C", 159, 37),
}
MOST_IN_MASK = {"L1": 51, "L5": 92}

GRID_BANDS = 11
GRID_MASK_BITS = 201


def grid_points(band: int) -> list[tuple[int, int]]:
    """Latitude and longitude in degrees, in the order of the band's mask."""
    if band <= 8:
        meridians = range(-180 + 40 * band, -140 + 40 * band, 5)
        return [(latitude, longitude) for longitude in meridians for latitude in _along(longitude)]
    north = band == 9
    rows = ((60, -180, 5), (65, -180, 10), (70, -180, 10), (75, -180, 10), (85, -180 if north else -170, 30))
    return [(row if north else -row, longitude) for row, first, step in rows for longitude in range(first, 180, step)]


def _along(longitude: int) -> list[int]:
    latitudes = [*span(-55, 55)[::5], *((-75, -65, 65, 75) if longitude % 10 == 0 else ())]
    if longitude in (-180, -90, 0, 90):
        latitudes.append(85)
    if longitude in (-140, -50, 40, 130):
        latitudes.append(-85)
    return sorted(latitudes)
