"""Seeded mutations of a TOML file. Most keep it TOML, so that they reach the checks behind the syntax."""

VALUES = (
    *("0", "-1", "1", "64", "255", "9223372036854775807", "1.5", "1e400", "nan", "inf", "true", "1979-05-27"),
    *('""', '"x"', '"\\u0000"', '"a\\nb"', '"{}"', "[]", "[1]", '["x"]', "[[1]]", "[1, 0]", "{}", "{ a = 1 }", "[{}]"),
)


def mutated(text, rng):
    lines = text.splitlines()
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(lines))
        key, equals, value = lines[at].partition(" = ")
        match rng.randrange(6):
            case 0:
                del lines[at]
            case 1:
                lines.insert(rng.randrange(len(lines)), lines[at])
            case 2 if lines[at]:
                cut = rng.randrange(len(lines[at]))
                lines[at] = lines[at][:cut] + rng.choice("\"'[]{}=.#0A_ ") + lines[at][cut + rng.randint(0, 1) :]
            case 3 if equals:
                lines[at] = f"{rng.choice(lines).partition(' = ')[0]} = {value}"
            case _ if equals:
                lines[at] = f"{key} = {rng.choice(VALUES)}"
    return "\n".join(lines)
