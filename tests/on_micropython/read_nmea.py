"""Prints what the NMEA parser makes of a file, read in pieces of 37 bytes."""

import sys

from motionhat_drivers.nmea import NmeaParser

parser = NmeaParser()
with open(sys.argv[1], "rb") as file:
    while piece := file.read(37):
        if parser.feed(piece):
            print(parser.speed_cmps, parser.position_e5, parser.utc)
print(parser.sentences)
