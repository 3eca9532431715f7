"""Publishes every change over MQTT, while another task blinks the LED at your cadence."""

import asyncio

from machine import I2C, Pin

from motionhat import Hat

BROKER = "mqtt://192.168.1.10"
WIFI = ("My network", "its password")


async def blink(led, hat):
    while True:
        led.value(bool(hat.cadence_spm) and not led.value())
        await asyncio.sleep_ms(30_000 // (hat.cadence_spm or 60))


async def main():
    led = Pin("LED", Pin.OUT)
    with Hat(I2C(0, sda=Pin(4), scl=Pin(5))) as hat:
        hat.publish(BROKER, wifi=WIFI, device_id="pico")
        await asyncio.gather(hat.run(), blink(led, hat))


asyncio.run(main())
