"""Says what is wrong in wiring.py. Imported only if something is."""


def describe(table: str, pins: dict, signals: tuple, keys: tuple) -> str:
    if not pins:
        return f"wiring.py has no {table} table, which this runtime needs"
    for key in pins:
        if key not in keys:
            return f'wiring.py: unknown key "{key}"; the keys are ' + ", ".join(keys)
    wired = [pins.get(key) for key in signals]
    for key in signals:
        if pins.get(key) is not None and wired.count(pins[key]) > 1:
            return f'wiring.py: "{key}": the pin {pins[key]!r} is used twice'
    return 'wiring.py: "' + ("sda" if pins.get("sda") is None else "scl") + '" needs a pin'
