"""Which way of measuring a battery suits which board."""

_PICO_PINS = (26, 27, 28)
# Wi-Fi blocks an ESP32's second ADC. The ESP32 and the S3 share an architecture, as do C3 and C6.
_ADC_PINS = {
    "armv6m": (_PICO_PINS, "26 to 28"),
    "armv7emsp": ((*_PICO_PINS, *range(40, 48)), "26 to 28"),
    "xtensawin": ((*range(1, 11), *range(32, 40)), "32 to 39, or 1 to 10 on an S3"),
    "rv32imc": (range(7), "0 to 4"),
}
_ESP32S = ("xtensawin", "rv32imc")
# An ESP32 measures up to 2.45 V, and a full cell has 4.2.
_LEAST_ESP32_DIVIDER = 1.72


def check_battery(
    arch: str, source: str | None, pin: int | None, divider: float | None, drop_mv: int
) -> None:
    """Raises ValueError. A wrong level could stop the board writing its events."""
    if source != "adc" and (pin is not None or divider):
        raise ValueError('battery.pin and battery.divider need battery.source = "adc"')
    if source not in ("adc", "vsys") and drop_mv:
        raise ValueError('battery.drop_mv needs battery.source = "vsys" or "adc"')
    if source == "vsys" and arch in _ESP32S:
        raise ValueError('only a Pico has VSYS; set battery.source to "adc" or "max17048"')
    if source != "adc":
        return
    if pin is None:
        raise ValueError("set battery.pin to the GPIO number of the divider's pin")
    if arch in _ADC_PINS and pin not in _ADC_PINS[arch][0]:
        raise ValueError(f"pin {pin} cannot measure the battery; use {_ADC_PINS[arch][1]}")
    if arch in _ESP32S and divider and divider < _LEAST_ESP32_DIVIDER:
        raise ValueError("that divider leaves too much for an ESP32's pin; use two equal resistors")
