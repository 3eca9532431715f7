"""Lights a Pico W's LED while you run."""

from time import sleep_ms

from machine import I2C, Pin

from motionhat import Hat

led = Pin("LED", Pin.OUT)
hat = Hat(I2C(0, sda=Pin(4), scl=Pin(5)))
hat.when_changed = lambda event: led.value(event.activity == "running")
while True:
    sleep_ms(hat.poll())
