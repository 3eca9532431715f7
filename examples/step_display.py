"""Shows the activity and the steps on an SSD1306 that shares the sensors' bus.

The display's driver is installed with: mpremote mip install ssd1306
"""

from time import sleep_ms

from machine import I2C, Pin
from ssd1306 import SSD1306_I2C

from motionhat import Hat

bus = I2C(0, sda=Pin(4), scl=Pin(5))
display = SSD1306_I2C(128, 64, bus)
hat = Hat(bus)
shown = None
while True:
    wait_ms = hat.poll()
    if shown != (hat.activity, hat.steps):
        shown = hat.activity, hat.steps
        display.fill(0)
        display.text(hat.activity, 0, 16)
        display.text(f"{hat.steps} steps", 0, 40)
        display.show()
    else:
        # Drawing takes time, so after it the loop polls again instead.
        sleep_ms(wait_ms)
