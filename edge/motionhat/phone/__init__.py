"""A phone as a live sensor, through the stream that the Sensor Logger app pushes by HTTP.

server -> message -> inbox -> stream, which reads the sensors that `motion` picks -> source
"""
