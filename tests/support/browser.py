"""Headless Chromium, kept off the network."""

import base64
import os

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from support.needs import program

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--hide-scrollbars",
    "--lang=en-US",
)


class Browser(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = program("chromium")
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        for flag in _FLAGS + ("--no-sandbox",) * (os.geteuid() == 0):
            options.add_argument(flag)
        super().__init__(options, Service(program("chromedriver")))

    def open(self, page, width=1200, height=900, zone="UTC", dark=False):
        """`page` is a path or a URL. What an earlier page logged is forgotten."""
        self.get_log("browser")
        phone = width < 500
        screen = {"width": width, "height": height, "deviceScaleFactor": 1 + phone, "mobile": phone}
        scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": zone})
        self.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})
        self.get(page if isinstance(page, str) else page.as_uri())
        assert self.get_log("browser") == []

    def print_to(self, path, **options):
        path.write_bytes(base64.b64decode(self.execute_cdp_cmd("Page.printToPDF", options)["data"]))
        return path

    def one(self, selector):
        return self.find_element("css selector", selector)

    def texts(self, selector):
        """Of what is visible, with table cells parted by `|`."""
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((node) => node.checkVisibility()).map((node) => node.innerText)"""
        texts = self.execute_script(script, selector)
        return ["|".join(cell.strip() for cell in text.split("\t")) for text in texts]
